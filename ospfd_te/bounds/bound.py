"""The best that any routing can do, if routers could split traffic as they liked."""

import math
import time
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from ospfd_te.bounds.least_peak import LeastPeak
from ospfd_te.bounds.least_phi import LeastPhi
from ospfd_te.bounds.trees import TreeRouter
from ospfd_te.model.arrays import Floats
from ospfd_te.model.congestion import NOISE
from ospfd_te.model.fortz_thorup import psi
from ospfd_te.model.network import Network
from ospfd_te.model.plan import Bound
from ospfd_te.model.traffic import Traffic

_Problem = TypeVar("_Problem", LeastPeak, LeastPhi)


def utilisation_bound(
    network: Network, scenarios: Traffic, seconds: float | None = None
) -> Bound | None:
    """The least maximum utilisation in the hardest scenario, or None if time runs out.

    The value is proven, and within a millionth of the optimum. A bottleneck on a broadcast
    segment is named by the first arc of its interface.
    """
    hardest = _hardest(network, scenarios, lambda router, _: LeastPeak(router), seconds)
    return None if hardest is None else Bound(hardest.lower, hardest.bottlenecks())


class BoundSeries:
    """The least maximum utilisation of one matrix after another. Bottlenecks tend to last."""

    def __init__(self, network: Network, seconds: float) -> None:
        self._network, self._seconds = network, seconds
        self._last: LeastPeak | None = None

    def next(self, matrix: Floats, reached: float) -> float | None:
        """`reached` is the peak of some routing. None if time runs out."""
        problem = LeastPeak(TreeRouter(self._network, matrix, time.monotonic() + self._seconds))
        try:
            if self._last is not None:
                problem.start_from(self._last)
            if problem.lower < reached - NOISE:
                problem.solve(floor=0.0)
        except TimeoutError:
            return None
        self._last = problem
        return problem.lower


def fortz_thorup_bound(
    network: Network, scenarios: Traffic, seconds: float | None = None
) -> float | None:
    """The least Φ/Ψ in the hardest scenario, or None if time runs out."""
    each = psi(network, scenarios).tolist()
    hardest = _hardest(
        network, scenarios, lambda router, i: LeastPhi(router, network, each[i]), seconds
    )
    return None if hardest is None else hardest.lower


def _hardest(
    network: Network,
    scenarios: Traffic,
    pose: Callable[[TreeRouter, int], _Problem],
    seconds: float | None,
) -> _Problem | None:
    """Solves the heaviest scenario first, and another only until it is shown to be easier."""
    deadline = math.inf if seconds is None else time.monotonic() + seconds
    hardest: _Problem | None = None
    try:
        for scenario in np.argsort(-scenarios.rates.sum(axis=(1, 2))).tolist():
            problem = pose(TreeRouter(network, scenarios.rates[scenario], deadline), scenario)
            problem.solve(floor=hardest.lower if hardest else 0.0)
            if hardest is None or problem.lower > hardest.lower:
                hardest = problem
    except TimeoutError:
        return None
    return hardest
