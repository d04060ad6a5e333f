"""Everything that the review page's map can show, within a fixed size however large the plan."""

import base64
from dataclasses import dataclass
from typing import Any

import numpy as np

from ospfd_te.analysis.cut_off import cut_off_demand
from ospfd_te.analysis.effect import effect_on_links
from ospfd_te.analysis.failures import failure_rows
from ospfd_te.analysis.hotspots import busiest
from ospfd_te.formats.text.units import format_rate
from ospfd_te.model.arrays import Floats, Ints
from ospfd_te.model.choices import FailureKind
from ospfd_te.model.failures import Failure, single_failures
from ospfd_te.model.periods import are_means
from ospfd_te.model.plan import Plan
from ospfd_te.report.failures import worst_failures
from ospfd_te.report.figures import port
from ospfd_te.report.hours import basis_note
from ospfd_te.report.links import shared_ceiling
from ospfd_te.report.page.drawing import drawing_of, legend_of
from ospfd_te.verify.rerouting import RoutedNetwork

# Each utilisation is two bytes, so these keep the figures under 3.5 MB in base64.
_MOST_CELLS = 1_300_000
_MOST_SCENARIOS = 48


@dataclass(frozen=True)
class Atlas:
    """`data` is for the page's script. The rest is what its controls offer, and leave out."""

    data: dict[str, Any]
    stages: list[int]
    scenarios: list[str]
    failures: list[str]
    legend: list[str]
    notes: list[str]


def atlas_of(plan: Plan, numbered: list[int]) -> Atlas:
    """`numbered` are the changed arcs, in the order in which the page lists them."""
    network = plan.network
    stages = _stages(plan)
    failures, all_failures = _failures(plan)
    today = RoutedNetwork.under(network, plan.scenarios.rates, network.costs)
    after = RoutedNetwork.under(network, plan.scenarios.rates, plan.costs_after)
    views = len(stages) + 2 * len(failures)
    scenarios = _scenarios(today, after, _MOST_CELLS // (views * len(network.arcs)) - 1)

    def cells(loads: Floats) -> Floats:
        utilisation = network.utilisation(loads)
        return np.vstack([utilisation.max(axis=0), utilisation[scenarios]])

    table = [cells(today.loads_with(costs)) for costs in stages.values()]
    table += [cells(base.loads_with(down=f.arcs)) for f in failures for base in (today, after)]
    names = plan.scenarios.names
    offered = [names[scenario] for scenario in scenarios]
    data = {
        **drawing_of(network, plan.settings.ceiling, numbered),
        **_packed(np.array(table)),
        "leading": effect_on_links(plan).leading(),
        "ceilingText": shared_ceiling(network, plan.settings.ceiling),
        "means": [are_means(names), *(are_means([name]) for name in offered)],
        "scenarios": len(scenarios) + 1,
        "stages": _describe_stages(plan, stages),
        "failures": [{"arcs": f.arcs, "caption": _caption(plan, f)} for f in failures],
    }
    return Atlas(
        data,
        list(stages),
        offered,
        [failure.name for failure in failures],
        legend_of(plan.settings.ceiling),
        _notes(plan, len(stages), len(scenarios), len(failures), all_failures),
    )


def _stages(plan: Plan) -> dict[int, Ints]:
    """The costs by number of steps done: all of them, or an even sample of a long rollout."""
    if not plan.steps:
        design = {1: np.array(plan.costs_after)} if plan.changed_arcs else {}
        return {0: plan.network.costs} | design
    most = max(32, 60_000 // len(plan.network.arcs))
    sample = np.linspace(0, len(plan.steps), min(most, len(plan.steps) + 1)).round()
    return {int(done): plan.costs_at(int(done)) for done in sample}


def _failures(plan: Plan) -> tuple[list[Failure], int]:
    """The failures most worth a look, and how many there are in all."""
    network, kind = plan.network, FailureKind.ALL
    if rows := failure_rows(plan):
        ranked = sorted(rows, key=lambda row: -max(outcome.raised_utilisation for outcome in row))
        names = [row.after.name for row in (*worst_failures(plan, 5), *ranked)]
    else:
        kind = FailureKind.LINKS
        peaks = np.maximum(plan.utilisation_before, plan.utilisation_after)
        arcs = busiest(network, peaks * np.where(network.outside, 0, network.capacities))
        names = [network.arcs[arc].link for arc in arcs]
    by_name = {failure.name: failure for failure in single_failures(network, kind)}
    chosen = [by_name[name] for name in dict.fromkeys(names) if name in by_name]
    return chosen[: max(4, 20_000 // len(network.arcs))], len(chosen)


def _scenarios(today: RoutedNetwork, after: RoutedNetwork, room: int) -> list[int]:
    """Those with the highest peaks, in their own order. A lone scenario is its own worst."""
    if len(today.loads) == 1:
        return []
    peaks = [base.network.utilisation(base.loads).max(axis=1) for base in (today, after)]
    worst_first = np.argsort(-np.maximum(*peaks), kind="stable")
    return sorted(worst_first[: max(0, min(room, _MOST_SCENARIOS))].tolist())


def _packed(table: Floats) -> dict[str, Any]:
    unit = max(0.001, float(table.max()) / 65535)
    cells = np.round(table / unit).astype("<u2")
    return {"unit": unit, "cells": base64.b64encode(cells.tobytes()).decode()}


def _describe_stages(plan: Plan, stages: dict[int, Ints]) -> list[dict[str, Any]]:
    described, previous = [], plan.network.costs
    for done, costs in stages.items():
        changes = [(int(arc), int(costs[arc])) for arc in np.flatnonzero(costs != previous)]
        described.append({"changes": changes, "caption": _stage_caption(plan, done)})
        previous = costs
    return described


def _stage_caption(plan: Plan, done: int) -> str:
    if done == 0:
        return "Today’s costs."
    if not plan.steps:
        return "The new costs."
    step = plan.steps[done - 1]
    edits = ", ".join(f"{c.cost} on {port(plan.network.arcs[c.arc])}" for c in step.changes)
    return f"After step {done} of {len(plan.steps)}: {plan.router_of(step)} sets cost {edits}."


def _caption(plan: Plan, failure: Failure) -> str:
    lost = cut_off_demand(plan.network, plan.scenarios.rates, failure.arcs).sum()
    return f"{failure.name} is down" + (f", and cuts off {format_rate(lost)}." if lost else ".")


def _notes(plan: Plan, stages: int, scenarios: int, failures: int, all_failures: int) -> list[str]:
    notes, tried = (
        [*filter(None, [basis_note(plan.scenarios, plan.as_measured_before)])],
        bool(failure_rows(plan)),
    )
    if any(arc.ceiling is not None for arc in plan.network.arcs):
        notes.append("A link with a ceiling of its own turns amber above that.")
    if stages <= len(plan.steps):
        notes.append(f"The map shows {stages - 1} of the {len(plan.steps):,} steps.")
    if 1 < len(plan.scenarios) > scenarios:
        notes.append(f"Traffic lists the busiest {scenarios} of {len(plan.scenarios):,} scenarios.")
    if failures < all_failures:
        which = "worst" if tried else "most loaded links"
        notes.append(f"Failure lists the {failures} {which} of {all_failures:,}.")
    if not tried:
        notes.append("The plan was not made with failures in mind.")
    return notes
