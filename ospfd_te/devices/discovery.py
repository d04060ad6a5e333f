"""Asks routers for an OSPF database, and for the names and speeds that it lacks."""

from contextlib import suppress
from ipaddress import IPv4Address

from ospfd_te.devices.faults import CallRefusedError, RouterFaultError
from ospfd_te.devices.fleet import Fleet, Survey
from ospfd_te.devices.netconf import xml
from ospfd_te.devices.netconf.session import Session
from ospfd_te.formats.text.files import decode
from ospfd_te.ospf.lsdb import FieldError, Lsdb, Port
from ospfd_te.ospf.read import plain_xml
from ospfd_te.ospf.readers import ietf

_INTERFACES = "urn:ietf:params:xml:ns:yang:ietf-interfaces"
_IP = "urn:ietf:params:xml:ns:yang:ietf-ip"


def fetch_database(routers: tuple[str, ...], fleet: Fleet) -> dict[str, str]:
    """The reply of the first router that gives one, under its label for messages."""
    for router in routers[:-1]:
        with suppress(RouterFaultError):
            return _database_of(router, fleet)
    return _database_of(routers[-1], fleet)


def _database_of(router: str, fleet: Fleet) -> dict[str, str]:
    label = f"the database of {router}"
    return {label: decode(fleet.database(router)[1], label)}


def describe_routers(fleet: Fleet, database: Lsdb, named: list[str]) -> Survey:
    """Adds the routers' names, and their interfaces' names and speeds, to the database."""
    survey = fleet.read([*fleet.inventory.hosts, *named])
    ids = {
        name: IPv4Address(state.router_id)
        for name, state in survey.states.items()
        if state.router_id
    }
    described, _ = fleet.each(ids, lambda router: fleet.ask(router, _interfaces))
    for name, router in ids.items():
        database.names[router] = name
        interfaces = survey.states[name].interfaces
        # A loopback that lends its address must not pass for the interface that borrows it.
        ports = [port for port in described.get(name, []) if port.address != router]
        database.ports += [(router, port) for port in ports if port.name in interfaces]
        database.ports += [
            (router, Port(name=interface, neighbour=IPv4Address(min(live.neighbours))))
            for interface, live in interfaces.items()
            if live.neighbours and len(live.neighbours) == 1
        ]
    return survey


def _interfaces(session: Session) -> list[Port]:
    """From ietf-interfaces, where the router has it. Older ones keep state in a second tree."""
    for top in ("interfaces", "interfaces-state"):
        selection = xml.root(top, _INTERFACES)
        interface = xml.add(selection, "interface")
        for leaf in ("name", "if-index", "speed"):
            xml.add(interface, leaf)
        xml.add(interface, "ipv4/address", namespace=_IP)
        with suppress(CallRefusedError, FieldError):
            reply = plain_xml(xml.pretty(session.call(xml.get(selection))), session.router)
            if any(port.capacity or port.address for port in ietf.ports(reply)):
                return list(ietf.ports(reply))
    return []
