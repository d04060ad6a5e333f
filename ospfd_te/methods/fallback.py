"""What a design holds when its method found nothing, and the sentence that says so."""

from dataclasses import replace

from ospfd_te.methods.designing import Design
from ospfd_te.model.arrays import Ints
from ospfd_te.model.network import Network
from ospfd_te.model.plan import SearchRecord
from ospfd_te.model.progress import Watcher
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.traffic import Traffic
from ospfd_te.search.constraints.knobs import Knobs


def fall_back(
    network: Network, scenarios: Traffic, settings: PlanSettings, start: Ints, spent: SearchRecord
) -> tuple[Ints, SearchRecord]:
    """Today's costs, unless the method's start does better, or they may break a limit."""
    design = Design(network, scenarios, settings, Watcher())
    if network.without_ecmp:
        design.max_paths = 1
    design.route(network.costs)
    may_stay = not design.best.faults and _is_allowed(design.knobs, network.costs)
    may_stay &= not (settings.paths or settings.latency_bounds)
    design.route(start, is_start=True)
    costs, held = start, "has the costs of that start, which do better than today’s"
    if (start == network.costs).all() or (may_stay and design.has_result):
        costs, held = network.costs, "keeps today’s costs"
    elif not may_stay:
        held = "has the costs of that start, since today’s are not known to keep the limits"
    sentence = f"The method {settings.method} found nothing better than its start. The plan {held}."
    return costs, replace(spent, found_nothing=sentence)


def _is_allowed(knobs: Knobs, costs: Ints) -> bool:
    values = costs[knobs.leads].clip(knobs.least, knobs.most)
    return bool((knobs.costs(values) == costs).all())
