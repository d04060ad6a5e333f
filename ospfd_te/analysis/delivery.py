"""Liu and Dimitrov's objective: the traffic that arrives under RED, and not its share."""

import numpy as np

from ospfd_te.model.choices import Aggregate
from ospfd_te.model.plan import Plan
from ospfd_te.routing.evaluate import delivered_traffic


def absolute_delivery(plan: Plan) -> tuple[float, float]:
    """Today and after, in bit/s times the pairs' weights: the least of any scenario or the mean."""
    threshold, mean = plan.settings.red_threshold, plan.settings.aggregate is Aggregate.MEAN
    today, after = (
        delivered_traffic(plan.network, plan.scenarios, costs, threshold)
        for costs in (plan.network.costs, plan.costs_after)
    )
    aggregate = np.mean if mean else np.min
    return float(aggregate(today)), float(aggregate(after))
