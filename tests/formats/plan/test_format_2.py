import copy
import json
from dataclasses import replace
from datetime import timedelta
from functools import reduce
from operator import getitem

import numpy as np
import pytest

from ospfd_te.errors import InputError, RefusedError
from ospfd_te.formats.plan import plan_file
from ospfd_te.formats.plan.plan_file import parse_plan, plan_from_document, plan_to_document
from ospfd_te.formats.plan.seal import seal_of
from ospfd_te.model.plan import Bound, SearchRecord, Split
from ospfd_te.verify.checks import verify_plan
from tests.support.files import SAMPLES
from tests.support.plans import rich_plan, small_plan


@pytest.fixture(scope="module")
def plan():
    plan = rich_plan(5, good_enough=0.8)
    return replace(plan, lower_bound=Bound(0.1, (2,)), not_checked=("Tunnels.",))


@pytest.fixture(scope="module")
def document(plan):
    assert plan.harmed
    assert plan.new_splits
    return json.loads(json.dumps(plan_to_document(plan), allow_nan=False))


def places(value, keys=()):
    """Every key of a document, with the first item standing for each list."""
    yield keys
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value[:1])):
            yield from places(value[key], (*keys, key))


def edits_of(value):
    if isinstance(value, dict):
        return [
            {**value, "added": 1},
            *({k: v for k, v in value.items() if k != it} for it in value),
        ]
    if isinstance(value, list):
        return [[*value, *value[:1]], value[1:]] if value else [["x"]]
    if isinstance(value, str):
        return [value.replace("2026", "2025") if "2026" in value else f"{value}x"]
    if value is None or isinstance(value, bool):
        return [not value, 1, "x"]
    return [value + 1 if isinstance(value, int) else float(np.nextafter(value, 1e99))]


def test_an_edit_anywhere_in_the_file_is_refused(document):
    assert len(list(places(document))) > 150
    for keys in places(document):
        for value in edits_of(reduce(getitem, keys, document)):
            edited = {"": copy.deepcopy(document)}
            reduce(getitem, ("", *keys)[:-1], edited)[("", *keys)[-1]] = value
            with pytest.raises((RefusedError, InputError)):
                plan_from_document(edited[""])


def test_a_plan_cannot_be_passed_off_as_format_1(document):
    with pytest.raises(RefusedError, match="digest"):
        plan_from_document({**document, "format": 1})


@pytest.mark.parametrize(
    ("keys", "value"),
    [
        (("routers", 0, "router_id"), "192.0.2.1"),
        (("routers", 7, "transit"), False),
        (("arcs", 0, "link"), "other"),
        (("arcs", 0, "delay_ms"), 99),
        (("arcs", 0, "srlgs"), ["other"]),
        (("arcs", 0, "red_threshold"), 0.5),
        (("arcs", 0, "ceiling"), None),
        (("not_checked",), []),
        (("harmed",), []),
        (("new_splits", 0, "router"), "other"),
        (("new_splits", 0, "arcs"), [0, 0]),
        (("settings", "failures"), "all"),
        (("settings", "protect"), "none"),
        (("settings", "objective"), "overload"),
        (("settings", "aggregate"), "mean"),
        (("settings", "good_enough"), None),
        (("settings", "max_steps"), 99),
    ],
    ids=str,
)
def test_the_digest_covers_what_decides_or_identifies(document, keys, value):
    edited = copy.deepcopy(document)
    reduce(getitem, keys[:-1], edited)[keys[-1]] = value
    with pytest.raises(RefusedError, match="its digest"):
        plan_from_document(edited)


def test_the_digest_leaves_out_times_and_effort(plan):
    again = replace(
        plan,
        created=plan.created + timedelta(1),
        expires=plan.expires + timedelta(1),
        search=SearchRecord(500, 0.1),
        settings=plan.settings.model_copy(update={"evaluations": 500, "seconds": 1, "workers": 1}),
        lower_bound=None,
        new_splits=tuple(replace(split, rate=split.rate + 1e-9) for split in plan.new_splits),
    )
    assert again.digest == plan.digest
    assert plan_to_document(again)["seal"] != plan_to_document(plan)["seal"]


def test_a_plan_stands_alone_and_is_written_again_as_it_was(plan, document):
    back = plan_from_document(document)
    assert np.array_equal(back.measured.rates, plan.measured.rates)
    assert back.measured.times == plan.measured.times
    assert verify_plan(back) == plan.checks
    assert plan_to_document(back) == document


def test_the_new_keys_that_scripts_rely_on_are_there():
    plan = replace(small_plan(), new_splits=(Split("a", (0, 4), 120.0),))
    document = plan_to_document(plan)
    assert (document["format"], document["harmed"]) == (2, [])
    assert document["new_splits"] == [{"router": "a", "arcs": [0, 4], "rate": 120.0}]
    assert document["failures_before"] == []
    assert len(document["protected_before"]) == 8
    after = document["after"]
    assert (after["measured_max_utilisation"], after["share_above_ceiling"]) == (0.6, 0)
    assert json.dumps([after["congesting_failures"], after["overloading_failures"]]) == "[6, 6]"
    assert after["excess"] == pytest.approx(6.0)


def test_a_tool_may_respell_the_numbers_and_reorder_the_keys(plan, document):
    def as_jq_prints(number):
        return int(float(number)) if float(number).is_integer() else float(number)

    respelled = json.loads(json.dumps(document), parse_float=as_jq_prints)
    text = json.dumps(respelled, sort_keys=True, indent="\t").replace(": 100,", ": 1e2,")
    assert ": 1e2," in text
    assert parse_plan(text, "plan.json").digest == plan.digest


def test_a_file_from_before_a_field_was_added_still_opens(plan, document):
    older = {key: value for key, value in document.items() if key != "measured_left_out"}
    older["seal"] = seal_of(plan, older)
    assert plan_from_document(older).digest == plan.digest


def test_large_matrices_are_left_out_and_the_plan_knows_it(monkeypatch):
    plan = rich_plan(0)
    assert plan.verified
    monkeypatch.setattr(plan_file, "MOST_MEASURED_RATES", 100)
    document = plan_to_document(plan)
    back = plan_from_document(document)
    assert (document["measured"], back.measured, back.measured_left_out) == (None, None, True)
    assert (back.digest, plan_to_document(back)) == (plan.digest, document)
    verdicts = [(check.name, check.passed) for check in verify_plan(back)]
    assert verdicts == [(check.name, check.passed) for check in plan.checks]


def test_a_plan_in_format_1_is_unprotected_and_gains_no_key():
    stored = json.loads((SAMPLES / "plan-format-1.json").read_text())
    plan = plan_from_document(stored)
    written = plan_to_document(plan)
    assert plan.settings.protect == "none"
    assert (written["format"], written["seal"]) == (1, stored["seal"])
    assert set(places(written)) == set(places(stored))


def test_a_plan_stored_in_format_2_still_opens():
    """Never write this sample again: users' plans are not written again either."""
    plan = plan_file.read_plan(SAMPLES / "plan-format-2.json")
    assert plan.format == 2
    assert (plan.harmed, len(plan.measured), len(plan.network.non_transit)) == ((), 2, 1)
    assert all(check.passed for check in verify_plan(plan))
