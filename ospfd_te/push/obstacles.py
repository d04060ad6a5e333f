"""Finds out, before a push, which costs are beyond us."""

from collections.abc import Iterable
from dataclasses import replace

from ospfd_te.devices.fleet import Fleet
from ospfd_te.devices.survey import survey
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.sources.live import reconcile


def with_obstacles(fleet: Fleet, snapshot: Snapshot, routers: Iterable[str]) -> Snapshot:
    """Logs in to these routers. Locks the costs of the silent ones, and any that cannot be set."""
    network = snapshot.network
    live = reconcile(network, survey(fleet, network, routers))
    silent = tuple(dict.fromkeys((*snapshot.live.silent, *live.facts.silent)))
    locks = {arc.owner for arc in live.network.arcs if arc.locked}
    return replace(
        snapshot,
        network=network.with_locks(locks),
        notes=tuple(dict.fromkeys((*snapshot.notes, *live.notes))),
        live=replace(snapshot.live, silent=silent),
    )
