"""The rates on a network's links and at its edge, and how those of its interfaces give them."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from ospfd_te.errors import InputError, quoted, unknown
from ospfd_te.formats.counters.edge_ports import EdgePorts, RouterPorts
from ospfd_te.formats.counters.port_names import closest_spellings, spelling_of
from ospfd_te.formats.text.units import format_rate
from ospfd_te.model.arrays import Floats
from ospfd_te.model.network import Interface, Network
from ospfd_te.model.traffic import MAX_RATE
from ospfd_te.model.wording import listing, noted

PortRates = dict[Interface, Floats]
"""Each interface's rate in each sample, with NaN in the gaps."""
EdgePatterns = Mapping[str, str]
"""A regular expression for the edge ports of each router, or of every other."""
EVERY_ROUTER = "*"

# A counter that wraps or jumps gives a rate far above this many times its link's capacity.
_IMPOSSIBLE = 10


@dataclass(frozen=True, eq=False)
class Counters:
    """Rates in bit/s for each sample, with NaN where the source gives none.

    `loads[sample, arc]` is the rate of the arc's whole interface. `entering[sample, router]` and
    `leaving[sample, router]` are what crosses the network's edge there. With `local_traffic`, they
    include what enters and leaves at the same router.
    """

    names: tuple[str, ...]
    times: tuple[datetime, ...] | None
    loads: Floats
    entering: Floats
    leaving: Floats
    local_traffic: bool = False
    notes: tuple[str, ...] = ()
    edge_ports: EdgePorts = field(default_factory=EdgePorts)


def counters_of_ports(
    network: Network,
    names: tuple[str, ...],
    times: tuple[datetime, ...] | None,
    sent: PortRates,
    received: PortRates,
    remedy: str,
    edges: EdgePatterns,
) -> Counters:
    """`remedy` says what to do where no interface is one of the topology."""
    if strangers := edges.keys() - {*network.names, EVERY_ROUTER}:
        raise InputError(f"edge_interfaces: {unknown('router', min(strangers), network.names)}")
    spelling = _spellings(network, [*sent, *received])
    sent, received = ({spelling.get(k, k): v for k, v in it.items()} for it in (sent, received))
    impossible = _drop_impossible(network, sent) + _drop_impossible(network, received)
    loads = _by_arc(network, sent, received, len(names))
    if np.isnan(loads).all():
        seen = listing([quoted(str(interface)) for interface in sent]) or "nothing"
        raise InputError(
            f"there are counters for {seen}, but none for an interface of the topology, such as "
            f"{network.arcs[0].owner}. {remedy}"
        )
    ports, (entering, leaving) = _edges(network, sent, received, loads, edges)
    notes = noted("Impossible rates of these interfaces are left out: {}.", impossible)
    return Counters(names, times, loads, entering, leaving, True, tuple(notes), ports)


def _spellings(network: Network, counted: list[Interface]) -> dict[Interface, Interface]:
    """The topology's name for each interface that the counters spell in another way."""
    given: dict[str, list[str]] = defaultdict(list)
    own: dict[str, list[str]] = defaultdict(list)
    for names, interfaces in ((given, dict.fromkeys(counted)), (own, network.interfaces)):
        for router, name in interfaces:
            names[router].append(name)
    spelling = {}
    for link in network.interfaces:
        for name in closest_spellings(link.name, given[link.router])[:1]:
            try:
                if spelling_of(name, own[link.router]) == link.name:
                    spelling[Interface(link.router, name)] = link
            except ValueError as error:
                raise InputError(f"on {link.router}, {error}") from None
    return spelling


def _by_arc(network: Network, own: PortRates, opposite: PortRates, samples: int) -> Floats:
    """One direction of each arc's interface. The other direction of the far end fills its gaps."""
    rates = np.full((samples, len(network.arcs)), np.nan)
    for position, arc in enumerate(network.arcs):
        rates[:, position] = own.get(arc.owner, np.nan)
        if len(network.links[arc.link]) == 2 and network.reverse[position] >= 0:
            far_end = opposite.get(network.arcs[network.reverse[position]].owner, np.nan)
            rates[:, position] = np.where(np.isnan(rates[:, position]), far_end, rates[:, position])
    return rates


def _drop_impossible(network: Network, rates: PortRates) -> list[Interface]:
    """Blanks the samples that no link could carry, and returns the interfaces that had any."""
    capacities = {arc.owner: arc.capacity for arc in network.arcs if math.isfinite(arc.capacity)}
    # An edge port's speed is unknown, but it is not far above that of all links together.
    largest = min(sum(capacities.values()), MAX_RATE)
    dropped, bad, known = [], 0, 0
    for interface, values in rates.items():
        wrong = (values < 0) | (values > _IMPOSSIBLE * capacities.get(interface, largest))
        if interface in capacities:
            bad, known = bad + wrong.sum(), known + (~np.isnan(values)).sum()
        if wrong.any() and interface.router in network.index:
            dropped.append((interface, float(values[wrong][0])))
        values[wrong] = np.nan
    if bad > known / 4:
        interface, rate = dropped[0]
        shown = format_rate(rate) if rate > 0 else f"{rate:g} bit/s"
        raise InputError(
            f"many rates are impossible, such as {shown} on {interface}. Check the capacities. "
            "Counters have to give bit/s, as 8 * rate(octets[5m]) does, and not running totals."
        )
    return [interface for interface, _ in dropped]


def _edges(
    network: Network, sent: PortRates, received: PortRates, loads: Floats, edges: EdgePatterns
) -> tuple[EdgePorts, Floats]:
    """What enters and leaves, by sample and router. A sum is unknown while any of its ports is."""
    verdicts, gaps = EdgePorts(), np.full(len(loads), np.nan)
    routers = {
        name: RouterPorts(name, edges.get(name, edges.get(EVERY_ROUTER)), verdicts)
        for name in network.names
    }
    counted, incoming = sent | received, _by_arc(network, received, sent, len(loads))
    for position in np.flatnonzero(network.carrying_ports).tolist():
        link = network.arcs[position].owner
        routers[link.router].links[link.name] = np.array([incoming.T[position], loads.T[position]])
        if link not in counted:
            routers[link.router].unlisted.add(link.name)
    for port in counted:
        if port.router in routers and port.name not in routers[port.router].links:
            both = np.array([received.get(port, gaps), sent.get(port, gaps)])
            routers[port.router].others[port.name] = both
    sums, typical = np.full((2, len(loads), len(routers)), np.nan), float(np.nanmean(loads))
    for position, ports in enumerate(routers.values()):
        rates = ports.edge_rates(typical)
        for way in range(2):
            if known := [both[way] for both in rates if not np.isnan(both[way]).all()]:
                sums[way, :, position] = np.sum(known, axis=0)
    return verdicts, sums
