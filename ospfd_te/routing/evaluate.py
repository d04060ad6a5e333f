"""Full evaluations: every reported figure comes from here."""

from collections.abc import Sequence

import numpy as np

from ospfd_te.model.arrays import Bools, Costs, Floats
from ospfd_te.model.evaluation import Evaluation, Measures
from ospfd_te.model.failures import Failure
from ospfd_te.model.fortz_thorup import phi, psi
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
    failures: Sequence[Failure] = (),
) -> Evaluation:
    """Loads and all four measures under these costs, by default today's."""
    routing = _routed(network, scenarios.rates, costs)
    carrier = Carrier(network, routing)
    loads = carrier.offered(scenarios.rates)
    peak = network.utilisation(loads).max(axis=1, initial=0)
    cost = phi(network, loads) / psi(network, scenarios)
    delivered = fraction(*carrier.delivered(scenarios, red_threshold))
    excess = np.maximum(network.interface_loads(loads) - network.capacities, 0)
    overload = excess[:, network.carrying_ports].sum(axis=1)
    outcomes = failure_outcomes(network, routing, failures)
    worst = Measures(
        max_utilisation=float(peak.max()),
        fortz_thorup=float(cost.max()),
        delivered_fraction=float(delivered.min()),
        overload=float(overload.max()),
        failure_max_utilisation=outcomes[0].max_utilisation if outcomes else None,
    )
    rows = np.column_stack([peak, cost, delivered, overload]).tolist()
    cut_off = float(scenarios.rates[:, ~carrier.connected].sum(axis=1).max())
    return Evaluation(worst, tuple(Measures(*row) for row in rows), loads, cut_off, outcomes)


def offered_loads(network: Network, scenarios: Traffic, costs: Costs | None = None) -> Floats:
    """Lossless loads by scenario and arc."""
    return Carrier(network, _routed(network, scenarios.rates, costs)).offered(scenarios.rates)


def intended_next_hops(network: Network, costs: Costs) -> Bools:
    """Whether each arc is a next hop towards each destination."""
    size = len(network.routers)
    return used_arcs(_routed(network, np.zeros((1, size, size)), costs))


def _routed(network: Network, rates: Floats, costs: Costs | None) -> Routing:
    chosen = network.costs if costs is None else np.asarray(costs, dtype=np.int64)
    return routed(graph_of(network), rates, chosen)
