"""What a plan does to each single failure, asked for or protected."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from ospfd_te.analysis.hotspots import VISIBLE
from ospfd_te.model.evaluation import FailureOutcome
from ospfd_te.model.plan import Plan


class FailureRow(NamedTuple):
    before: FailureOutcome
    after: FailureOutcome


@dataclass(frozen=True)
class Tally:
    """Of the failures `tried`, how many congest today only, both today and after, or only after.

    `refilling` are those of the `new` that are no worse than today.
    """

    tried: int
    cured: int
    left: int
    new: int
    refilling: int

    @property
    def before(self) -> int:
        return self.cured + self.left

    @property
    def after(self) -> int:
        return self.left + self.new


def worst_first(outcomes: Iterable[FailureOutcome]) -> list[FailureOutcome]:
    """By the link that each raises: a link that is full anyway says nothing about a failure."""
    return sorted(outcomes, key=lambda outcome: -round(outcome.raised_utilisation, 9))


def failure_rows(plan: Plan) -> list[FailureRow]:
    """Worst first, under the new costs."""
    before = plan.failures_before + plan.protected_before
    after = plan.failures_after + plan.protected_after
    if plan.after.congesting_failures is None:
        before, after = (tuple(map(_by_busiest_link, outcomes)) for outcomes in (before, after))
    today = {outcome.name: outcome for outcome in before}
    return [FailureRow(today[outcome.name], outcome) for outcome in worst_first(after)]


def _by_busiest_link(outcome: FailureOutcome) -> FailureOutcome:
    """A plan of format 1 knows no other link."""
    peak = outcome.max_utilisation
    arc = outcome.hottest_arc if peak else None
    return replace(outcome, raised_utilisation=peak, raised_arc=arc, overloads=peak > 1 + VISIBLE)


def tally(plan: Plan) -> Tally | None:
    """None if the plan tried no failure, or does not record which congest."""
    if plan.after.congesting_failures is None or not (rows := failure_rows(plan)):
        return None
    states = [(before.congests, after.congests) for before, after in rows]
    cured, left, new = map(states.count, [(True, False), (True, True), (False, True)])
    return Tally(len(rows), cured, left, new, sum(only_refills(plan, row) for row in rows))


def only_refills(plan: Plan, row: FailureRow) -> bool:
    """Whether a failure newly congests only because the link that it fills has been relieved."""
    before, after = row
    if before.congests or not after.congests or after.raised_arc is None:
        return False
    as_full_today = after.raised_utilisation < plan.utilisation_before[after.raised_arc] + VISIBLE
    return as_full_today and after.excess < before.excess + VISIBLE


def rows_asked_for(plan: Plan) -> list[FailureRow]:
    asked = {outcome.name for outcome in plan.failures_after}
    return [row for row in failure_rows(plan) if row.after.name in asked]


def worst_asked_for(plan: Plan) -> FailureRow | None:
    """The worst today and the worst after, which may be two failures.

    None if a failure that only refills a link would make it seem that the worst gets worse.
    """
    if not (rows := rows_asked_for(plan)):
        return None
    today, after = worst_first(row.before for row in rows)[0], rows[0].after
    if only_refills(plan, rows[0]) and after.raised_utilisation > today.raised_utilisation:
        return None
    return FailureRow(today, after)
