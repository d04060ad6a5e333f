"""Reads the area's database from one of a few routers that lie far apart."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice

import networkx as nx

from ospfd_te.devices.advertised import Advertised, advertised_in, reached_from, routes_in
from ospfd_te.devices.driver import Device
from ospfd_te.devices.faults import CallRefusedError, RouterFaultError
from ospfd_te.devices.fleet import Fleet
from ospfd_te.errors import InputError
from ospfd_te.model.network import Network
from ospfd_te.ospf.read import parse_database
from ospfd_te.ospf.routes import Routes

FEW = 3

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Testimony:
    """The routers that a witness reaches, with their links."""

    witness: str | None
    links: Advertised
    routes: Routes | None = field(default=None, compare=False)


def graph_of(network: Network) -> "nx.Graph[str]":
    return nx.Graph((arc.source, arc.target) for arc in network.inside_arcs)


def witnesses(fleet: Fleet, network: Network) -> Iterator[str]:
    """In the order to try them: the last one, those of the config, then each as far as can be
    from those before it. Routers that were silent, or whose dialect has no database, are left out.
    """
    memory, graph = fleet.memory, graph_of(network)
    hops = {
        router: len(graph)
        for router in graph
        if router not in memory.silent and is_askable(fleet, network, router)
        if not (state := memory.of(router).state) or state.dialect not in memory.without_database
    }
    preferred = [memory.witness, *fleet.inventory.witnesses]
    while hops:
        router = next((it for it in preferred if it in hops), None) or max(
            hops, key=hops.__getitem__
        )
        yield router
        del hops[router]
        for other, distance in nx.single_source_shortest_path_length(graph, router).items():
            if other in hops:
                hops[other] = min(hops[other], distance)


def is_askable(fleet: Fleet, network: Network, router: str) -> bool:
    """A router that the topology did not have is known only by its id, and is never asked."""
    own = network.routers[network.index[router]]
    is_stranger = own.router_id == router and not own.transit
    return router in fleet.inventory.hosts or (fleet.has_host(router) and not is_stranger)


def testimony(fleet: Fleet, network: Network) -> Testimony | None:
    """None if none of the first few gives a database.

    A witness that has been cut off sees all the rest as down. So one that reaches no more than
    half of the routers is believed only if the others reach no more.
    """
    best, half = None, len(graph_of(network)) / 2
    for router in islice(witnesses(fleet, network), FEW):
        heard = _hear(fleet, router, rfc1583=not network.beyond.prefers_own_area)
        if heard and heard.links and (best is None or len(heard.links) > len(best.links)):
            best = heard
            if len(heard.links) > half:
                break
    if best is None and not any(witnesses(fleet, network)):
        # They may only have refused for a while, and without a witness all are asked anyway.
        fleet.memory.without_database.clear()
    fleet.memory.witness = best.witness if best else None
    return best


def _hear(fleet: Fleet, router: str, rfc1583: bool) -> Testimony | None:
    memory, access = fleet.memory, fleet.inventory.settings_of(router)

    def question(device: Device) -> tuple[str | None, str | None]:
        if (text := device.database()) is None:
            memory.without_database.add(device.dialect)
        else:
            memory.without_database.discard(device.dialect)
        return text, memory.of(router).router_id or device.read().router_id

    try:
        text, own = fleet.ask(router, question)
        if text is None or own is None:
            return None
        database = parse_database(text, f"the database of {router}")
    except (CallRefusedError, InputError) as error:
        log.debug("%s is no witness: %s", router, error)
        return None
    except RouterFaultError as error:
        memory.silent[router] = error
        return None
    memory.known[router] = replace(memory.of(router), router_id=own)
    if not (links := advertised_in(database, access.area, access.instance)):
        return None
    routes = routes_in(database, access.area, access.instance, own, rfc1583)
    return Testimony(router, reached_from(own, links), routes)
