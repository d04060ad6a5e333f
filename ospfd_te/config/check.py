"""Finds what would fail a cycle, without asking a router or a server anything."""

import os
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from ospfd_te.config.daemon import Mode
from ospfd_te.config.file import Config
from ospfd_te.errors import InputError
from ospfd_te.model.network import Network
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.widening import narrowed, widened
from ospfd_te.model.wording import count, duration, limit, parts_of
from ospfd_te.sources.reader import Sources
from ospfd_te.verify.pinned import routes_of

_MODES = {
    Mode.DRY_RUN: "plans, and never pushes",
    Mode.APPROVE: "pushes a plan once `ospfd-te approve` names it",
    Mode.AUTO: "pushes by itself",
}


def check_config(config: Config, now: datetime) -> list[str]:
    """Raises InputError, or returns sentences on what the config will do."""
    require_files(files_named(config))
    return [*_behaviour(config), _inputs(config, now)]


def files_named(config: Config) -> set[Path]:
    """The files that the daemon reads."""
    return set(_paths_in(config.model_dump(exclude={"state_dir", "metrics_file"})))


def require_files(paths: set[Path]) -> None:
    for path in sorted(paths):
        # systemd shows credentials only to the running service.
        if not os.access(path, os.R_OK) and not path.is_relative_to("/run/credentials"):
            cause = "the config names this file, but it is missing or unreadable. Correct the path."
            raise InputError(cause, path)


def _paths_in(value: object) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, dict | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _paths_in(item)


def _behaviour(config: Config) -> Iterator[str]:
    schedule, policy = config.schedule, config.policy
    when = f"every {duration(schedule.every)}"
    if schedule.cron:
        when = f'at "{schedule.cron}" in {schedule.timezone}'
    yield f"In {config.mode} mode the daemon {_MODES[config.mode]}. A cycle runs {when}."
    yield (
        f"It acts on a link above {limit(policy.threshold)}, for a gain of at least "
        f"{limit(policy.min_gain)}, with at most {count(config.plan.max_changes, 'change')} a "
        f"plan and {policy.max_pushes_per_day} pushes a day."
    )
    if (aim := config.planning.good_enough) is not None:
        yield f"A plan has the fewest changes that get every link it can to {limit(aim)}."
    if policy.max_input_age is None:
        yield "It takes input of any age, which suits only a rehearsal."


def _inputs(config: Config, now: datetime) -> str:
    if not config.topology.files:
        return "The topology is live, so it was not read: `run --once --dry-run` tries it."
    sources = Sources(config)
    if config.traffic.files and not (config.counters and config.counters.prometheus):
        snapshot = sources.read(now)
        network, matrices = snapshot.network, len(snapshot.traffic)
        traffic = f"and the traffic has {matrices} {'matrix' if matrices == 1 else 'matrices'}"
    else:
        network, traffic = sources.read_network(now), "and the traffic was not read"
    check_plan_names(config.plan, network)
    if config.routers is not None:
        for arc in narrowed(network).arcs:
            config.routers.access(arc.source)
    parts = parts_of(network)
    routers, links = count(parts["router"], "router"), count(parts["link"], "link")
    return f"The topology has {routers} and {links}, {traffic}."


def check_plan_names(plan: PlanSettings, network: Network) -> None:
    """A cycle would take a misspelt path for one that is down."""
    network = widened(network, plan.nodes())
    routes_of(network, plan.paths)
    plan.failures_in(network)
    for bound in plan.latency_bounds:
        network.index_of(bound.source)
        network.index_of(bound.target)
