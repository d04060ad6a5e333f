"""The routers through which other costs send transit traffic."""

import numpy as np

from ospfd_te.model.arrays import Costs, Floats
from ospfd_te.model.plan import Plan
from ospfd_te.verify.rerouting import RoutedNetwork
from ospfd_te.verify.transit import transit_along


def first_transit(plan: Plan) -> dict[int, float]:
    """The routers that carry none today, with the most that each carries after, largest first."""
    if not plan.changed_arcs:
        return {}
    today, after = _through(plan, plan.network.costs), _through(plan, plan.costs_after)
    routers = np.flatnonzero((today == 0) & (after > 0)).tolist()
    return {router: float(after[router]) for router in sorted(routers, key=lambda r: -after[r])}


def _through(plan: Plan, costs: Costs) -> Floats:
    """By router. What an edge router hands to its own exit would hide what merely passes it."""
    network, rates = plan.network, plan.scenarios.rates
    carried = transit_along(RoutedNetwork.under(network, rates, costs).routes, rates)
    carried[:, network.heads[network.into_exit], network.tails[network.into_exit]] = 0
    return np.asarray(carried.sum(axis=1).max(axis=0))
