"""What the commands that touch routers share."""

import logging
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from typing import NoReturn

import typer

from ospfd_te.cli.output import print_json, stderr, stdout
from ospfd_te.config.daemon import Mode
from ospfd_te.config.file import Config
from ospfd_te.daemon.cycle.policy import Policy
from ospfd_te.daemon.process.logs import configure_logging
from ospfd_te.daemon.push_service import PushService
from ospfd_te.devices.fleet import Fleet
from ospfd_te.errors import InputError, OspfdTeError, RefusedError, quoted
from ospfd_te.model.attribution import Attribution
from ospfd_te.model.json_object import JsonObject
from ospfd_te.model.plan import Plan
from ospfd_te.push.preview import preview
from ospfd_te.push.pusher import Pusher
from ospfd_te.push.result import Result
from ospfd_te.push.rollout import ShouldStop
from ospfd_te.sources.reader import Sources
from ospfd_te.store.controls import LEAST_DIGEST
from ospfd_te.store.database import StoreError
from ospfd_te.store.state import State
from ospfd_te.store.timeline import EventKind

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)

log = logging.getLogger(__name__)


def fleet_of(config: Config, file: Path) -> Fleet:
    if config.routers is None:
        raise InputError("it does not say how to reach the routers. Add the routers section.", file)
    return Fleet(config.routers)


def pusher_of(config: Config, file: Path, state: State, *, dry_run: bool) -> PushService:
    fleet = fleet_of(config, file)
    if not dry_run:
        require_pushing_mode(config, file)
    configure_logging(config.log)
    sources = Sources(config, fleet=fleet)
    sources.present = state.present
    return PushService(config, state, fleet, sources)


def require_pushing_mode(config: Config, file: Path) -> None:
    if config.mode is Mode.DRY_RUN:
        raise RefusedError(
            f"{file} has mode dry-run, in which no router is changed. Set mode to approve, or "
            "give --dry-run."
        )


def frozen(config: Config, state: State, despite_freeze: bool) -> str | None:
    freeze = None if despite_freeze else Policy(config.policy, state).freeze()
    return freeze and f"{freeze}. Wait, or give --despite-freeze"


@contextmanager
def stopping(config: Config, state: State, despite_freeze: bool) -> Iterator[ShouldStop]:
    """A command's rollout ends on a signal, a freeze, or a pause that comes after its start."""
    earlier_pause = state.controls.paused()

    def paused() -> str | None:
        pause = state.controls.paused()
        return f"it was paused ({pause.reason})" if pause and pause != earlier_pause else None

    with stopping_on_signal() as signalled:
        yield lambda: signalled() or paused() or frozen(config, state, despite_freeze)


def check_digest(given: str | None, digest: str) -> None:
    if given is not None and (len(given) < LEAST_DIGEST or not digest.startswith(given.lower())):
        raise RefusedError(
            f"--digest {quoted(given)} is not this plan's, which starts with {digest[:12]}. Review "
            f"the plan, and give at least {LEAST_DIGEST} characters of its digest."
        )


def ask(question: str, instead: str = "--digest or --yes") -> None:
    """Returns only on a yes."""
    stderr.print(f"{question} [y/N] ", end="", soft_wrap=True)
    answer = sys.stdin.readline() if sys.stdin else ""
    if not answer:
        stderr.print()
        raise RefusedError(f"nobody answered, so nothing was changed. Give {instead}.")
    if answer.strip().lower() not in ("y", "yes"):
        raise RefusedError("nothing was changed.")


@contextmanager
def stopping_on_signal() -> Iterator[ShouldStop]:
    """The first signal ends a rollout after its open step. A second one does not wait."""
    received: list[str] = []

    def restore() -> None:
        for number, handler in previous.items():
            signal.signal(number, handler)

    def note(number: int, _: object) -> None:
        received.append(f"it got {signal.Signals(number).name}")
        restore()
        log.warning("Stopping after the open step.")

    # Under nohup, SIGHUP is ignored on purpose.
    heeded = [each for each in _STOP_SIGNALS if signal.getsignal(each) is not signal.SIG_IGN]
    previous = {number: signal.signal(number, note) for number in heeded}
    try:
        yield lambda: next(iter(received), None)
    finally:
        restore()


@contextmanager
def recording_refusal(state: State, kind: EventKind, who: Attribution) -> Iterator[None]:
    """An error that ends the command goes on the record, if the state can still be written."""
    try:
        yield
    except OspfdTeError as error:
        with suppress(StoreError):
            state.timeline.record(kind, who, f"Not done: {error}")
        raise


def print_requests(pusher: Pusher, plan: Plan, as_json: bool) -> None:
    with pusher.logged_in():
        steps = preview(pusher.context, plan)
    if as_json:
        print_json({"digest": plan.digest, "steps": [asdict(step) for step in steps]})
        return
    for number, step in enumerate(steps, 1):
        print(f"\nStep {number} on {step.router} ({step.dialect}, {step.transaction}):")
        print("".join(step.requests), end="")
    print("\nThis was a dry run: nothing was sent.")


def finish(result: Result, as_json: bool, more: JsonObject | None = None) -> NoReturn:
    if as_json:
        print_json(
            {
                "outcome": result.outcome,
                "sentence": result.sentence,
                "digest": result.plan and result.plan.digest,
                "steps_landed": result.steps_landed,
                "notes": result.notes,
                **(more or {}),
            }
        )
    console = stderr if as_json or result.exit_status else stdout
    for sentence in (*result.notes, result.sentence):
        console.print(sentence, soft_wrap=True)
    raise typer.Exit(result.exit_status)
