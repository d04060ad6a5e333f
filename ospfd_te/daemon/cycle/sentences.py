"""The log sentences on the state of the links, and on what a plan does about it."""

import numpy as np

from ospfd_te.analysis.effect import effect_on_links
from ospfd_te.analysis.hotspots import VISIBLE, busiest
from ospfd_te.daemon.cycle.observation import Observation
from ospfd_te.model.periods import is_mean
from ospfd_te.model.plan import Plan, PlanKind
from ospfd_te.model.wording import count, limit, percent
from ospfd_te.report.failures import failures_counted
from ospfd_te.report.hours import on_means
from ospfd_te.report.verdict import capacity_needed, effect_of


def effect_and_needs(plan: Plan) -> str:
    """It ends with the count of failures, where any congests. The caller adds the full stop."""
    links = "; ".join(
        filter(None, [effect_of(plan), _gain_in_scenarios(plan), capacity_needed(plan)])
    )
    if not (plan.before.congesting_failures or plan.after.congesting_failures):
        return links
    return f"{links}. {failures_counted(plan)}".removesuffix(".")


def _gain_in_scenarios(plan: Plan) -> str | None:
    """What a plan is for, where the measured peaks that lead its sentence do not show it."""
    effect, network = effect_on_links(plan), plan.network
    if plan.kind is not PlanKind.RELIEF or plan.failures_after or effect.relieved:
        return None
    before, after = plan.utilisation_before, plan.utilisation_after
    arc = next((a for a in busiest(network, before) if after[a] < before[a] - VISIBLE), None)
    if arc is None or (arc in effect.leading() and effect.after[arc] < effect.before[arc]):
        return None
    fall = f"from {percent(before[arc])} to {percent(after[arc])}"
    return f"it lowers {network.label(arc)} {fall}{on_means(plan.scenarios)}"


def why_quiet(plan: Plan, seen: Observation) -> str:
    """For a network with no hot link, or only such as no cost can relieve."""
    if not seen.stuck:
        return _within_threshold(plan, seen)
    needs = capacity_needed(plan)
    figures = effect_on_links(plan).before if needs else seen.states[0]
    fullest = max(seen.stuck, key=figures.__getitem__)
    state = needs or _link_at(seen, fullest)
    return f"{state}, and no routing gets below {percent(figures[fullest])}"


def _within_threshold(plan: Plan, seen: Observation) -> str:
    peak = plan.before.max_utilisation
    thresholds = set(seen.hot_links.thresholds[plan.network.carrying_ports])
    within = f"within {limit(*thresholds)}" if len(thresholds) == 1 else "with no link too full"
    name = _fullest_scenario(seen, None)
    figure = "the highest mean" if is_mean(name) else "the peak"
    state = f"{percent(peak)}, {within}"
    if seen.states.max() > peak + VISIBLE:
        state = f"{percent(seen.states.max())} in the worst failure, {within}"
    measured = plan.as_measured_before
    if measured is None or max(measured.peaks) <= peak + VISIBLE:
        return f"{figure} is {state}"
    arc = int(np.argmax(measured.peaks))
    came = measured.peaked_in[arc]
    return (
        f"{figure}{'' if is_mean(name) else ' of the scenarios'} is {state}; "
        f"{plan.network.label(arc)} reached {percent(measured.peaks[arc])} "
        f"{'as its mean in' if is_mean(came) else 'at'} {came}"
    )


def why_no_remedy(plan: Plan, seen: Observation) -> str:
    """For a search that found nothing. It leads with the fullest link that it was for."""
    hot = np.where(seen.to_relieve, seen.states, 0)
    rows = hot[:1] if hot[0].any() else hot
    state, arc = map(int, np.unravel_index(rows.argmax(), rows.shape))
    trouble = _link_at(seen, arc)
    if state:
        failure, congesting = seen.failures[state - 1].name, int(hot.any(axis=1).sum())
        trouble = f"{plan.network.label(arc)} is at {percent(hot[state, arc])} if {failure} fails"
        trouble += f", the worst of {congesting:,} such failures" if congesting > 1 else ""
    remedy = _no_remedy(plan, seen, hot[state, arc], is_intact=not state)
    return "; ".join(filter(None, [f"{trouble}, and {remedy}", capacity_needed(plan)]))


def _no_remedy(plan: Plan, seen: Observation, utilisation: float, *, is_intact: bool) -> str:
    bound, enough = plan.lower_bound, plan.settings.good_enough
    if is_intact and bound and 0.99 * utilisation <= bound.value <= utilisation + VISIBLE:
        return f"no routing gets below {percent(bound.value)}"
    if enough is not None and utilisation <= enough and enough > seen.policy.threshold:
        return f"good_enough is {limit(enough)}"
    recent = f", with {count(len(seen.recent), 'cost')} changed too recently" if seen.recent else ""
    return f"the search found no safe improvement{recent}"


def _link_at(seen: Observation, arc: int) -> str:
    mean = "a mean of " if is_mean(_fullest_scenario(seen, arc)) else ""
    return f"{seen.snapshot.network.label(arc)} is at {mean}{percent(seen.states[0, arc])}"


def _fullest_scenario(seen: Observation, arc: int | None) -> str:
    """For one arc, or for any. Of equals it is the last, which is the latest matrix."""
    utilisation = seen.utilisation(seen.scenarios, seen.snapshot.network.costs)
    peaks = utilisation.max(axis=1) if arc is None else utilisation[:, arc]
    return seen.scenarios.names[int(np.flatnonzero(peaks >= peaks.max() - VISIBLE)[-1])]
