"""Next hops to an exit that another area announces too, where a loop can span both areas."""

from collections.abc import Sequence

import numpy as np

from ospfd_te.model.arrays import Bools, Floats, Ints
from ospfd_te.model.beyond import Neighbour, Way
from ospfd_te.model.network import Network


class Across:
    """One graph of both areas, with a row for each of the other's `origins`.

    Under RFC 1583 a border router chooses by cost between the two areas' boundary routers.
    Where today's hops already form a cycle, the routers evidently prefer their own area instead,
    and the row does not apply.
    """

    def __init__(self, area: Neighbour, network: Network) -> None:
        self._network, self._graph = network, area.graph
        self._borders = [network.index[name] for name in area.borders]
        self.names = (*network.names, *area.inner)
        place = np.array([*self._borders, *range(len(network.names), len(self.names))])
        self.tails = np.concatenate([network.tails, place[area.graph.tails]])
        self.heads = np.concatenate([network.heads, place[area.graph.heads]])
        ours, theirs = zip(*map(area.ways_of, area.origins), strict=True)
        self._ours = _table(ours, network.index)
        self._own = _nearest(*_table(theirs, area.graph.place), area.graph.distance)

    def hops(self, costs: Ints, distance: Floats) -> Bools:
        """By [origin, arc], given our area's costs and its distances by [target, source]."""
        network, borders, own = self._network, self._borders, self._own
        _, tails, heads, their_costs, inside = self._graph
        places = range(len(borders))
        direct = _nearest(*self._ours, distance)
        in_ours = np.minimum(direct, _nearest(borders, own[:, places], distance))
        in_theirs = np.minimum(own, _nearest(places, direct[:, borders], inside))
        # A border router has paths of its own to both, and so ignores the others' summaries.
        stays, leaves = np.zeros(direct.shape, np.bool_), np.zeros(own.shape, np.bool_)
        stays[:, borders] = direct[:, borders] <= own[:, places]
        leaves[:, places] = own[:, places] <= direct[:, borders]
        ours = np.where(
            np.isin(network.tails, borders),
            tight(network.tails, network.heads, costs, direct) & stays[:, network.tails],
            tight(network.tails, network.heads, costs, in_ours) & ~network.outside,
        )
        theirs = np.where(
            tails < len(borders),
            tight(tails, heads, their_costs, own) & leaves[:, tails],
            tight(tails, heads, their_costs, in_theirs),
        )
        return np.concatenate([ours, theirs], axis=1)


def tight(tails: Ints, heads: Ints, costs: Ints, distance: Floats) -> Bools:
    """By [row, arc], whether the arc is on a shortest path."""
    through = distance[:, heads] + costs
    return np.asarray((through == distance[:, tails]) & np.isfinite(through))


def _table(exits: Sequence[Sequence[Way]], index: dict[str, int]) -> tuple[list[int], Floats]:
    """The routers that announce any of them, and the costs by [exit, one of those]."""
    offers = [{way.router: way.cost for way in via} for via in exits]
    names = list(dict.fromkeys(name for costs in offers for name in costs))
    table = [[costs.get(name, np.inf) for name in names] for costs in offers]
    return [index[name] for name in names], np.array(table, dtype=np.float64)


def _nearest(routers: Sequence[int], costs: Floats, distance: Floats) -> Floats:
    rows = np.full((len(costs), distance.shape[1]), np.inf)
    for router, cost in zip(routers, costs.T, strict=True):
        np.minimum(rows, distance[router] + cost[:, None], out=rows)
    return rows
