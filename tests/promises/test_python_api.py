"""A program written for a release's docs/api.md keeps working."""

import json

import pytest

from ospfd_te import api
from tests.promises import surface
from tests.promises.driving import TOPOLOGY, TRAFFIC
from tests.promises.released import broken, label, read, recorded


@pytest.fixture(scope="module")
def snapshot():
    return api.read_snapshot(str(TOPOLOGY), TRAFFIC)


@pytest.fixture(scope="module")
def plan(snapshot):
    return api.make_plan(snapshot, api.PlanSettings(max_changes=3, evaluations=2000, workers=1))


@pytest.mark.parametrize("path", recorded("api.json"), ids=label)
def test_every_name_keeps_its_signature_keywords_and_base_classes(path):
    assert broken(read(path), surface.python_api()) == []


@pytest.mark.parametrize("path", recorded("plans/relief.json"), ids=label)
def test_evaluate_gives_the_figures_that_the_release_gave(path, snapshot):
    stored = read(path)
    costs = [arc["cost_after"] for arc in stored["arcs"]]
    before, after = api.evaluate(snapshot), api.evaluate(snapshot, api.PlanSettings(), costs=costs)
    assert broken(stored["before"], surface.public_value(before)["measures"]) == []
    assert broken([stored["after"]], surface.public_value(after)["by_scenario"]) == []
    assert before.loads[0, 0] == pytest.approx(12e9)


def test_a_new_plan_is_verified_written_read_and_rendered(plan, tmp_path):
    assert plan.verified
    assert plan.after.max_utilisation < plan.before.max_utilisation
    (tmp_path / "plan.json").write_text(json.dumps(api.plan_to_document(plan)))
    again = api.read_plan(str(tmp_path / "plan.json"))
    assert (again.digest, again.changed_arcs) == (plan.digest, plan.changed_arcs)
    assert "<html" in api.render_plan(again)


def test_values_made_in_code_can_be_evaluated():
    arcs = (api.Arc("a", "b", "e0", "ab", 10.0, 1), api.Arc("b", "a", "e0", "ab", 10.0, 1))
    network = api.Network((api.Router("a"), api.Router("b", 1.0, 2.0)), arcs)
    traffic = api.Traffic(("a", "b"), [[[0, 5], [2, 0]]], ("noon",))
    assert api.evaluate(api.Snapshot(network, traffic)).loads.tolist() == [[5, 2]]


def test_every_public_field_is_there_and_frozen(snapshot, plan):
    network, evaluation = snapshot.network, api.evaluate(snapshot)
    parts = (network.routers[0], network.arcs[0], network, snapshot.traffic, evaluation.measures)
    for value in (*parts, snapshot, evaluation, plan):
        for name in surface.PUBLIC_FIELDS[type(value).__name__].split():
            field = getattr(value, name)
            with pytest.raises(AttributeError):
                setattr(value, name, field)


def test_bad_input_raises_the_documented_errors(tmp_path):
    with pytest.raises(ValueError, match="max_changes"):
        api.PlanSettings(max_changes=-1)
    with pytest.raises(api.InputError, match="absent"):
        api.read_snapshot(tmp_path / "absent.yaml", TRAFFIC)
