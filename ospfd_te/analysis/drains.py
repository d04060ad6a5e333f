"""What a drain plan takes out of service, and what the work will then cut off."""

import numpy as np

from ospfd_te.analysis.cut_off import cut_off_demand, traffic_at, whole_links, without_traffic_of
from ospfd_te.model.arrays import Floats
from ospfd_te.model.failures import arcs_at
from ospfd_te.model.plan import Plan


def drained_arcs(plan: Plan) -> list[int]:
    return [arc for arc in plan.changed_arcs if plan.costs_after[arc] >= plan.network.drain_cost]


def drained_links(plan: Plan) -> list[int]:
    """The first arc of each link that is drained by itself, and not with its router."""
    network, routers = plan.network, drained_routers(plan)
    arcs = [arc for arc in drained_arcs(plan) if network.tails[arc] not in routers]
    return list(dict.fromkeys(network.links[network.arcs[arc].link][0] for arc in arcs))


def stranded_demand(plan: Plan) -> tuple[Floats, float]:
    """A high cost only moves traffic that has another path. The rest is lost with the links.

    Gives the demand with no other path, by [source, target], and the most that starts or ends
    at the drained routers.
    """
    network, routers = plan.network, drained_routers(plan)
    down = whole_links(network, drained_arcs(plan))
    down.update(arc for router in routers for arc in arcs_at(network, router))
    rates = (plan.measured or plan.scenarios).rates
    lost = cut_off_demand(network, without_traffic_of(rates, routers), down)
    return lost, traffic_at(rates, routers)


def drained_routers(plan: Plan) -> list[int]:
    """A router is drained on every way out. A link's drain would also be on the way back in."""
    network = plan.network
    drained = plan.network.with_costs(plan.costs_after).drained
    outwards = [a for a in drained_arcs(plan) if network.reverse[a] >= 0]
    suspects = np.unique(network.tails[[a for a in outwards if not drained[network.reverse[a]]]])
    return [int(r) for r in suspects if (drained | network.outside)[network.tails == r].all()]
