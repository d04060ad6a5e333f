"""A drain plan in sentences."""

from ospfd_te.analysis.drains import drained_links, drained_routers, stranded_demand
from ospfd_te.formats.text.units import format_rate
from ospfd_te.model.plan import Plan
from ospfd_te.model.wording import listing
from ospfd_te.report.demands import largest_demands


def drained_names(plan: Plan) -> str:
    """Such as "router fra and lon–par"."""
    network = plan.network
    routers = [f"router {network.names[router]}" for router in drained_routers(plan)]
    links = [network.label(arc).replace("→", "–") for arc in drained_links(plan)]
    return listing([*routers, *links])


def stranded(plan: Plan) -> str | None:
    """What the drain cannot move, if anything."""
    network, (lost, own) = plan.network, stranded_demand(plan)
    sentences = []
    if lost.any():
        sentences.append(
            f"Up to {format_rate(lost.sum())} has no other path, so it stays on what is drained "
            f"and the work will cut it off: {largest_demands(network, lost)}."
        )
    if own:
        names = listing([network.names[router] for router in drained_routers(plan)])
        sentences.append(f"No drain moves the {format_rate(own)} that starts or ends at {names}.")
    return " ".join(sentences) or None
