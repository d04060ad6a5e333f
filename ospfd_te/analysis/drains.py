"""What a drain plan takes out of service, and what the work will then cut off."""

import numpy as np

from ospfd_te.analysis.cut_off import cut_off_demand, largest_demands
from ospfd_te.formats.text.units import format_rate
from ospfd_te.model.failures import arcs_at
from ospfd_te.model.plan import Plan
from ospfd_te.model.wording import listing


def drained_arcs(plan: Plan) -> list[int]:
    return [arc for arc in plan.changed_arcs if plan.costs_after[arc] >= plan.network.drain_cost]


def drained_names(plan: Plan) -> str:
    """Such as "router fra and lon–par"."""
    network, routers = plan.network, _routers(plan)
    arcs = [arc for arc in drained_arcs(plan) if network.tails[arc] not in routers]
    firsts = dict.fromkeys(network.links[network.arcs[arc].link][0] for arc in arcs)
    links = [network.label(arc).replace("→", "–") for arc in firsts]
    return listing([*(f"router {network.names[router]}" for router in routers), *links])


def stranded(plan: Plan) -> str | None:
    """A high cost only moves traffic that has another path. The rest is lost with the links."""
    network, routers = plan.network, _routers(plan)
    down = {arc for first in drained_arcs(plan) for arc in network.links[network.arcs[first].link]}
    down.update(arc for router in routers for arc in arcs_at(network, router))
    others = plan.scenarios.rates.copy()
    others[:, routers], others[:, :, routers] = 0, 0
    sentences = []
    if (lost := cut_off_demand(network, others, down)).any():
        sentences.append(
            f"Up to {format_rate(lost.sum())} has no other path, so it stays on what is drained "
            f"and the work will cut it off: {largest_demands(network, lost)}."
        )
    if own := (plan.scenarios.rates - others).sum(axis=(1, 2)).max():
        names = listing([network.names[router] for router in routers])
        sentences.append(f"No drain moves the {format_rate(own)} that starts or ends at {names}.")
    return " ".join(sentences) or None


def _routers(plan: Plan) -> list[int]:
    """A router is drained on every way out. A link's drain would also be on the way back in."""
    network = plan.network
    drained = plan.network.with_costs(plan.costs_after).drained
    outwards = [a for a in drained_arcs(plan) if network.reverse[a] >= 0]
    suspects = np.unique(network.tails[[a for a in outwards if not drained[network.reverse[a]]]])
    return [int(r) for r in suspects if (drained | network.into_exit)[network.tails == r].all()]
