"""Whether other costs are as good as a plan's own.

The answer errs towards no. Only links that the plan changes set the level to which others may
rise, so a link that nothing relieves excuses nothing.
"""

import numpy as np

from ospfd_te.model.arrays import Floats
from ospfd_te.model.choices import Aggregate, Objective
from ospfd_te.model.congestion import NOISE, harmed, sum_above
from ospfd_te.model.fortz_thorup import phi
from ospfd_te.model.plan import Plan
from ospfd_te.verify.delivery import delivered_fractions
from ospfd_te.verify.findings import Findings, PlanEnd
from ospfd_te.verify.rerouting import RoutedNetwork
from ospfd_te.verify.survey import FailureEffect, FailureSurvey


def is_as_good(found: Findings, other: RoutedNetwork) -> bool:
    """In the scenarios, by the objective, as measured, and under failures, cheapest first."""
    plan, today, end = found.plan, found.today, found.end
    return (
        _stays_low(plan, today.routing.utilisation, end.routing.utilisation, other.utilisation)
        and bool((_objective(plan, other) <= _objective(plan, end.routing) * (1 + NOISE)).all())
        and _stays_low(plan, today.unaveraged, end.unaveraged, PlanEnd(plan, other).unaveraged)
        and _fails_as_well(found, other)
    )


def _stays_low(plan: Plan, today: Floats, end: Floats, other: Floats) -> bool:
    """No link rises above its aim, nor without `good_enough` above the fullest that changed."""
    settings = plan.settings
    level = settings.aims(plan.network)
    if settings.good_enough is None:
        fullest = _fullest_changed(today, end)
        is_mean = settings.aggregate is Aggregate.MEAN
        level = np.minimum(level, fullest[:, None] if is_mean else fullest.max())
    return bool((other <= np.maximum(end, level) + NOISE).all())


def _fullest_changed(today: Floats, end: Floats) -> Floats:
    """For each row of utilisations."""
    return np.asarray(np.where(np.abs(end - today) > NOISE, end, 0).max(axis=1))


def _objective(plan: Plan, routing: RoutedNetwork) -> Floats:
    """By scenario, and less is better. Zero where it asks no more than that links stay low."""
    network, objective = plan.network, plan.settings.objective
    if plan.settings.good_enough is not None or objective is Objective.MAX_UTILISATION:
        return np.zeros(len(routing.loads))
    if objective is Objective.FORTZ_THORUP:
        return phi(network, routing.loads)
    if objective is Objective.OVERLOAD:
        ports = network.carrying_ports
        return np.maximum(routing.utilisation[:, ports] - 1 - NOISE, 0) @ network.capacities[ports]
    return 1 / delivered_fractions(routing.routes, plan.scenarios, plan.settings.red_threshold)


def _fails_as_well(found: Findings, other: RoutedNetwork) -> bool:
    """No failure is harmed further, and those asked for are no worse."""
    trials, theirs = found.survey.trials, {}
    # The rules ask for this routing next, and then find its failures tried.
    other = RoutedNetwork.under(other.network, other.rates, other.costs)
    for name, trial in FailureSurvey(found.plan, other, other).each_trial():
        today, own, outcome = (
            trials[name].today.outcome,
            trials[name].end.outcome,
            trial.end.outcome,
        )
        if harmed([today], [outcome]) and outcome.overload > own.overload + NOISE:
            return False
        theirs[name] = trial
    if theirs.keys() != trials.keys():
        return False
    names = [failure.name for failure in found.survey.asked]
    return not names or _improves_as_much(
        found.plan,
        _utilisation([trials[name].today for name in names]),
        _utilisation([trials[name].end for name in names]),
        _utilisation([theirs[name].end for name in names]),
    )


def _utilisation(effects: list[FailureEffect]) -> Floats:
    return np.array([effect.utilisation for effect in effects])


def _improves_as_much(plan: Plan, today: Floats, end: Floats, other: Floats) -> bool:
    """By failure and arc: no more excess or overload, and no higher peak."""
    network, settings = plan.network, plan.settings
    for level in (network.ceilings(settings.ceiling), settings.aims(network), 1.0):
        own, theirs = (sum(sum_above(network, row, level) for row in at) for at in (end, other))
        if theirs > own + NOISE:
            return False
    enough = 0 if settings.good_enough is None else settings.aims(network)
    highest = np.maximum(_fullest_changed(today, end).max(), enough)
    return bool((other <= np.maximum(end, highest) + NOISE).all())
