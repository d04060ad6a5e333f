"""The verifier: works out afresh what a plan does, and shares no code with what made it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ospfd_te.model.arrays import Bools, Costs
from ospfd_te.model.evaluation import Measures
from ospfd_te.model.plan import Check, Plan, PlanKind
from ospfd_te.model.wording import count
from ospfd_te.verify import rules
from ospfd_te.verify.constraints import TOLERANCE, check_end
from ospfd_te.verify.delivery import delivered_fractions
from ospfd_te.verify.forwarding import Forwarding, next_hops
from ospfd_te.verify.loops import find_loop
from ospfd_te.verify.pinned import named, path_text
from ospfd_te.verify.rerouting import RoutedNetwork
from ospfd_te.verify.rules import FORCED_KINDS, Faults, judge

# Recorded figures come from other code, whose RED iteration stops elsewhere.
_FIGURE_TOLERANCE = 1e-6


def verify_plan(plan: Plan) -> tuple[Check, ...]:
    """Every check that applies to this kind of plan and its settings. Ignores `plan.checks`."""
    if fault := next(rules.unusable_costs(plan), None):
        return (Check("costs", False, fault),)
    network, rates = plan.network, plan.scenarios.rates
    today = RoutedNetwork.under(network, rates, network.costs)
    end = today
    if plan.changed_arcs:
        end = RoutedNetwork.under(network, rates, np.array(plan.costs_after, dtype=np.int64))
    before = _delivered(plan, today)
    after = before if end is today else _delivered(plan, end)
    rollout = _Rollout(plan, today, end)
    checks = [rules.check_costs(plan), *_check_hops(plan, end.hops)]
    if plan.kind is not PlanKind.DESIGN:
        checks += [*rollout.safety(), rules.check_steps(plan)]
    return (
        *checks,
        _check_delivery(plan, before, after),
        judge(
            "figures",
            _false_figures(plan, _Figures(today, before), _Figures(end, after), rollout.peaks),
            "The utilisations, overload and delivery that the plan records are true.",
        ),
        *_check_changes(plan),
        *rollout.limits(),
        *check_end(plan, today, end),
    )


def verify_costs(plan: Plan, costs: Costs) -> tuple[Check, ...]:
    """Whether costs read back from the routers give the plan's next hops, and no others."""
    return _check_hops(plan, next_hops(plan.network, costs))


def _check_hops(plan: Plan, hops: Bools) -> tuple[Check, Check]:
    network = plan.network

    def faults(these: Bools, without: Bools, wording: str) -> Faults:
        if these.shape != without.shape:
            yield "The plan's next hops are not for this network."
            return
        for target, arc in np.argwhere(these & ~without):
            router = network.arcs[arc].source
            yield wording.format(network.names[target], router, network.label(arc))

    missing = faults(plan.next_hops, hops, "Towards {}, {} would not use {} as intended.")
    extra = faults(hops, plan.next_hops, "Towards {}, {} would use {}, which is not intended.")
    return (
        judge("realisable", missing, "The new costs give every intended next hop."),
        judge("explicit", extra, "The new costs give no other next hop."),
    )


class _Rollout:
    """Goes through the steps once, and keeps the first fault of each check made at every step."""

    def __init__(self, plan: Plan, today: RoutedNetwork, end: RoutedNetwork) -> None:
        self.plan, self.today = plan, today
        self.peak_limits = np.maximum(plan.settings.ceiling, today.peaks)
        if plan.kind in FORCED_KINDS:
            self.peak_limits = np.maximum(self.peak_limits, end.peaks)
        self.keeps_drains = plan.kind not in FORCED_KINDS and today.network.drained.any()
        self.peaks: list[float] = []
        self.faults: dict[str, str] = {}
        routing = today
        for number in range(1, len(plan.steps) + 1):
            previous, routing = routing, routing.moved_to(plan.costs_at(number))
            self.peaks.append(float(routing.peaks.max()))
            self._note("loop-free", f"During step {number}", self._loops(previous, routing))
            self._inspect(f"After step {number}", routing)
        self._inspect("At the end", end)

    def safety(self) -> Iterator[Check]:
        yield self._check("loop-free", "No step can form a forwarding loop.")
        peak, limit = max(self.peaks, default=self.today.peaks.max()), self.peak_limits.max()
        held = f"The highest peak on the way is {peak:.1%}, within the limit of {limit:.1%}."
        yield self._check("peak", held)

    def limits(self) -> Iterator[Check]:
        if self.keeps_drains:
            yield self._check("drains", "No drained link carries more than today.")
        if (most := self.plan.settings.max_paths) is not None:
            held = f"No router goes above {count(most, 'next hop')} for a destination."
            yield self._check("max-paths", held)

    def _check(self, name: str, otherwise: str) -> Check:
        return Check(name, name not in self.faults, self.faults.get(name, otherwise))

    def _note(self, name: str, when: str, faults: Faults) -> None:
        if name not in self.faults and (fault := next(faults, None)):
            self.faults[name] = f"{when}, {fault}."

    def _inspect(self, when: str, routing: RoutedNetwork) -> None:
        self._note("peak", when, self._hot_arcs(routing))
        if self.keeps_drains:
            self._note("drains", when, self._loaded_drains(routing))
        if (most := self.plan.settings.max_paths) is not None:
            self._note("max-paths", when, self._wide_splits(routing, most))

    def _loops(self, old: RoutedNetwork, new: RoutedNetwork) -> Faults:
        if loop := find_loop(new.network, old.hops, new.hops):
            target, routers = loop
            way = path_text(named(new.network, [*routers, routers[0]]))
            yield f"traffic to {new.network.names[target]} can loop through {way}"

    def _hot_arcs(self, routing: RoutedNetwork) -> Faults:
        for scenario in np.flatnonzero(~(routing.peaks <= self.peak_limits * (1 + TOLERANCE))):
            arc = routing.network.label(routing.utilisation[scenario].argmax())
            peak, limit = _percentages(routing.peaks[scenario], self.peak_limits[scenario])
            yield f"{arc} is at {peak}{self._in(int(scenario))}, above the limit of {limit}"

    def _loaded_drains(self, routing: RoutedNetwork) -> Faults:
        network = routing.network
        arcs = np.flatnonzero(network.drained)
        allowed = self.today.loads[:, arcs]
        allowed = allowed + TOLERANCE * np.maximum(allowed, network.capacities[arcs])
        for scenario, which in np.argwhere(routing.loads[:, arcs] > allowed):
            arc = network.label(arcs[which])
            yield f"the drained {arc} carries more than today{self._in(scenario)}"

    def _wide_splits(self, routing: RoutedNetwork, most: int) -> Faults:
        too_many = routing.hop_counts > most
        if self.plan.kind is not PlanKind.DESIGN:
            too_many &= routing.hop_counts > self.today.hop_counts
        names = routing.network.names
        for target, router in np.argwhere(too_many):
            yield (
                f"{names[router]} has {routing.hop_counts[target, router]} next hops towards "
                f"{names[target]}, and max_paths is {most}"
            )

    def _in(self, scenario: int) -> str:
        names = self.plan.scenarios.names
        return f" in scenario {names[scenario]}" if len(names) > 1 else ""


def _percentages(first: float, second: float) -> tuple[str, str]:
    """Two different shares, with enough decimals to tell them apart."""
    decimals = next((n for n in range(1, 9) if f"{first:.{n}%}" != f"{second:.{n}%}"), 9)
    return f"{first:.{decimals}%}", f"{second:.{decimals}%}"


def _delivered(plan: Plan, routing: RoutedNetwork) -> float:
    """The delivered fraction under RED in the worst scenario."""
    threshold = plan.settings.red_threshold
    if (routing.utilisation <= plan.network.red_thresholds(threshold)).all():
        return 1.0
    routes = Forwarding(plan.network, routing.hops)
    return float(delivered_fractions(routes, plan.scenarios, threshold).min())


def _check_delivery(plan: Plan, before: float, after: float) -> Check:
    if after >= before - TOLERANCE:
        detail = f"Delivery under RED is {after:.2%}, no less than today's {before:.2%}."
        return Check("delivery", True, detail)
    fall = "Delivery under RED falls from {} to {}".format(*_percentages(before, after))
    if plan.kind in (PlanKind.RELIEF, PlanKind.TARGET):
        return Check("delivery", False, f"{fall}.")
    return Check("delivery", True, f"{fall}, which a {plan.kind} plan may do.")


def _check_changes(plan: Plan) -> Iterator[Check]:
    if not plan.network.tunable.all():
        yield rules.check_locks(plan)
    if plan.kind is PlanKind.RELIEF:
        yield rules.check_budget(plan)
    if plan.settings.symmetric:
        yield rules.check_symmetry(plan)


@dataclass(frozen=True)
class _Figures:
    """What the verifier measured at one end of a plan."""

    routing: RoutedNetwork
    delivered: float

    def faults(self, when: str, recorded: Measures, by_arc: tuple[float, ...]) -> Faults:
        routing, network = self.routing, self.routing.network
        yield from _untrue(f"the peak {when}", recorded.max_utilisation, routing.peaks.max())
        yield from _untrue(f"delivery {when}", recorded.delivered_fraction, self.delivered)
        ports = network.carrying_ports
        capacities = network.capacities[ports]
        overload = (np.maximum(routing.utilisation[:, ports] - 1, 0) @ capacities).max()
        noise = TOLERANCE * capacities.sum()
        yield from _untrue(f"the overload {when}", recorded.overload, overload, noise)
        if len(by_arc) != len(network.arcs):
            yield f"The plan records {len(by_arc)} utilisations for {len(network.arcs)} arcs."
            return
        highest = routing.utilisation.max(axis=0)
        for arc in np.flatnonzero(~np.isclose(by_arc, highest, _FIGURE_TOLERANCE, TOLERANCE)):
            what = f"the utilisation of {network.label(int(arc))} {when}"
            yield from _untrue(what, by_arc[arc], highest[arc])


def _untrue(what: str, recorded: float, actual: float, noise: float = TOLERANCE) -> Faults:
    if not math.isclose(recorded, actual, rel_tol=_FIGURE_TOLERANCE, abs_tol=noise):
        yield f"The plan gives {what} as {recorded:.7g}, but it is {actual:.7g}."


def _false_figures(plan: Plan, today: _Figures, end: _Figures, peaks: list[float]) -> Faults:
    yield from today.faults("today", plan.before, plan.utilisation_before)
    yield from end.faults("at the end", plan.after, plan.utilisation_after)
    for number, (step, peak) in enumerate(zip(plan.steps, peaks, strict=True), 1):
        yield from _untrue(f"the peak after step {number}", step.max_utilisation, peak)
