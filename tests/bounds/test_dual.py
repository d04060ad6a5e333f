import numpy as np
import pytest

from ospfd_te.bounds.dual import dual_bound
from ospfd_te.methods.dispatch import design_costs
from ospfd_te.model.settings import PlanSettings
from ospfd_te.sources.files import read_snapshot
from tests.support.brute_costs import least_value, small_case
from tests.support.networks import network_of, traffic_of


def test_the_value_is_what_the_demand_pays_beyond_the_price_of_capacity():
    network = network_of(("a", "b", 1, 10), ("a", "b", 1, 30), ("b", "c", 1, 100), one_way=True)
    bound = dual_bound(network, traffic_of(network, {("a", "c"): 50}), np.array([2.0, 2.0, 0.0]))
    assert (bound.max_utilisation, bound.overload) == (1.25, 10)


def test_no_bound_is_above_the_optimum_of_brute_force():
    tight = overloaded = 0
    for seed in range(24):
        network, traffic, _ = small_case(seed)
        peak, overload = (
            least_value(network, traffic, PlanSettings(objective=objective, max_cost=2))
            for objective in ("max-utilisation", "overload")
        )
        _, record = design_costs(
            network, traffic, PlanSettings(method="lagrangean", evaluations=400)
        )
        prices = np.random.default_rng(seed).exponential(size=len(network.arcs)).round()
        for bound in record.dual_bound, dual_bound(network, traffic, prices):
            assert bound.max_utilisation <= peak * (1 + 1e-9), seed
            assert bound.overload <= overload + 1e-6, seed
        tight += record.dual_bound.max_utilisation > 0.9 * peak
        overloaded += record.dual_bound.overload > 0
    assert min(tight, overloaded) >= 5


@pytest.mark.parametrize("name", ["N7-1", "N12-1", "N12-2"])
def test_pioros_networks_are_proven_saturated_and_not_overloaded(shared_data, name):
    """The paper says that they are saturated, and its Table 2 has paths that fit each."""
    snapshot = read_snapshot(
        shared_data / f"pioro/{name}.yaml", [shared_data / f"pioro/{name}.csv"]
    )
    settings = PlanSettings(method="lagrangean", objective="overload", evaluations=2000)
    bound = design_costs(snapshot.network, snapshot.traffic, settings)[1].dual_bound
    assert 0.99 < bound.max_utilisation <= 1 + 1e-9
    assert bound.overload < 1
