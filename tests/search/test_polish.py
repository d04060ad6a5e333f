"""From a to d there are ways of 20, 22 and 30. An even split needs two changes, and no fewer."""

import pytest

from tests.support.daemon import BACKGROUND, NETWORK
from tests.support.networks import traffic_of
from tests.support.planning import quick_plan


@pytest.mark.parametrize("seed", range(1, 7))
def test_changes_that_one_cost_can_make_are_merged(seed):
    traffic = traffic_of(NETWORK, {**BACKGROUND, ("a", "d"): 90})
    plan = quick_plan(NETWORK, traffic, evaluations=20_000, workers=1, seed=seed)
    assert plan.after.max_utilisation == pytest.approx(0.4)
    assert len(plan.changed_arcs) == 2
