"""How good a routing is."""

from dataclasses import dataclass

from ospfd_te.model.arrays import Floats


@dataclass(frozen=True)
class Measures:
    """The first four are the worst over the scenarios, on the intact network.

    `failure_max_utilisation` is over the failures asked for. The counts of failures, and `excess`
    with the intact network's, are over those asked for or protected. The last five are None for a
    single scenario, and in a plan of format 1.
    """

    max_utilisation: float
    fortz_thorup: float
    delivered_fraction: float
    overload: float
    failure_max_utilisation: float | None = None
    measured_max_utilisation: float | None = None
    share_above_ceiling: float | None = None
    congesting_failures: int | None = None
    overloading_failures: int | None = None
    excess: float | None = None


@dataclass(frozen=True)
class FailureOutcome:
    """One failure, by each link's highest utilisation over the scenarios.

    `cut_off` is the demand left with no path, in bit/s. `excess` and `overload` are utilisation
    above the ceiling and above 100%, summed over links. It `congests` or `overloads` if it raises
    a link to there. `raised_arc` is the fullest link that it raises at all. A plan of format 1
    records only the first four.
    """

    name: str
    max_utilisation: float
    hottest_arc: int
    cut_off: float
    excess: float = 0.0
    overload: float = 0.0
    congests: bool = False
    overloads: bool = False
    raised_utilisation: float = 0.0
    raised_arc: int | None = None


@dataclass(frozen=True)
class AsMeasured:
    """The intact network over every matrix given. `interval` is the usual seconds between two.

    By arc: its peak, the name of the matrix in which that came, and in how many matrices it is
    above its ceiling.
    """

    matrices: int
    matrices_above: int
    interval: float | None
    peaks: tuple[float, ...]
    peaked_in: tuple[str, ...]
    above: tuple[int, ...]


_NO_MATRICES = AsMeasured(0, 0, None, (), (), ())


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A full evaluation of one set of costs.

    `loads[scenario, arc]` is the offered load of the arc alone: `Network.utilisation` adds up
    the arcs of an interface. Demand with no path is in `cut_off` and in no other figure.
    `failures` are those asked for, and `protected` the others, each sorted worst first.
    """

    measures: Measures
    by_scenario: tuple[Measures, ...]
    loads: Floats
    cut_off: float
    failures: tuple[FailureOutcome, ...] = ()
    protected: tuple[FailureOutcome, ...] = ()
    as_measured: AsMeasured = _NO_MATRICES
