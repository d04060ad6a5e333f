"""What `explain` answers: whose traffic is on a link, and which paths a pair takes."""

from collections import defaultdict

import numpy as np

from ospfd_te.analysis.hotspots import busiest
from ospfd_te.errors import InputError, quoted
from ospfd_te.model.json_object import JsonObject
from ospfd_te.model.network import Network
from ospfd_te.model.periods import are_means
from ospfd_te.model.traffic import Traffic
from ospfd_te.verify.forwarding import distances, loads, pair_shares

_Path = tuple[float, tuple[int, ...]]


def explain_link(network: Network, scenarios: Traffic, arc: int | None, top: int) -> JsonObject:
    """The largest demands on an arc's interface in its worst scenario. None means the busiest."""
    offered = loads(network, network.costs, scenarios.rates)
    if arc is None:
        arc = busiest(network, network.utilisation(offered).max(axis=0))[0]
    named, size = network.arcs[arc], len(network.routers)
    scenario = int(network.interface_loads(offered)[:, arc].argmax())
    shares = pair_shares(network, network.costs, network.interfaces[named.owner]).sum(axis=0)
    carried = shares * scenarios.rates[scenario].ravel()
    largest = np.argsort(-carried, kind="stable")[: min(top, np.count_nonzero(carried))]
    return {
        **_arc(network, arc),
        "scenario": scenarios.names[scenario],
        "means": are_means(scenarios.names),
        "load": float(carried.sum()),
        "utilisation": float(carried.sum() / named.capacity),
        "demand_count": int(np.count_nonzero(carried)),
        "demands": [
            {
                "source": network.names[pair // size],
                "target": network.names[pair % size],
                "rate": float(carried[pair]),
                "share": float(shares[pair]),
            }
            for pair in largest
        ],
    }


def explain_pair(
    network: Network, scenarios: Traffic, source: int, target: int, top: int
) -> JsonObject:
    """A pair's paths, those with the largest shares first, and the arcs that they use."""
    if source == target:
        name = quoted(network.names[source])
        raise InputError(f"{name} is both the source and the target. Name two routers.")
    distance = distances(network, network.costs, np.array([target]))
    unit = np.zeros_like(scenarios.rates[:1])
    unit[0, source, target] = 1
    shares = loads(network, network.costs, unit)[0]
    peaks = network.utilisation(loads(network, network.costs, scenarios.rates)).max(axis=0)
    used = sorted(np.flatnonzero(shares).tolist(), key=lambda a: -distance[0, network.tails[a]])
    path_count, paths = _paths(network, used, target, top)
    return {
        "source": network.names[source],
        "target": network.names[target],
        "rate": float(scenarios.rates[:, source, target].max()),
        "means": are_means(scenarios.names),
        "cost": int(distance[0, source]) if used else None,
        "path_count": path_count,
        "paths": [_path(network, share, arcs) for share, arcs in paths],
        "arcs": [
            {**_arc(network, arc), "share": float(shares[arc]), "utilisation": float(peaks[arc])}
            for arc in used
        ],
    }


def _paths(network: Network, used: list[int], target: int, top: int) -> tuple[int, list[_Path]]:
    """The number of paths over a pair's arcs, given from its source on, and the best of them.

    Each router keeps only its best few, since a grid has too many to list.
    """
    hops = defaultdict(list)
    for arc in reversed(used):
        hops[int(network.tails[arc])].append((arc, int(network.heads[arc])))
    counts, router = {target: 1}, target
    best: dict[int, list[_Path]] = {target: [(1.0, ())]}
    for router, onward in hops.items():
        counts[router] = sum(counts[head] for _, head in onward)
        longer = [
            (share / len(onward), (arc, *rest))
            for arc, head in onward
            for share, rest in best[head]
        ]
        best[router] = sorted(longer, key=lambda path: (-path[0], path[1]))[:top]
    return (counts[router], best[router]) if used else (0, [])


def _path(network: Network, share: float, arcs: tuple[int, ...]) -> JsonObject:
    delay = float(network.delays[list(arcs)].sum())
    return {
        "routers": [network.arcs[arcs[0]].source, *(network.arcs[arc].target for arc in arcs)],
        "interfaces": [network.arcs[arc].interface for arc in arcs],
        "share": share,
        "delay_ms": None if np.isnan(delay) else delay,
    }


def _arc(network: Network, arc: int) -> JsonObject:
    named = network.arcs[arc]
    return {
        "link": network.label(arc),
        "from": named.source,
        "to": named.target,
        "interface": named.interface,
        "capacity": None if network.outside[arc] else named.capacity,
        "cost": named.cost,
        "ceiling": named.ceiling,
    }
