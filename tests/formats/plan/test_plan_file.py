import json
from dataclasses import fields, replace
from datetime import UTC, datetime
from functools import reduce
from operator import getitem

import numpy as np
import pytest

from ospfd_te.errors import RefusedError
from ospfd_te.formats.plan.packing import pack_bits, pack_floats
from ospfd_te.formats.plan.plan_file import plan_from_document, plan_to_document, read_plan
from ospfd_te.model.evaluation import FailureOutcome
from ospfd_te.model.plan import FORMAT, Bound, Change, SearchRecord
from tests.support.files import SAMPLES, refusal, sample_network, saved
from tests.support.networks import random_network, random_traffic
from tests.support.plans import plan_of

STORED = SAMPLES / "plan-format-1.json"


def edited(keys, value):
    document = json.loads(STORED.read_text())
    reduce(getitem, keys[:-1], document)[keys[-1]] = value
    return document


def test_a_plan_stored_in_format_1_still_opens():
    """Never write this sample again: users' plans are not written again either."""
    plan = read_plan(STORED)
    assert plan.digest == "65159b812aae4c2edb64a3f631f233dc4111f2c12ec5ff5d7b4159f0ff060cb5"
    assert plan.network == sample_network()
    assert plan.steps[0].changes == (Change(arc=0, cost=9),)
    assert plan.scenarios.rates[0, 0, 1] == 41.5e9
    assert plan.expires == datetime(2026, 3, 16, 9, tzinfo=UTC)


@pytest.mark.parametrize("seed", range(4))
def test_every_field_of_a_plan_survives_json(seed):
    rng = np.random.default_rng(seed)
    network = random_network(rng, 7, segment=True, with_exit=True)
    traffic = replace(random_traffic(rng, network, 2), weights=rng.random((8, 8)) if seed else None)
    plan = plan_of(network, traffic, {0: 9}, {3: 70000}, max_stretch=1.5, failures="links")
    plan = replace(
        plan,
        after=replace(plan.after, failure_max_utilisation=np.float64(1.5)),
        search=SearchRecord(np.int64(5), 0.25, seed=2**62, interrupted=True, proven_gap=0.0),
        lower_bound=Bound(seed / 4, (2, 1)),
        objective_bound=1.25,
        not_checked=("Tunnels.",),
        failures_before=(FailureOutcome("l1", 2.0, 3, 7.5),),
    )
    back = plan_from_document(json.loads(json.dumps(plan_to_document(plan), allow_nan=False)))
    assert back.digest == plan.digest
    for name in {field.name for field in fields(plan)} - {"scenarios", "next_hops"}:
        assert getattr(back, name) == getattr(plan, name), name
    assert np.array_equal(back.next_hops, plan.next_hops)
    assert np.array_equal(back.scenarios.rates, traffic.rates)


def test_the_fields_that_scripts_rely_on_are_there():
    document = plan_to_document(read_plan(STORED))
    measures = ["max_utilisation", "fortz_thorup", "delivered_fraction", "overload"]
    assert list(document["before"]) == list(document["after"]) == measures
    assert (document["format"], document["lower_bound"]) == (1, 0.37)
    assert document["steps"] == [{"changes": [{"arc": 0, "cost": 9}], "max_utilisation": 0.415}]
    assert set(document["checks"][0]) == {"name", "passed", "detail"}
    assert {"evaluations", "seconds"} <= set(document["search"])
    arc = {"from": "ams", "to": "fra", "interface": "to-fra", "capacity": 1e11}
    arc |= {"cost_before": 10, "cost_after": 9, "utilisation_after": 0.415}
    assert arc.items() <= document["arcs"][0].items()
    assert document["arcs"][-1]["capacity"] is None


@pytest.mark.parametrize(
    ("keys", "value"),
    [
        (("steps", 0, "changes", 0, "cost"), 8),
        (("arcs", 0, "cost_after"), 8),
        (("arcs", 0, "interface"), "ae9"),
        (("checks", 0, "passed"), False),
        (("settings", "ceiling"), 5),
        (("kind",), "drain"),
        (("scenarios", "rates"), pack_floats(np.zeros((2, 5, 5)))),
        (("next_hops",), pack_bits(np.zeros((5, 14), dtype=bool))),
        (("expires",), "2099-01-01T00:00:00Z"),
    ],
)
def test_an_edited_plan_is_refused(keys, value):
    with pytest.raises(RefusedError, match=r"plan\.json: the plan was edited"):
        plan_from_document(edited(keys, value), "plan.json")


@pytest.mark.parametrize(
    ("keys", "value", "cause"),
    [
        (("format",), FORMAT + 1, "Upgrade ospfd-te"),
        (("format",), None, "not a plan"),
        (("steps", 0, "changes", 0, "arc"), 14, "not listed"),
        (("steps", 0, "changes"), [], "changes nothing"),
        (("arcs", 0, "to"), "rome", "not listed"),
        (("arcs", 0, "capacity"), 0, "arcs.capacity"),
        (("before", "overload"), float("nan"), "before.overload"),
        (("next_hops",), "AAAA", "damaged"),
        (("scenarios", "rates"), pack_floats(np.zeros(10**6)), "does not fit"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_malformed_plan_is_bad_input(keys, value, cause):
    assert cause in refusal(plan_from_document, edited(keys, value)).cause


@pytest.mark.parametrize(
    ("text", "cause"),
    [("links: []", "not a plan"), ('{"a": 1, "a": 2}', "duplicate key"), ("[" * 10**5, "nested")],
    ids=["yaml", "duplicate", "deep"],
)
def test_a_file_that_is_no_plan_is_bad_input(tmp_path, text, cause):
    assert cause in refusal(read_plan, saved(tmp_path, text)).cause


def test_a_plan_opens_after_a_tool_has_reformatted_it(tmp_path):
    text = json.dumps(json.loads(STORED.read_text()), sort_keys=True).replace(".0,", ",")
    assert read_plan(saved(tmp_path, text.encode("utf-16"))).digest == read_plan(STORED).digest
