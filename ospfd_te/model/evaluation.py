"""How good a routing is."""

from dataclasses import dataclass

from ospfd_te.model.arrays import Floats


@dataclass(frozen=True)
class Measures:
    """The worst value of each measure over the scenarios, on the intact network."""

    max_utilisation: float
    fortz_thorup: float
    delivered_fraction: float
    overload: float
    failure_max_utilisation: float | None = None


@dataclass(frozen=True)
class FailureOutcome:
    """One failure in its worst scenario. `cut_off` is the demand left with no path, in bit/s."""

    name: str
    max_utilisation: float
    hottest_arc: int
    cut_off: float


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A full evaluation of one set of costs.

    `loads[scenario, arc]` is the offered load of the arc alone: `Network.utilisation` adds up
    the arcs of an interface. Demand with no path is in `cut_off` and in no other figure.
    `failures` are sorted worst first.
    """

    measures: Measures
    by_scenario: tuple[Measures, ...]
    loads: Floats
    cut_off: float
    failures: tuple[FailureOutcome, ...] = ()
