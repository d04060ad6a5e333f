from dataclasses import fields, replace

import numpy as np
import pytest

from ospfd_te.model.evaluation import AsMeasured, FailureOutcome, Measures
from ospfd_te.model.plan import Bound, PlanKind, SearchRecord
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.planning.assembly import Draft, assemble
from tests.support.plans import faults, rich_plan, small_plan

each_end = pytest.mark.parametrize("end", ["before", "after"])


def each_field(kind):
    return pytest.mark.parametrize("field", [field.name for field in fields(kind)])


@pytest.fixture(scope="module")
def plan():
    plan = rich_plan(1)
    assert "figures" not in faults(plan)
    return plan


def forgeries(value):
    """Values of the same type that are a little off, and some that are no figure at all."""
    if isinstance(value, tuple):
        return [value[1:], *((forged, *value[1:]) for forged in forgeries(value[0]) if forged)]
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, str):
        return [f"{value}x"]
    return [value + 1, value - 1] if isinstance(value, int) else [value + 0.1, value - 0.1, np.nan]


def is_caught(plan, **forged):
    return "figures" in faults(replace(plan, **forged))


@each_end
@each_field(Measures)
def test_every_forged_measure_is_caught(plan, end, field):
    measures = getattr(plan, end)
    for forged in forgeries(getattr(measures, field)):
        assert is_caught(plan, **{end: replace(measures, **{field: forged})})
    if getattr(Measures, field, 0) is None:
        assert is_caught(plan, **{end: replace(measures, **{field: None})})


@each_end
@pytest.mark.parametrize("field", ["fortz_thorup", "failure_max_utilisation"])
def test_the_forged_measures_of_format_1_are_caught(end, field):
    plan = small_plan(failures="links", format=1)
    assert plan.verified
    assert is_caught(plan, **{end: replace(getattr(plan, end), **{field: 0.01})})


def test_a_peak_under_failures_that_were_not_asked_for_is_caught():
    plan = small_plan()
    assert is_caught(plan, after=replace(plan.after, failure_max_utilisation=1.2))


@each_end
@pytest.mark.parametrize("kind", ["failures", "protected"])
@each_field(FailureOutcome)
def test_every_forged_figure_of_a_failure_is_caught(plan, end, kind, field):
    first, second, *rest = getattr(plan, f"{kind}_{end}")
    idle = len(plan.network.arcs) - 1
    forged = [idle, -1, idle + 1] if field.endswith("_arc") else forgeries(getattr(second, field))
    for value in forged:
        outcomes = first, replace(second, **{field: value}), *rest
        assert is_caught(plan, **{f"{kind}_{end}": outcomes}), value


@each_end
@pytest.mark.parametrize("kind", ["failures", "protected"])
def test_failures_that_are_missing_repeated_or_out_of_order_are_caught(plan, end, kind):
    outcomes = getattr(plan, f"{kind}_{end}")
    for forged in ((), outcomes[:-1], outcomes + outcomes[-1:], outcomes[::-1]):
        assert is_caught(plan, **{f"{kind}_{end}": forged})


def test_any_link_that_ties_may_be_named_the_fullest_but_only_one_that_rises_as_raised():
    plan = small_plan()
    first, *rest = plan.protected_before
    assert (first.name, first.hottest_arc, first.raised_arc) == ("l0", 4, 4)
    assert not is_caught(
        plan, protected_before=(replace(first, hottest_arc=6, raised_arc=6), *rest)
    )
    assert is_caught(plan, protected_before=(replace(first, raised_arc=None), *rest))


@each_end
@each_field(AsMeasured)
def test_every_forged_figure_of_the_measured_matrices_is_caught(plan, end, field):
    summary = getattr(plan, f"as_measured_{end}")
    for forged in forgeries(getattr(summary, field)):
        assert is_caught(plan, **{f"as_measured_{end}": replace(summary, **{field: forged})})


def test_the_scenarios_do_not_pass_for_the_measured_matrices(plan):
    assert is_caught(plan, measured=None)
    assert is_caught(plan, as_measured_after=None)
    bare = replace(plan, measured=None, measured_left_out=True)
    assert not is_caught(bare)
    assert is_caught(bare, after=replace(plan.after, measured_max_utilisation=0.1))


def test_harm_that_is_hidden_or_made_up_is_caught(plan):
    assert plan.harmed
    assert is_caught(plan, harmed=plan.harmed[1:])
    assert faults(replace(small_plan(), harmed=("l0",))) == {
        "figures": "The plan gives the failures that it harms as l0, but they are none."
    }


def test_a_bound_above_what_the_plan_reaches_is_caught():
    plan = small_plan()
    assert not is_caught(plan, lower_bound=Bound(0.6), objective_bound=plan.after.fortz_thorup)
    assert is_caught(plan, lower_bound=Bound(0.601))
    assert is_caught(plan, objective_bound=plan.after.fortz_thorup * 1.001)


@pytest.mark.parametrize("seed", range(12))
def test_the_engines_figures_are_accepted_even_where_capacities_differ_hugely(seed):
    made = rich_plan(seed)
    spread = np.random.default_rng(seed).choice([1, 1e8], len(made.network.arcs))[
        made.network.ports
    ]
    arcs = zip(made.network.arcs, spread if seed % 2 else spread * 0 + 1, strict=True)
    arcs = tuple(replace(arc, capacity=arc.capacity / by) for arc, by in arcs)
    snapshot = Snapshot(replace(made.network, arcs=arcs), made.scenarios, measured=made.measured)
    draft = Draft(PlanKind.DESIGN, np.array(made.costs_after), (), SearchRecord(0, 0))
    assert "figures" not in faults(assemble(snapshot, made.scenarios, made.settings, draft, None))
