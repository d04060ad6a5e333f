"""Short searches, for tests."""

import numpy as np

from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.planning.planner import make_plan
from ospfd_te.routing.evaluate import evaluate
from tests.support.networks import random_network, random_traffic


def quick_settings(**settings):
    return PlanSettings(**{"evaluations": 3000, "workers": 2, **settings})


def quick_plan(network, traffic, **settings):
    """A plan that has passed the independent verifier."""
    plan = make_plan(Snapshot(network, traffic), quick_settings(**settings))
    assert plan.verified, [check for check in plan.checks if not check.passed]
    return plan


def congested(seed, size=12, matrices=1, peak=1.3, **shape):
    """A random network, and traffic that takes it to this peak."""
    rng = np.random.default_rng(seed)
    network = random_network(rng, size, **{"extra_links": 3 * size // 2, "max_cost": 20, **shape})
    traffic = random_traffic(rng, network, matrices)
    return network, traffic.scaled(peak / evaluate(network, traffic).measures.max_utilisation)
