"""Fortz and Thorup's experiment: each method designs costs anew as all traffic grows."""

from collections.abc import Iterator
from typing import NamedTuple

from ospfd_te.bounds.bound import fortz_thorup_bound
from ospfd_te.errors import InputError
from ospfd_te.model.choices import Method
from ospfd_te.model.evaluation import Measures
from ospfd_te.model.progress import Watcher
from ospfd_te.planning.compare import Comparison
from ospfd_te.planning.planner import search
from ospfd_te.routing.evaluate import evaluate

_LAST_PEAK = 1.2
"""The best routing's peak at the last level, about as in the paper's Table 3."""
_BOUND_SECONDS = 10.0


class DemandLevel(NamedTuple):
    """The figures at `scale` times the traffic compared.

    A method that found nothing has None, as has a bound that was not ready.
    """

    scale: float
    today: Measures
    methods: dict[Method, Measures | None]
    peak_bound: float | None
    cost_bound: float | None


def sweep_demand(comparison: Comparison, levels: int, watcher: Watcher) -> Iterator[DemandLevel]:
    """Equal steps of traffic, for the methods that ran. Stopping drops the level under way."""
    plans, bound = comparison.plans, comparison.lower_bound
    first = comparison.any_plan
    if not (least := bound or min(plan.after.max_utilisation for plan in plans.values())):
        raise InputError(
            "no link carries traffic, so there is nothing to sweep. Check the traffic."
        )
    network, threshold = first.network, first.settings.red_threshold
    for level in range(levels):
        scale = _LAST_PEAK / least * (level + 1) / levels
        scenarios, found = first.scenarios.scaled(scale), {}
        for done, (method, plan) in enumerate(plans.items(), level * len(plans)):
            draft = search(
                network, scenarios, plan.settings, watcher.part(done, levels * len(plans))
            )
            if watcher.stop.is_set():
                return
            measures = evaluate(network, scenarios, draft.costs, red_threshold=threshold).measures
            found[method] = None if draft.search.found_nothing else measures
        today = evaluate(network, scenarios, red_threshold=threshold).measures
        cost_bound = fortz_thorup_bound(network, scenarios, _BOUND_SECONDS)
        yield DemandLevel(scale, today, found, bound and bound * scale, cost_bound)
