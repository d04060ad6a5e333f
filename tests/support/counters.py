"""The counters that traffic gives, worked out with networkx."""

from dataclasses import replace

import numpy as np

from ospfd_te.formats.counters.rates import Counters
from tests.support import reference
from tests.support.networks import network_of


def counters_of(network, traffic):
    """Traffic for an exit leaves at the border router that it takes."""
    loads = reference.loads(network, network.costs, traffic)
    entering, leaving = traffic.rates.sum(axis=2), traffic.rates.sum(axis=1)
    for arc in np.flatnonzero(network.into_exit):
        leaving[:, network.tails[arc]] += loads[:, arc]
    return Counters(traffic.names, traffic.times, network.interface_loads(loads), entering, leaving)


def counters_csv(network, traffic):
    counters = counters_of(network, traffic)
    lines = ["time,from,to,interface,rate"]
    for row in range(len(traffic)):
        time = traffic.times[row].isoformat() if traffic.times else "2026-03-01T12:00:00Z"
        for arc, load in zip(network.arcs, counters.loads[row], strict=True):
            lines.append(f"{time},{arc.source},{arc.target},{arc.interface},{load:.0f}")
        for at, name in enumerate(network.names):
            lines.append(f"{time},*,{name},,{counters.entering[row, at]:.0f}")
            lines.append(f"{time},{name},*,,{counters.leaving[row, at]:.0f}")
    return "\n".join(lines) + "\n"


def line_of_three(*interfaces, names="abc"):
    """The interfaces are those of the first link's two ends, then of the second's."""
    network = network_of((names[0], names[1], 1, 1e10), (names[1], names[2], 1, 1e10))
    arcs = zip(network.arcs, interfaces, strict=True)
    return replace(network, arcs=tuple(replace(arc, interface=name) for arc, name in arcs))
