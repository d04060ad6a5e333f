"""Where a plan makes traffic split anew, and what happens if routers do not split it equally."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ospfd_te.model.arrays import Costs, Floats, Ints
from ospfd_te.model.congestion import NOISE
from ospfd_te.model.network import Network
from ospfd_te.model.plan import Plan, Split
from ospfd_te.verify.forwarding import Forwarding
from ospfd_te.verify.rerouting import RoutedNetwork

_HASHED = 60 / 40
_Onward = dict[int, list[tuple[int, int]]]


class LinkPeak(NamedTuple):
    arc: int
    utilisation: float


class UnevenPeaks(NamedTuple):
    """The fullest link that a plan's new splits can raise: if they hash 60/40, or do not split."""

    hashed: LinkPeak
    unsplit: LinkPeak


def new_splits(network: Network, rates: Floats, costs: Costs) -> tuple[Split, ...]:
    """Each set of next hops over which traffic splits under these costs and not today's.

    A set that a router already splits over for one destination is not new for another. The rate
    is summed over destinations, and is the highest over the scenarios. The largest comes first.
    """
    if np.array_equal(network.costs, costs):
        return ()
    today, end = (RoutedNetwork.under(network, rates, at) for at in (network.costs, costs))
    new = {arcs: nodes for arcs, nodes in end.splitting.items() if arcs not in today.splitting}
    if not new:
        return ()
    held = _held(end.routes, rates, np.concatenate([*new.values()]))
    sums = np.add.reduceat(held, np.cumsum([0, *map(len, new.values())])[:-1])
    splits = (
        Split(network.arcs[arcs[0]].source, arcs, rate)
        for arcs, rate in zip(new, sums.max(axis=1).tolist(), strict=True)
    )
    return tuple(sorted(splits, key=lambda split: (-float(f"{split.rate:.9g}"), split.arcs)))


def uneven_peaks(plan: Plan) -> UnevenPeaks | None:
    """The worst that the plan's new splits can do to a link. None if they can raise none.

    `hashed`: one next hop gets 60 for every 40 that each other gets. `unsplit`: one gets all.
    Which one is unknown, so each link is given its own worst case, chosen anew at every split and
    for every destination. Some choice reaches each figure, and no choice exceeds it.

    This covers the intact network in the plan's scenarios, once the last step has landed. Splits
    that exist today stay equal. Links that cannot rise are left out, so a full one hides nothing.
    """
    if not plan.new_splits:
        return None
    network, rates = plan.network, plan.scenarios.rates
    end = RoutedNetwork.under(network, rates, plan.costs_after)
    new = [end.splitting[split.arcs] for split in plan.new_splits if split.arcs in end.splitting]
    if not new:
        return None
    nodes, even, peaks = np.concatenate(new), end.utilisation, []
    uneven = dict(zip(nodes.tolist(), _held(end.routes, rates, nodes), strict=True))
    below = _hops_below(end.routes, nodes)
    for favour in (_HASHED, np.inf):
        rise = _most_added(network, below, uneven, favour) / network.capacities
        raised = np.where((rise > NOISE).any(axis=0), (even + rise).max(axis=0), 0)
        if not raised.any():
            return None
        peaks.append(LinkPeak(int(raised.argmax()), float(raised.max())))
    return UnevenPeaks(*peaks)


def _held(routes: Forwarding, rates: Floats, nodes: Ints) -> Floats:
    """The traffic that each of these nodes sends on, by [node, scenario]."""
    demands = map(routes.inject, routes.batches(rates))
    return np.concatenate([(demand + routes.received(demand))[:, nodes] for demand in demands]).T


def _most_added(
    network: Network, below: list[_Onward], uneven: dict[int, Floats], favour: float
) -> Floats:
    """The most load that each interface can gain, by [scenario, its first arc].

    At each uneven node, one next hop gets `favour` times as much as each other. Working back from
    the destination gives the largest share of a node's traffic that can cross each interface. What
    the node's own choice adds to that share, times the traffic that it holds under equal splits,
    sums to the whole gain.
    """
    added = np.zeros((len(next(iter(uneven.values()))), len(network.arcs)))
    for onward in below:
        shares: dict[int, Floats] = {}
        for node, hops in reversed(onward.items()):
            by_hop = np.zeros((len(hops), len(network.arcs)))
            for row, (arc, head) in enumerate(hops):
                by_hop[row] = shares.get(head, 0)
                by_hop[row, network.ports[arc]] = 1
            shares[node] = by_hop.sum(axis=0) / len(hops)
            if node in uneven:
                tilt = 1 - len(hops) / (favour + len(hops) - 1)
                gain = tilt * (by_hop.max(axis=0) - shares[node])
                shares[node] += gain
                gaining = np.flatnonzero(gain)
                added[:, gaining] += np.outer(uneven[node], gain[gaining])
    return added


def _hops_below(routes: Forwarding, nodes: Ints) -> list[_Onward]:
    """For each destination, the arcs and heads out of these nodes and all after them, in order."""
    marked = np.zeros((1, len(routes.fan_out)))
    marked[0, nodes] = 1
    below = routes.reached(marked)[routes.tails]
    hops = np.column_stack([routes.tails[below], routes.arcs[below], routes.heads[below]])
    tables: dict[int, _Onward] = defaultdict(lambda: defaultdict(list))
    for tail, arc, head in hops.tolist():
        tables[tail // len(routes.network.routers)][tail].append((arc, head))
    return list(tables.values())
