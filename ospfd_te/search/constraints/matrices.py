"""A plan may not do worse over the matrices as measured than today's costs do."""

import numpy as np

from ospfd_te.model.arrays import Floats
from ospfd_te.model.measured import setbacks
from ospfd_te.model.traffic import Traffic
from ospfd_te.routing.losses import Carrier
from ospfd_te.routing.state import Routing
from ospfd_te.search.problem import Problem

_MOST_CUT, _LEAST_CUT = 0.9, 0.98


class Matrices:
    """Only a new best plan is tried on them all, as moves see only the scenarios."""

    def __init__(self, problem: Problem, measured: Traffic, today: Routing) -> None:
        self._network, self._measured = problem.network, measured
        self._ceilings = problem.network.ceilings(problem.settings.ceiling)
        self._for_peak = problem.settings.is_for_peak
        self._today = self._utilisation(today)

    def cuts(self, routing: Routing) -> Floats | None:
        """None if the routing does no worse. Otherwise by arc, the share of its load to stay under.

        That is 1 but for the arcs to blame.
        """
        end = self._utilisation(routing)
        setback = next(setbacks(self._today, end, self._ceilings, for_peak=self._for_peak), None)
        if setback is None:
            return None
        bearable = np.maximum(self._today, self._ceilings)
        shares = np.divide(bearable, end, out=np.ones_like(end), where=setback.cells).min(axis=0)
        return np.where(setback.cells.any(axis=0), np.clip(shares, _MOST_CUT, _LEAST_CUT), 1.0)

    def _utilisation(self, routing: Routing) -> Floats:
        loads = Carrier(self._network, routing).offered(self._measured.rates)
        return self._network.utilisation(loads)
