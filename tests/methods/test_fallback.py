import json

import pytest

from ospfd_te.formats.plan.plan_file import plan_from_document, plan_to_document
from ospfd_te.model.choices import BASELINES, Method
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.planning.planner import make_plan
from ospfd_te.report.verdict import summary
from ospfd_te.sources.files import read_snapshot
from tests.support.networks import network_of, traffic_of

SEARCHES = [method for method in Method if method not in BASELINES]


def triangle(direct_cost):
    """At a cost of 20 the traffic splits, which no start makes it do."""
    network = network_of(("a", "c", direct_cost), ("a", "b", 10), ("b", "c", 10))
    return Snapshot(network, traffic_of(network, {("a", "c"): 120}))


def plan_by(method, snapshot, **options):
    settings = PlanSettings(method=method, from_scratch=True, workers=1, **options)
    return make_plan(snapshot, settings)


@pytest.mark.parametrize("method", SEARCHES)
def test_a_method_with_no_budget_says_that_it_found_nothing_and_keeps_todays_costs(method):
    plan = plan_by(method, triangle(20), evaluations=0)
    said = f"The method {method} found nothing better than its start. The plan keeps today’s costs."
    assert not plan.changed_arcs
    assert summary(plan).startswith(said)
    assert "is needed" not in summary(plan)
    assert said in plan.not_checked[0]
    document = json.loads(json.dumps(plan_to_document(plan)))
    assert document["search"]["found_nothing"] == said
    assert plan_from_document(document).search == plan.search


def test_a_start_stays_where_todays_costs_break_a_limit():
    plan = plan_by("two-phase", triangle(20), evaluations=0, single_path=True)
    assert plan.verified
    assert "costs of that start, since today’s are not known to keep" in summary(plan)


def test_a_start_that_beats_todays_costs_stays_and_is_called_a_start():
    network = network_of(("a", "c", 99), ("a", "b", 1, 10), ("b", "c", 1, 10))
    plan = plan_by("tabu", Snapshot(network, traffic_of(network, {("a", "c"): 50})), evaluations=0)
    assert plan.after.max_utilisation == 0.5
    assert "costs of that start, which do better than today’s" in summary(plan)


@pytest.mark.parametrize("method", ["anneal", "tabu", "two-phase", "mip"])
def test_a_result_is_not_called_nothing(method):
    """No single path beats two-phase's start, nor does anything beat mip's, which it proves."""
    plan = plan_by(method, triangle(5), evaluations=4000)
    assert plan.search.found_nothing is None
    assert plan.after.max_utilisation == pytest.approx(1.2 if method == "two-phase" else 0.6)


def test_two_phase_leaves_rf1755_as_it_is_when_it_finds_nothing(shared_data):
    files = (shared_data / f"repetita/rf1755.{kind}" for kind in ("graph", "demands"))
    snapshot = read_snapshot(next(files), [next(files)])
    plan = plan_by("two-phase", snapshot, evaluations=1000, protect="none")
    assert plan.search.found_nothing
    assert plan.after.max_utilisation == pytest.approx(1.4233, abs=1e-4)
