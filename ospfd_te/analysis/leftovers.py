"""The links that a plan leaves above their ceiling, sorted by why."""

from dataclasses import dataclass

from ospfd_te.analysis.cut_off import forced_load
from ospfd_te.analysis.effect import effect_on_links
from ospfd_te.analysis.hotspots import VISIBLE, above
from ospfd_te.model.plan import Bound, Plan


@dataclass(frozen=True)
class Leftovers:
    """Each link is in the first list that fits, and each list has the fullest first.

    Traffic with no other way takes the `forced` above their ceiling. `bottlenecks` hold the LP
    bound above it. Only those two prove a need for capacity. The `added` are within their ceiling
    today, the `unseen` are within it in the scenarios, and the `tolerated` are good enough.
    """

    forced: list[int]
    bottlenecks: list[int]
    added: list[int]
    unseen: list[int]
    tolerated: list[int]
    unrelieved: list[int]


def leftovers(plan: Plan) -> Leftovers:
    network, settings, effect = plan.network, plan.settings, effect_on_links(plan)
    ceilings, aims = network.ceilings(settings.ceiling), settings.aims(network)
    rates, bound = (plan.measured or plan.scenarios).rates, bound_above_ceiling(plan)
    seen = set(above(network, plan.utilisation_after, settings.ceiling))
    found = Leftovers([], [], [], [], [], [])
    for arc in effect.hot_after:
        if forced_load(network, rates, arc) / network.capacities[arc] > ceilings[arc] + VISIBLE:
            found.forced.append(arc)
        elif bound and arc in bound.bottlenecks:
            found.bottlenecks.append(arc)
        elif arc in effect.newly_hot:
            found.added.append(arc)
        elif arc not in seen:
            found.unseen.append(arc)
        elif effect.after[arc] <= aims[arc] + VISIBLE:
            found.tolerated.append(arc)
        else:
            found.unrelieved.append(arc)
    return found


def bound_above_ceiling(plan: Plan) -> Bound | None:
    """The LP bound, if it proves that some link has to be above its ceiling."""
    if (bound := plan.lower_bound) is None:
        return None
    ceilings = plan.network.ceilings(plan.settings.ceiling)
    highest = ceilings[list(bound.bottlenecks)].max() if bound.bottlenecks else ceilings.max()
    return bound if bound.value > highest + VISIBLE else None
