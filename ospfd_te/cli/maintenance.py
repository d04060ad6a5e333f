"""The dialogue of `drain` and `undrain`: plan, show, ask, and carry out."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import NoReturn

from ospfd_te.cli import pushing
from ospfd_te.cli.output import print_json, stderr, stdout
from ospfd_te.cli.progress import watch_search
from ospfd_te.cli.state import state_of
from ospfd_te.daemon.maintenance.documents import intent_document
from ospfd_te.daemon.maintenance.execution import Maintenance
from ospfd_te.daemon.maintenance.intents import Intent
from ospfd_te.daemon.maintenance.requests import check_freezes, work_to_drain, work_to_end
from ospfd_te.daemon.process.lock import is_running
from ospfd_te.errors import RefusedError
from ospfd_te.model.attribution import Attribution
from ospfd_te.model.works import Work, WorkStage
from ospfd_te.push.preview import preview
from ospfd_te.push.result import Outcome, Result
from ospfd_te.report import works as wording
from ospfd_te.report.terminal.works import print_work_plan


@contextmanager
def command_on(
    file: Path, who: Attribution, yes: bool, dry_run: bool, despite_freeze: bool, as_json: bool
) -> Iterator["WorkCommand"]:
    """A rollout that was cut short is recovered first, and the plan starts from there."""
    with state_of(file) as (config, state):
        maintenance = Maintenance(
            config, state, pushing.pusher_of(config, file, state, dry_run=True)
        )
        command = WorkCommand(maintenance, file, who, yes, dry_run, despite_freeze, as_json)
        if state.journal.unfinished_push() and not dry_run:
            pushing.require_pushing_mode(config, file)
        if recovered := maintenance.pusher.recover(dry_run, who=who):
            if recovered.outcome is Outcome.UNSETTLED:
                pushing.finish(recovered, as_json)
            stderr.print(recovered.sentence, soft_wrap=True)
        if state.journal.unfinished_push() and not dry_run:
            raise RefusedError("a push is under way. Try again when it has ended.")
        yield command


@dataclass
class WorkCommand:
    maintenance: Maintenance
    file: Path
    who: Attribution
    yes: bool
    dry_run: bool
    despite_freeze: bool
    as_json: bool

    def __post_init__(self) -> None:
        self._config, self._state = self.maintenance.config, self.maintenance.state
        self._console = stderr if self.as_json else stdout

    def drain(
        self, name: str, at: datetime | None, until: datetime | None, *, despite_cut_off: bool
    ) -> None:
        self._require_pushing(now=at is None)
        intents = self.maintenance.intents()
        subject, now = intents.subject(name), self._state.clock.now()
        work = replace(
            work_to_drain(intents.works, subject, self.who, at, until, now),
            despite_freeze=self.despite_freeze,
            despite_cut_off=despite_cut_off,
        )
        check_freezes(work, self._config.policy)
        books = work.stage is WorkStage.BOOKED
        with watch_search("Planning") as watcher:
            intent = (
                intents.book(work, watcher) if books else intents.drain(work, watcher, by_hand=True)
            )
        if not self._show(intent):
            return
        if not books:
            self._push(intent, f"Drain {subject}?")
        self._ask(
            " ".join([*self._local(work), f"Book the drain of {subject} {wording.span(work)}?"])
        )
        self._finish(self.maintenance.book(intent), intent)

    def undrain(self, name: str, *, forget: bool) -> None:
        # To cancel a window needs neither the routers nor the traffic.
        state, read = self._state, cache(self.maintenance.intents)
        subject = state.works.get().subject(name) or read().subject(name)
        meant = work_to_end(state.works.get(), subject, self.who.ticket, state.timeline)
        if meant.stage is WorkStage.BOOKED:
            self._cancel(meant)
        self._require_pushing(now=True)
        # Reading the network may show that a router has a new name.
        work = next((it for it in read().works.in_force if it.id == meant.id), meant)
        who = replace(self.who, ticket=self.who.ticket or work.who.ticket)
        work = replace(
            work.entering(WorkStage.LIFTING), who=who, despite_freeze=self.despite_freeze
        )
        with watch_search("Planning") as watcher:
            intent = read().lift(work, watcher, by_hand=True, forget=forget)
        whose = [] if meant.stage is WorkStage.LIFTING else [wording.whose(meant)]
        if self._show(intent, *whose):
            self._push(intent, f"Lift the drain of {work.subject}?")

    def _local(self, work: Work) -> list[str]:
        return wording.local_times(work, self._config.plan.timezone)

    def _cancel(self, work: Work) -> NoReturn:
        window = f"the window of {work.subject} {wording.span(work)}"
        if self.dry_run:
            sentence = f"This was a dry run: it would cancel {window}."
            pushing.finish(Result(Outcome.DONE, sentence), self.as_json)
        self._ask(f"Cancel {window}?")
        pushing.finish(self.maintenance.cancel(work, self.who), self.as_json)

    def _require_pushing(self, *, now: bool) -> None:
        if self.dry_run:
            return
        pushing.require_pushing_mode(self._config, self.file)
        self.maintenance.pusher.require_sound_state()
        if now and (freeze := pushing.frozen(self._config, self._state, self.despite_freeze)):
            raise RefusedError(f"{freeze}.")

    def _show(self, intent: Intent, *first: str) -> bool:
        """Whether to go on."""
        sentences = (*first, *self._local(intent.work), intent.basis, *intent.notes)
        print_work_plan(
            intent.work, intent.plan, intent.alongside, sentences, intent.exposure, self._console
        )
        if self.dry_run:
            self._console.print("\nThis was a dry run: nothing was changed or booked.")
            if self.as_json:
                print_json(intent_document(intent))
        return not self.dry_run

    def _ask(self, question: str) -> None:
        if not self.yes:
            pushing.ask(question, "--yes")

    def _push(self, intent: Intent, question: str) -> NoReturn:
        maintenance = self.maintenance
        if not self.yes:
            # Nobody should be asked about a plan that is refused.
            with maintenance.pusher.logged_in():
                preview(maintenance.pusher.context, intent.plan)
        self._ask(question)
        with pushing.stopping(self._config, self._state, self.despite_freeze) as should_stop:
            try:
                result = maintenance.carry_out(intent, should_stop)
            except KeyboardInterrupt:
                maintenance.halt(intent.work)
                raise
            if result.outcome is Outcome.STOPPED and result.push and should_stop():
                maintenance.halt(intent.work)
        seen = (notice.sentence for notice in maintenance.notices)
        self._finish(replace(result, notes=(*seen, *result.notes)), intent)

    def _finish(self, result: Result, intent: Intent) -> NoReturn:
        listed = (it for it in self._state.works.get().listed if it.id == intent.work.id)
        work, sentences = next(listed, None), [result.sentence]
        if work is not None and result.outcome is not Outcome.REFUSED:
            pause, running = self._state.controls.paused(), is_running(self._config.state_dir)
            sentences += self._local(work)
            sentences += wording.what_next(
                work, running=running, paused=pause.reason if pause else None
            )
        self._console.print()
        result = replace(result, sentence=" ".join(sentences))
        document = intent_document(intent, work)
        pushing.finish(result, self.as_json, document | {"notes": (*intent.notes, *result.notes)})
