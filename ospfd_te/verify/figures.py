"""Whether the figures that a plan records are true."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ospfd_te.model.arrays import Floats
from ospfd_te.model.congestion import harmed, outcome_of, sum_above
from ospfd_te.model.evaluation import AsMeasured, FailureOutcome, Measures
from ospfd_te.model.failures import Failure
from ospfd_te.model.fortz_thorup import phi, psi
from ospfd_te.model.plan import Check
from ospfd_te.model.wording import listing
from ospfd_te.verify.findings import Findings, PlanEnd
from ospfd_te.verify.rules import TOLERANCE, Faults, judge
from ospfd_te.verify.survey import FailureEffect

# Recorded figures come from other code, whose RED iteration stops elsewhere.
_FIGURE_TOLERANCE = 1e-6
_LOAD_ROUNDING = 1e-13
"""That code also rounds loads, by less than this share of all traffic."""

_OUTCOME_FIGURES = {
    "max_utilisation": "the peak",
    "excess": "the excess",
    "overload": "the overload",
    "congests": '"congests"',
    "overloads": '"overloads"',
    "raised_utilisation": "the peak of the links that rise",
}


def check_figures(found: Findings, step_peaks: Sequence[float]) -> Check:
    held, survey = "The figures that the plan records are true.", found.survey
    if found.plan.format == 1:
        held = "The utilisations and measures that the plan records are true."
    if found.lacks_matrices:
        held += " Those of the measured matrices were checked only when the plan was made."
    held += survey.caveat(survey.asked + survey.others)
    return judge("figures", _false_figures(found, step_peaks), held)


def _false_figures(found: Findings, step_peaks: Sequence[float]) -> Faults:
    plan = found.plan
    before = _Records(
        plan.before,
        plan.utilisation_before,
        plan.failures_before,
        plan.protected_before,
        plan.as_measured_before,
    )
    after = _Records(
        plan.after,
        plan.utilisation_after,
        plan.failures_after,
        plan.protected_after,
        plan.as_measured_after,
    )
    trials = found.survey.trials.items()
    today, end = {n: trial.today for n, trial in trials}, {n: trial.end for n, trial in trials}
    yield from _Audit(found, "today", found.today, today, before).faults()
    yield from _Audit(found, "at the end", found.end, end, after).faults()
    for number, (step, peak) in enumerate(zip(plan.steps, step_peaks, strict=True), 1):
        yield from _untrue(f"the peak after step {number}", step.max_utilisation, peak)
    if plan.format > 1:
        names = harmed(before.asked + before.protected, after.asked + after.protected)
        if plan.harmed != names:
            given, actual = (listing(it) or "none" for it in (plan.harmed, names))
            yield f"The plan gives the failures that it harms as {given}, but they are {actual}."
        yield from _false_splits(found)
        yield from _false_bounds(found, step_peaks)


def _false_splits(found: Findings) -> Faults:
    recorded = found.plan.new_splits
    actual = {(split.router, split.arcs): split.rate for split in found.new_splits}
    if sorted((split.router, split.arcs) for split in recorded) != sorted(actual):
        yield f"The new splits that the plan lists are not the {len(actual):,} that it makes."
        return
    for split in recorded:
        what = f"the traffic that {split.router} splits anew"
        yield from _untrue(what, split.rate, actual[split.router, split.arcs])
    if any(a.rate < b.rate and not _is_close(a.rate, b.rate) for a, b in pairwise(recorded)):
        yield "The new splits that the plan lists are not in order, largest first."


def _false_bounds(found: Findings, step_peaks: Sequence[float]) -> Faults:
    plan = found.plan
    peak = min(plan.before.max_utilisation, plan.after.max_utilisation, *step_peaks)
    cost = min(plan.before.fortz_thorup, plan.after.fortz_thorup)
    for what, bound, reached in (
        ("the peak", plan.lower_bound.value if plan.lower_bound else None, peak),
        ("the Fortz–Thorup cost", plan.objective_bound, cost),
    ):
        if bound is not None and not (bound <= reached or _is_close(bound, reached)):
            yield f"The plan bounds {what} at {bound:.7g} or more, but it reaches {reached:.7g}."


class _Records(NamedTuple):
    """What a plan records about one of its ends."""

    measures: Measures
    by_arc: tuple[float, ...]
    asked: tuple[FailureOutcome, ...]
    protected: tuple[FailureOutcome, ...]
    as_measured: AsMeasured | None


class _Audit:
    """Compares the records of one end with the findings.

    Only the first fault counts, so each part may rely on the records that were checked before it.
    """

    def __init__(
        self,
        found: Findings,
        when: str,
        state: PlanEnd,
        effects: dict[str, FailureEffect],
        its: _Records,
    ) -> None:
        self.found, self.plan, self.network = found, found.plan, found.plan.network
        self.when, self.state, self.effects, self.records = when, state, effects, its
        self.ceilings = self.network.ceilings(self.plan.settings.ceiling)
        self.load_rounding = _LOAD_ROUNDING * float(
            self.plan.scenarios.rates.sum(axis=(1, 2)).max()
        )
        self.rounding = self.load_rounding / self.network.capacities

    def faults(self) -> Faults:
        yield from self._intact()
        yield from self._worst_failure()
        if self.plan.format > 1:
            yield from self._outcomes(self.records.asked, self.found.survey.asked)
            yield from self._outcomes(self.records.protected, self.found.survey.others)
            yield from self._sums()
            yield from self._measured()

    def _untrue(
        self, what: str, recorded: float | None, actual: float | None, noise: float = TOLERANCE
    ) -> Faults:
        return _untrue(f"{what} {self.when}", recorded, actual, noise)

    def _by_arc(self, what: str, recorded: Sequence[float], actual: Sequence[float]) -> Faults:
        if len(recorded) != len(actual):
            yield f"The plan gives {what} for {len(recorded)} arcs, and there are {len(actual)}."
            return
        wrong = ~np.isclose(recorded, actual, _FIGURE_TOLERANCE, TOLERANCE)
        for arc in np.flatnonzero(wrong).tolist():
            label = self.network.label(arc)
            yield from self._untrue(f"{what} of {label}", recorded[arc], actual[arc])

    def _intact(self) -> Faults:
        routing, network, recorded = self.state.routing, self.network, self.records.measures
        yield from self._untrue("the peak", recorded.max_utilisation, routing.peaks.max())
        yield from self._untrue("delivery", recorded.delivered_fraction, self.state.delivered)
        ports = network.carrying_ports
        capacities = network.capacities[ports]
        overload = (np.maximum(routing.utilisation[:, ports] - 1, 0) @ capacities).max()
        noise = TOLERANCE * capacities.sum()
        yield from self._untrue("the overload", recorded.overload, overload, noise)
        cost = (phi(network, routing.loads) / psi(network, self.plan.scenarios)).max()
        yield from self._untrue("the Fortz–Thorup cost", recorded.fortz_thorup, cost)
        yield from self._by_arc("the utilisation", self.records.by_arc, routing.highest.tolist())

    def _worst_failure(self) -> Faults:
        """A failure that was not tried counts as the plan records it."""
        known = {it.name: it.max_utilisation for it in self.records.asked}
        known |= {name: effect.outcome.max_utilisation for name, effect in self.effects.items()}
        worst = max((known.get(it.name, 0.0) for it in self.found.survey.asked), default=None)
        recorded = self.records.measures.failure_max_utilisation
        yield from self._untrue("the peak under failures", recorded, worst)

    def _outcomes(self, outcomes: Sequence[FailureOutcome], failures: Sequence[Failure]) -> Faults:
        if sorted(it.name for it in outcomes) != sorted(it.name for it in failures):
            yield f"The failures that the plan lists {self.when} are not those of its settings."
        for outcome in outcomes:
            if outcome.name in self.effects:
                yield from self._outcome(outcome, self.effects[outcome.name])
        if (np.diff([outcome.max_utilisation for outcome in outcomes]) > TOLERANCE).any():
            yield f"The failures that the plan lists {self.when} are not in order, worst first."

    def _outcome(self, recorded: FailureOutcome, effect: FailureEffect) -> Faults:
        under, actual = f"{self.when}, if {recorded.name} fails,", effect.outcome
        for field, what in _OUTCOME_FIGURES.items():
            given, true = getattr(recorded, field), getattr(actual, field)
            if not _is_close(given, true) and not self._is_rounding(field, given, effect):
                yield from _untrue(f"{what} {under}", given, true)
        noise = self.load_rounding * len(self.network.routers)
        yield from _untrue(f"the traffic cut off {under}", recorded.cut_off, actual.cut_off, noise)
        if not self._is_at(effect.utilisation, recorded.hottest_arc, recorded.max_utilisation):
            yield f"The plan names the wrong link as the fullest {under[:-1]}."
        if not self._names_what_it_raises(recorded, effect):
            yield f"The plan names the wrong link as the fullest that rises {under[:-1]}."

    def _is_rounding(self, field: str, given: float, effect: FailureEffect) -> bool:
        """Whether rounded loads explain a figure. It jumps where a link just rises or congests."""
        intact = self.state.routing.highest
        least, most = (
            getattr(outcome_of("", self.network, failed, intact, self.ceilings, 0), field)
            for failed in (effect.utilisation - self.rounding, effect.utilisation + self.rounding)
        )
        return bool(least <= given <= most)

    def _names_what_it_raises(self, recorded: FailureOutcome, effect: FailureEffect) -> bool:
        if (arc := recorded.raised_arc) is None:
            return recorded.raised_utilisation == 0
        if not self._is_at(effect.utilisation, arc, recorded.raised_utilisation):
            return False
        rise = effect.utilisation[arc] - self.state.routing.highest[arc]
        return bool(rise + self.rounding[arc] > TOLERANCE / 2)

    def _is_at(self, utilisation: Floats, arc: int, value: float) -> bool:
        """Whether an arc has this utilisation: any of several that tie may be named."""
        in_range = 0 <= arc < len(utilisation)
        return in_range and _is_close(value, utilisation[arc], TOLERANCE + self.rounding[arc])

    def _sums(self) -> Faults:
        recorded, outcomes = self.records.measures, self.records.asked + self.records.protected
        for verb, given, true in (
            ("congest", recorded.congesting_failures, sum(it.congests for it in outcomes)),
            ("overload", recorded.overloading_failures, sum(it.overloads for it in outcomes)),
        ):
            yield from self._untrue(f"the number of failures that {verb}", given, true)
        excess = sum_above(self.network, np.array(self.records.by_arc), self.ceilings)
        excess += sum(outcome.excess for outcome in outcomes)
        yield from self._untrue("the excess", recorded.excess, excess)

    def _measured(self) -> Faults:
        recorded, summary = self.records.measures, self.records.as_measured
        if summary is None or summary.matrices < 1:
            yield f"The plan has no figures of the measured matrices {self.when}."
            return
        if not self.found.lacks_matrices:
            yield from self._summary(summary, self.state.as_measured)
        peak, share = max(summary.peaks, default=0.0), summary.matrices_above / summary.matrices
        yield from self._untrue("the measured peak", recorded.measured_max_utilisation, peak)
        yield from self._untrue("the share above the ceiling", recorded.share_above_ceiling, share)

    def _summary(self, recorded: AsMeasured, actual: AsMeasured) -> Faults:
        yield from _untrue("the number of matrices", recorded.matrices, actual.matrices)
        yield from _untrue("the seconds between matrices", recorded.interval, actual.interval)
        above = "the matrices above the ceiling"
        yield from self._untrue(above, recorded.matrices_above, actual.matrices_above)
        yield from self._by_arc(above, recorded.above, actual.above)
        yield from self._by_arc("the measured peak", recorded.peaks, actual.peaks)
        if len(recorded.peaked_in) != len(actual.peaked_in):
            yield f"The plan does not say for each arc when it peaks {self.when}."
            return
        names = np.array((self.plan.measured or self.plan.scenarios).names)
        for arc, name in enumerate(recorded.peaked_in):
            then = self.state.unaveraged[names == name, arc].max(initial=-1)
            if not _is_close(then, actual.peaks[arc]):
                label, true = self.network.label(arc), actual.peaked_in[arc]
                yield f"The plan has {label} peak in {name} {self.when}, but it peaks in {true}."


def _is_close(recorded: float, actual: float, noise: float = TOLERANCE) -> bool:
    return math.isclose(recorded, actual, rel_tol=_FIGURE_TOLERANCE, abs_tol=noise)


def _untrue(
    what: str, recorded: float | None, actual: float | None, noise: float = TOLERANCE
) -> Faults:
    if recorded is None or actual is None:
        is_true = recorded is actual
    else:
        is_true = _is_close(recorded, actual, noise)
    if not is_true:
        yield f"The plan gives {what} as {_shown(recorded)}, but it is {_shown(actual)}."


def _shown(figure: float | None) -> str:
    return str(figure).lower() if figure is None or isinstance(figure, bool) else f"{figure:.7g}"
