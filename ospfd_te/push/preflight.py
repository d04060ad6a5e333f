"""Tries on each router all that a push needs, short of changing it."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial

from ospfd_te.devices.faults import RouterFaultError
from ospfd_te.devices.fleet import Fleet
from ospfd_te.devices.state import RouterState
from ospfd_te.errors import unknown
from ospfd_te.model.network import Network


@dataclass(frozen=True)
class Finding:
    """`passed` names what was tried and worked. `problem` is why it went no further."""

    router: str
    dialect: str | None
    transaction: str | None
    passed: tuple[str, ...]
    problem: str | None


def preflight(fleet: Fleet, network: Network, routers: Sequence[str]) -> list[Finding]:
    """Needs the push lock, because a rollout would run into the locks that this takes."""
    return list(fleet.each(routers, partial(_try_router, fleet, network))[0].values())


def _try_router(fleet: Fleet, network: Network, router: str) -> Finding:
    passed: list[str] = []
    dialect = style = problem = None
    try:
        with closing(fleet.open(router)) as device:
            passed.append("login")
            dialect = device.dialect
            style = device.style
            wanted = _trial_edit(network, router, device.read())
            passed.append("read")
            passed.extend(device.preflight(wanted))
    except RouterFaultError as error:
        problem = str(error)
    return Finding(router, dialect, style, tuple(passed), problem)


def _trial_edit(network: Network, router: str, state: RouterState) -> dict[str, int]:
    """A real change, because a router checks the right to write only for what would differ."""
    wanted = {}
    for position, arc in enumerate(network.arcs):
        if arc.source != router or network.into_exit[position]:
            continue
        if arc.interface not in state.interfaces:
            cause = unknown("OSPF interface", arc.interface, state.interfaces).removesuffix(".")
            raise RouterFaultError(router, f"does not match the topology: {cause}")
        interface = state.interfaces[arc.interface]
        if interface.editable and network.tunable[position]:
            cost = interface.configured or arc.cost
            wanted[arc.interface] = cost - 1 if cost > 1 else cost + 1
    return wanted
