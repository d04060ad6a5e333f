"""The checks on what else a cost change moves: ties, latency, alternates and pinned paths."""

from collections.abc import Iterator

import numpy as np

from ospfd_te.model.arrays import Bools, Floats
from ospfd_te.model.network import Network
from ospfd_te.model.plan import Check, Plan
from ospfd_te.verify.forwarding import pair_delays, protected
from ospfd_te.verify.pinned import check_paths
from ospfd_te.verify.rerouting import RoutedNetwork
from ospfd_te.verify.rules import TOLERANCE, Faults, judge


def check_end(plan: Plan, today: RoutedNetwork, end: RoutedNetwork) -> Iterator[Check]:
    """One check for each constraint in force that is asked only of the end."""
    settings = plan.settings
    if settings.single_path:
        yield judge("single-path", _ties(end), "Every pair has exactly one shortest path.")
    if settings.max_stretch is not None or settings.latency_bounds:
        before, after = (pair_delays(plan.network, routing.costs) for routing in (today, end))
        if (stretch := settings.max_stretch) is not None:
            faults = _stretched(plan, stretch, before, after)
            held = f"No pair with traffic takes more than {stretch:g} times as long as today."
            yield judge("stretch", faults, held)
        if settings.latency_bounds:
            held = "Every pair with a latency bound is within it, or no slower than today."
            yield judge("latency", _over_bounds(plan, before, after), held)
    if settings.keep_lfa:
        held = "Every router that has a loop-free alternate today keeps one."
        yield judge("lfa", _lost_alternates(today, end), held)
    if settings.paths:
        yield check_paths(plan.network, settings.paths, end.costs)


def needs_changes(plan: Plan, today: RoutedNetwork) -> bool:
    """Whether today's costs break `single_path` or a pinned path, so that some have to change."""
    if plan.settings.single_path and any(_ties(today)):
        return True
    paths = plan.settings.paths
    return bool(paths) and not check_paths(plan.network, paths, today.costs).passed


def too_stretched(rates: Floats, stretch: float, before: Floats, after: Floats) -> Bools:
    """By [source, target], as are the delays."""
    return np.asarray(rates.any(axis=0) & ~(after <= before * stretch * (1 + TOLERANCE)))


def is_over_bound(ms: float, before: float, after: float) -> bool:
    return not after <= np.fmax(ms, before) * (1 + TOLERANCE)


def lost_alternates(today: RoutedNetwork, end: RoutedNetwork) -> Bools:
    """By [destination, router]."""
    before, after = (protected(at.network, at.costs, at.distance) for at in (today, end))
    return before & ~after


def _ties(end: RoutedNetwork) -> Faults:
    names = end.network.names
    for target, router in np.argwhere(end.hop_counts > 1):
        ways = end.hop_counts[target, router]
        yield f"{names[router]} has {ways} next hops towards {names[target]}."


def _too_slow(network: Network, pair: tuple[int, int], delay: float, limit: float) -> str:
    way = f"from {network.names[pair[0]]} to {network.names[pair[1]]}"
    if np.isnan(delay) or np.isnan(limit):
        return f"The delay {way} is unknown: a link on the way has no delay_ms."
    return f"The slowest path {way} takes {delay:.4g} ms, and the limit is {limit:.4g} ms."


def _stretched(plan: Plan, stretch: float, before: Floats, after: Floats) -> Faults:
    for source, target in np.argwhere(too_stretched(plan.scenarios.rates, stretch, before, after)):
        pair = source, target
        yield _too_slow(plan.network, pair, after[pair], before[pair] * stretch)


def _over_bounds(plan: Plan, before: Floats, after: Floats) -> Faults:
    index = plan.network.index
    for bound in plan.settings.latency_bounds:
        if bound.source not in index or bound.target not in index:
            yield f"The bound from {bound.source} to {bound.target} names an unknown router."
            continue
        pair = index[bound.source], index[bound.target]
        if is_over_bound(bound.ms, before[pair], after[pair]):
            yield _too_slow(plan.network, pair, after[pair], np.fmax(bound.ms, before[pair]))


def _lost_alternates(today: RoutedNetwork, end: RoutedNetwork) -> Faults:
    names = today.network.names
    for target, router in np.argwhere(lost_alternates(today, end)):
        yield f"{names[router]} loses its loop-free alternate towards {names[target]}."
