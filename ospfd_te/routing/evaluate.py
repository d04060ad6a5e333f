"""Full evaluations: every reported figure comes from here."""

from collections.abc import Sequence

import numpy as np

from ospfd_te.memory import Need, require_memory
from ospfd_te.model.arrays import Bools, Costs, Floats
from ospfd_te.model.congestion import sum_above
from ospfd_te.model.evaluation import Evaluation, Measures
from ospfd_te.model.failures import Failure
from ospfd_te.model.fortz_thorup import phi, psi
from ospfd_te.model.measured import as_measured
from ospfd_te.model.network import Network
from ospfd_te.model.traffic import Traffic
from ospfd_te.routing.failures import failure_outcomes
from ospfd_te.routing.full import routed
from ospfd_te.routing.losses import Carrier, fraction
from ospfd_te.routing.state import Routing, graph_of, used_arcs


def evaluate(
    network: Network,
    scenarios: Traffic,
    costs: Costs | None = None,
    *,
    red_threshold: float = 0.9,
    ceiling: float = 0.9,
    failures: Sequence[Failure] = (),
    protected: Sequence[Failure] = (),
    measured: Traffic | None = None,
) -> Evaluation:
    """Loads and all measures under these costs, by default today's.

    `measured` are the matrices behind the scenarios, unless those are the scenarios themselves.
    """
    size = len(network.routers)
    require_memory(need_to_evaluate(size, len(scenarios)), "evaluating", size, len(scenarios))
    routing = _routed(network, scenarios.rates, costs)
    carrier = Carrier(network, routing)
    loads = carrier.offered(scenarios.rates)
    utilisation, ceilings = network.utilisation(loads), network.ceilings(ceiling)
    peak = utilisation.max(axis=1, initial=0)
    cost = phi(network, loads) / psi(network, scenarios)
    delivered = fraction(*carrier.delivered(scenarios, red_threshold))
    excess = np.maximum(network.interface_loads(loads) - network.capacities, 0)
    overload = excess[:, network.carrying_ports].sum(axis=1)
    unaveraged = network.utilisation(carrier.offered(measured.rates)) if measured else utilisation
    hours = as_measured(measured or scenarios, unaveraged, ceilings)
    asked, others = (failure_outcomes(network, routing, f, ceilings) for f in (failures, protected))
    tried, intact_excess = asked + others, sum_above(network, utilisation.max(axis=0), ceilings)
    worst = Measures(
        max_utilisation=float(peak.max()),
        fortz_thorup=float(cost.max()),
        delivered_fraction=float(delivered.min()),
        overload=float(overload.max()),
        failure_max_utilisation=asked[0].max_utilisation if asked else None,
        measured_max_utilisation=max(hours.peaks, default=0.0),
        share_above_ceiling=hours.matrices_above / hours.matrices,
        congesting_failures=sum(outcome.congests for outcome in tried),
        overloading_failures=sum(outcome.overloads for outcome in tried),
        excess=intact_excess + sum(outcome.excess for outcome in tried),
    )
    rows = np.column_stack([peak, cost, delivered, overload]).tolist()
    cut_off = float(scenarios.rates[:, ~carrier.connected].sum(axis=1).max())
    by_scenario = tuple(Measures(*row) for row in rows)
    return Evaluation(worst, by_scenario, loads, cut_off, asked, others, hours)


def need_to_evaluate(routers: int, scenarios: int) -> Need:
    return Need((42 + 32 * scenarios) * routers**2, (58 + 39 * scenarios) * routers**2)


def offered_loads(network: Network, scenarios: Traffic, costs: Costs | None = None) -> Floats:
    """Lossless loads by scenario and arc."""
    return Carrier(network, _routed(network, scenarios.rates[:1], costs)).offered(scenarios.rates)


def delivered_traffic(
    network: Network, scenarios: Traffic, costs: Costs, red_threshold: float
) -> Floats:
    """What arrives under RED in each scenario, in bit/s times the pairs' weights."""
    carrier = Carrier(network, _routed(network, scenarios.rates[:1], costs))
    return carrier.delivered(scenarios, red_threshold)[0]


def intended_next_hops(network: Network, costs: Costs) -> Bools:
    """Whether each arc is a next hop towards each destination."""
    size = len(network.routers)
    return used_arcs(_routed(network, np.zeros((1, size, size)), costs))


def _routed(network: Network, rates: Floats, costs: Costs | None) -> Routing:
    chosen = network.costs if costs is None else np.asarray(costs, dtype=np.int64)
    return routed(graph_of(network), rates, chosen)
