"""Pióro and others' weight adjustment: raise the costs of overloaded links, and lower the rest."""

import itertools

import numpy as np

from ospfd_te.methods.designing import Design
from ospfd_te.model.arrays import Floats, Ints
from ospfd_te.search.constraints.knobs import Knobs

_COSTS = 64
_PATIENCE = 200
_TEMPERATURE = 0.005


def adjust_weights(design: Design) -> None:
    """Starts from random costs, and again whenever a run has stopped improving."""
    for knobs in itertools.cycle([design.mirrored, design.knobs]):
        _Run(design, knobs).run()
        if not design.running():
            return


class _Run:
    """`_levels` are real places on the ladder of costs, so that small nudges add up."""

    def __init__(self, design: Design, knobs: Knobs) -> None:
        self._design, self._knobs = design, knobs
        self._ladder = knobs.ladder(_COSTS)
        self._top = len(self._ladder) - 1
        self._levels: Floats = design.rng.uniform(0.2, 0.4, len(knobs)) * self._top
        self._energy = design.evaluate(self._costs(self._levels), is_start=True).energy
        self._utilisation = self._measure()
        self._strain = np.zeros(len(knobs))

    def run(self) -> None:
        record, waited = self._energy, 0
        while waited < _PATIENCE and self._design.running():
            if self._utilisation.max() > self._design.aim:
                self._relieve()
            else:
                self._level_out()
            waited = 0 if self._energy < record else waited + 1
            record = min(record, self._energy)

    def _relieve(self) -> None:
        """A link's cost rises with its overload, and more if that has just grown."""
        rng, count = self._design.rng, len(self._knobs)
        strain = np.maximum(self._utilisation / self._design.aim - 1, 0)
        rise = 1 + 4 * np.minimum(strain + np.maximum(strain - self._strain, 0), 1)
        nudges = rng.random(count) * np.where(strain > 0, rise, -(strain > 0).mean())
        self._levels, self._strain = (self._levels + nudges).clip(0, self._top), strain
        self._energy = self._design.evaluate(self._costs(self._levels)).energy
        self._utilisation = self._measure()

    def _level_out(self) -> None:
        """Raises the hottest link and lowers the coldest, if the Metropolis test agrees."""
        levels = self._levels.copy()
        levels[self._utilisation.argmax()] += 1
        levels[self._utilisation.argmin()] -= 1
        levels = levels.clip(0, self._top)
        energy = self._design.evaluate(self._costs(levels)).energy
        if energy - self._energy <= self._design.rng.exponential(_TEMPERATURE):
            self._levels, self._energy, self._utilisation = levels, energy, self._measure()

    def _costs(self, levels: Floats) -> Ints:
        return self._knobs.costs(self._ladder[np.rint(levels).astype(np.int64)])

    def _measure(self) -> Floats:
        return self._knobs.highest(self._design.utilisations().max(axis=0))
