"""The plan files that a release wrote open whole."""

import json

import pytest

from ospfd_te import api
from tests.promises.driving import run
from tests.promises.released import broken, label, read, recorded
from tests.promises.surface import public_value

each_plan = pytest.mark.parametrize("path", recorded("plans/*.json"), ids=label)


@each_plan
def test_a_stored_plan_keeps_its_digest_and_its_values(path):
    values = read(path.parents[1] / "plan-values.json")[path.stem]
    assert broken(values, public_value(api.read_plan(path))) == []


@each_plan
def test_a_stored_plan_loses_nothing_when_it_is_written_again(path, tmp_path):
    stored, document = read(path), api.plan_to_document(api.read_plan(path))
    assert document["format"] >= stored.pop("format")
    assert broken(stored, document) == []
    (tmp_path / "again.json").write_text(json.dumps(document))
    assert api.read_plan(tmp_path / "again.json").digest == stored["digest"]


@each_plan
def test_a_stored_plan_passes_every_check_that_it_passed(path):
    verdicts = {check.name: check.passed for check in api.verify_plan(api.read_plan(path))}
    assert all(verdicts.values()), verdicts
    assert verdicts.keys() >= {check["name"] for check in read(path)["checks"]}


@each_plan
def test_a_stored_plan_can_be_reviewed(path):
    digest = read(path)["digest"][:12]
    assert digest in api.render_plan(api.read_plan(path))
    assert digest in run("report", path)


EDITS = {
    "cost": lambda plan: plan["arcs"][0].update(cost_after=77),
    "capacity": lambda plan: plan["arcs"][0].update(capacity=1e12),
    "step": lambda plan: plan["steps"][0]["changes"][0].update(cost=77),
    "limit": lambda plan: plan["settings"].update(ceiling=2.0),
    "constraint": lambda plan: plan["settings"].update(keep_lfa=True),
    "kind": lambda plan: plan.update(kind="drain"),
    "verdict": lambda plan: plan["checks"][0].update(passed=False),
    "expiry": lambda plan: plan.update(expires="2999-01-01T00:00:00Z"),
}


@pytest.mark.parametrize("edit", EDITS)
@pytest.mark.parametrize("path", recorded("plans/relief.json"), ids=label)
def test_an_edited_copy_is_refused(path, edit, tmp_path):
    document = read(path)
    EDITS[edit](document)
    (tmp_path / "edited.json").write_text(json.dumps(document))
    with pytest.raises(api.RefusedError, match="edited"):
        api.read_plan(tmp_path / "edited.json")
