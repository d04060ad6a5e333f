"""Asks routers for an OSPF database, and for the names and speeds that it lacks."""

from collections.abc import Iterable
from contextlib import suppress
from ipaddress import IPv4Address

from ospfd_te.devices.advertised import Advertised, marks_of
from ospfd_te.devices.driver import Device
from ospfd_te.devices.faults import RouterFaultError
from ospfd_te.devices.fleet import Fleet
from ospfd_te.devices.memory import Known
from ospfd_te.devices.state import RouterState
from ospfd_te.ospf.lsdb import Lsdb, Port


def fetch_database(routers: tuple[str, ...], fleet: Fleet) -> dict[str, str]:
    """The reply of the first router that gives one, under its label for messages."""
    *first, last = sorted(routers, key=lambda router: router in fleet.memory.silent)
    for router in first:
        with suppress(RouterFaultError):
            return _database_of(router, fleet)
    return _database_of(last, fleet)


def _database_of(router: str, fleet: Fleet) -> dict[str, str]:
    try:
        dialect, text = fleet.ask(router, lambda device: (device.dialect, device.database()))
    except RouterFaultError as error:
        fleet.memory.silent[router] = error
        raise
    if text is None:
        happened = f"speaks {dialect}, whose link-state database gives no topology"
        raise RouterFaultError(router, happened, "Ask another router, or use a topology file.")
    return {f"the database of {router}": text}


def describe_routers(
    fleet: Fleet, database: Lsdb, links: Advertised, named: Iterable[str], *, retry: bool
) -> None:
    """Adds the routers' names, and their interfaces' names and speeds, to the database.

    A router is asked again when it advertises something new. With `retry`, so are the silent ones,
    and the one that was asked longest ago, since the database does not show a change of speed.
    """
    memory, routers = fleet.memory, list(dict.fromkeys([*fleet.inventory.hosts, *named]))
    due = [it for it in routers if it not in memory.silent and _is_stale(memory.of(it), links)]
    if retry:
        silent = memory.silent.keys() & routers
        due += [*silent, *memory.longest_unasked(set(routers) - silent)]
    answers, errors = fleet.each(dict.fromkeys(due), lambda it: fleet.ask(it, _description))
    memory.silent |= errors
    for router, (state, ports) in answers.items():
        own = memory.known.pop(router, Known()).router_id
        own = state.router_id or own
        marks = marks_of(links.get(own or "", ()))
        memory.known[router] = Known(own, state, marks, tuple(ports))
        memory.silent.pop(router, None)
    for router in sorted(routers, key=lambda router: router not in memory.silent):
        _add(database, router, memory.of(router))


def _description(device: Device) -> tuple[RouterState, list[Port]]:
    return device.read(), device.ports()


def _is_stale(known: Known, links: Advertised) -> bool:
    marks = marks_of(links.get(known.router_id or "", ()))
    return known.ports is None or known.links is None or not set(marks) <= set(known.links)


def _add(database: Lsdb, name: str, known: Known) -> None:
    if known.router_id is None:
        return
    router = IPv4Address(known.router_id)
    interfaces = known.state.interfaces if known.state else {}
    database.names[router] = name
    # A loopback that lends its address must not pass for the interface that borrows it.
    ports = [port for port in known.ports or () if port.address != router]
    database.ports += [(router, port) for port in ports if port.name in interfaces]
    database.ports += [
        (router, Port(name=interface, neighbour=IPv4Address(min(live.neighbours))))
        for interface, live in interfaces.items()
        if live.neighbours and len(live.neighbours) == 1
    ]
