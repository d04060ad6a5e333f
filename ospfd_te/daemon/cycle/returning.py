"""When overrides end: after a repair, or once the original costs would have done for long."""

import logging
from collections.abc import Mapping
from datetime import timedelta
from functools import cached_property
from operator import itemgetter

import numpy as np

from ospfd_te.config.daemon import PolicySettings
from ospfd_te.daemon.cycle.observation import Observation
from ospfd_te.model.arrays import Floats, Ints
from ospfd_te.model.congestion import NOISE, harmed
from ospfd_te.model.network import Interface
from ospfd_te.model.traffic import Traffic
from ospfd_te.model.wording import count, listing
from ospfd_te.store.controls import Calm
from ospfd_te.store.state import State

log = logging.getLogger(__name__)

# Over a longer gap between cycles, nobody knows what the original costs would have done.
_LONGEST_GAP = timedelta(hours=25)


class Returning:
    """Only reads the state."""

    def __init__(self, seen: Observation, settings: PolicySettings, state: State) -> None:
        self._seen, self._settings, self._state = seen, settings, state
        self._network, self._now = seen.snapshot.network, state.clock.now()

    @cached_property
    def due(self) -> Ints | None:
        """The costs to return to, if it is time."""
        after_repair = self._after_repair()
        return self._after_calm() if after_repair is None else after_repair

    @cached_property
    def calm(self) -> Calm | None:
        """For how long the original costs would have done, with this cycle counted."""
        if (
            self._settings.return_after is None
            or np.array_equal(self._original, self._network.costs)
            or self._original_is_worse_in(self._seen.scenarios.select([-1]))
        ):
            return None
        span = self._state.controls.calm.get()
        since = span.since if span and self._now - span.until <= _LONGEST_GAP else self._now
        return Calm(since, self._now)

    def _after_repair(self) -> Ints | None:
        """The original costs, or those from before what is now back in service if they are better.

        They take back what was only lent, so like a rollback they may harm a failure.
        """
        network, flapping = self._network, self._seen.flapping.interfaces
        arcs = zip(network.arcs, network.drained, strict=True)
        in_service = {arc.owner for arc, drained in arcs if not drained} - flapping
        ended = {
            interface: purpose.was
            for interface, purpose in self._state.purposes.in_force().items()
            if not in_service.isdisjoint((*purpose.down, *purpose.drained))
        }
        earlier = self._costs_with(ended)
        if np.array_equal(earlier, network.costs):
            return None
        today = self._excess(network.costs)
        usable = [
            (self._excess(it), it) for it in (self._original, earlier) if self._may_change_to(it)
        ]
        no_worse = [(excess.sum(), it) for excess, it in usable if (excess <= today + NOISE).all()]
        return min(no_worse, key=itemgetter(0))[1] if no_worse else None

    def _excess(self, costs: Ints) -> Floats:
        """What is above the thresholds: on the fullest link, and in all."""
        seen = self._seen
        peaks = seen.utilisation(seen.scenarios, costs).max(axis=0)
        above = np.maximum(peaks - seen.hot_links.thresholds, 0)
        return np.array([above.max(), above.sum()])

    def _after_calm(self) -> Ints | None:
        """The original costs are due at once if it is the overrides that congest."""
        seen, calm, wait = self._seen, self.calm, self._settings.return_after
        if calm is None or wait is None or not self._may_change_to(self._original):
            return None
        states, times = seen.states_with(self._original), seen.measured.times or ()
        lately = [matrix for matrix, time in enumerate(times) if time >= self._now - wait]
        is_due = (
            (self._now - calm.since >= wait or seen.hot_links.made_worse(states, seen.states))
            and not seen.hot_links.made_worse(seen.states, states)
            # A cycle sees only the latest matrix, and a source may bring many.
            and not (lately and self._original_is_worse_in(seen.measured.select(lately)))
            and self._is_harmless(self._original)
        )
        return self._original if is_due else None

    def _may_change_to(self, costs: Ints) -> bool:
        network, seen = self._network, self._seen
        changed = (network.arcs[arc].owner for arc in np.flatnonzero(costs != network.costs))
        return seen.recent.isdisjoint(changed) and seen.keeps_pinned_paths(costs)

    def _original_is_worse_in(self, traffic: Traffic) -> bool:
        """Whether in some matrix they make a link hot that today's costs keep lower."""
        seen = self._seen
        today = seen.utilisation(traffic, self._network.costs)
        original = seen.utilisation(traffic, self._original)
        return bool((seen.hot_links.above(original) & (original > today + NOISE)).any())

    def _is_harmless(self, original: Ints) -> bool:
        """Nobody asked for this return, so unlike a rollback it may not harm a failure."""
        today, after = self._seen.today, self._seen.evaluate(original)
        names = harmed(today.failures + today.protected, after.failures + after.protected)
        if names:
            log.info(
                "The original costs have to wait: they would harm %s (%s).",
                *(count(len(names), "failure"), listing(names)),
            )
        return not names

    @cached_property
    def _original(self) -> Ints:
        overrides = self._state.journal.overrides()
        return self._costs_with({each.interface: each.original_cost for each in overrides})

    def _costs_with(self, earlier: Mapping[Interface, int]) -> Ints:
        """Drains and other people's edits stay."""
        network = self._network
        costs = network.costs.copy()
        for interface, cost in earlier.items():
            for arc in network.interfaces.get(interface, ()):
                if network.tunable[arc] and cost < network.drain_cost:
                    costs[arc] = cost
        return costs
