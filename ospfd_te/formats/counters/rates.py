"""The rates on a network's links and at its edge, and how those of its interfaces give them."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from ospfd_te.errors import InputError, quoted
from ospfd_te.formats.text.units import MAX_RATE, format_rate
from ospfd_te.model.arrays import Floats
from ospfd_te.model.network import Interface, Network
from ospfd_te.model.wording import listing, noted

PortRates = dict[Interface, Floats]
"""Each interface's rate in each sample, with NaN in the gaps."""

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


def counters_of_ports(
    network: Network,
    names: tuple[str, ...],
    times: tuple[datetime, ...] | None,
    sent: PortRates,
    received: PortRates,
    remedy: str,
    is_edge: Callable[[str], object] = bool,
) -> Counters:
    """Interfaces that are on no link face the edge, if `is_edge` accepts their names.

    `remedy` says what to do where no interface is one of the topology.
    """
    impossible = _drop_impossible(network, sent) + _drop_impossible(network, received)
    loads = np.full((len(names), len(network.arcs)), np.nan)
    for position, arc in enumerate(network.arcs):
        loads[:, position] = sent.get(arc.owner, np.nan)
        if len(network.links[arc.link]) == 2 and network.reverse[position] >= 0:
            far_end = received.get(network.arcs[network.reverse[position]].owner, np.nan)
            loads[:, position] = np.where(np.isnan(loads[:, position]), far_end, loads[:, position])
    if np.isnan(loads).all():
        seen = listing([quoted(str(interface)) for interface in sent]) or "nothing"
        raise InputError(
            f"there are counters for {seen}, but none for an interface of the topology, such as "
            f"{network.arcs[0].owner}. {remedy}"
        )
    entering, leaving = (_edges(network, rates, len(names), is_edge) for rates in (received, sent))
    notes = noted("Impossible rates of these interfaces are left out: {}.", impossible)
    return Counters(names, times, loads, entering, leaving, True, tuple(notes))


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
    network: Network, rates: PortRates, samples: int, is_edge: Callable[[str], object]
) -> Floats:
    """The sum over each router's edge interfaces. It is unknown while any of them is."""
    ports = defaultdict(list)
    links = {arc.owner for arc, out in zip(network.arcs, network.into_exit, strict=True) if not out}
    for interface, values in rates.items():
        if interface not in links and is_edge(interface.name):
            ports[interface.router].append(values)
    unknown = [np.full(samples, np.nan)]
    return np.array([np.sum(ports.get(name, unknown), axis=0) for name in network.names]).T
