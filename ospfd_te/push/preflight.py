"""Tries on each router all that a push needs, short of changing it."""

from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial

from ospfd_te.devices.faults import RouterFaultError
from ospfd_te.devices.fleet import Fleet
from ospfd_te.devices.state import RouterState
from ospfd_te.errors import unknown
from ospfd_te.model.network import Network
from ospfd_te.model.wording import noted


@dataclass(frozen=True)
class Finding:
    """`passed` names what was tried and worked. `problem` is why it went no further.

    `ecmp` is whether the router splits traffic, or None if it does not say.
    """

    router: str
    dialect: str | None
    transaction: str | None
    passed: tuple[str, ...]
    problem: str | None
    ecmp: bool | None = None


def preflight(fleet: Fleet, network: Network, routers: Sequence[str]) -> list[Finding]:
    """Needs the push lock, because a rollout would run into the locks that this takes."""
    return list(fleet.each(routers, partial(_try_router, fleet, network))[0].values())


def without_ecmp(before: Iterable[str], findings: Sequence[Finding]) -> list[str]:
    """A router that did not say stays as it was."""
    said = {each.router: each.ecmp for each in findings if each.ecmp is not None}
    return sorted(name for name, ecmp in (dict.fromkeys(before, False) | said).items() if not ecmp)


def on_ecmp(findings: Sequence[Finding]) -> list[str]:
    off = [each.router for each in findings if each.ecmp is False]
    untold = [each.router for each in findings if each.ecmp is None and "read" in each.passed]
    return [
        *noted("ECMP is off on {}. Plans made with this config make no new split there.", off),
        *noted(
            "These do not say whether ECMP is on, so it is taken to be: {}. Where it is off, give "
            "the router ecmp: false in the topology.",
            untold,
        ),
    ]


def _try_router(fleet: Fleet, network: Network, router: str) -> Finding:
    passed: list[str] = []
    dialect = style = problem = ecmp = None
    try:
        with closing(fleet.open(router)) as device:
            passed.append("login")
            dialect = device.dialect
            style = device.style
            wanted = _trial_edit(network, router, device.read())
            ecmp = device.splits_traffic()
            passed.append("read")
            passed.extend(device.preflight(wanted))
    except RouterFaultError as error:
        problem = str(error)
    return Finding(router, dialect, style, tuple(passed), problem, ecmp)


def _trial_edit(network: Network, router: str, state: RouterState) -> dict[str, int]:
    """A real change, because a router checks the right to write only for what would differ."""
    wanted = {}
    for position, arc in enumerate(network.arcs):
        if arc.source != router or network.outside[position]:
            continue
        if arc.interface not in state.interfaces:
            cause = unknown("OSPF interface", arc.interface, state.interfaces).removesuffix(".")
            raise RouterFaultError(router, f"does not match the topology: {cause}")
        interface = state.interfaces[arc.interface]
        if interface.editable and network.tunable[position]:
            cost = interface.configured or arc.cost
            wanted[arc.interface] = cost - 1 if cost > 1 else cost + 1
    return wanted
