"""The named choices of commands and configs. Imports nothing heavy, for the sake of `--help`."""

from enum import StrEnum


class Objective(StrEnum):
    MAX_UTILISATION = "max-utilisation"
    FORTZ_THORUP = "fortz-thorup"
    DELIVERED = "delivered"
    OVERLOAD = "overload"


class Method(StrEnum):
    ANNEAL = "anneal"
    TABU = "tabu"
    WEIGHT_ADJUSTMENT = "weight-adjustment"
    LAGRANGEAN = "lagrangean"
    TWO_PHASE = "two-phase"
    TWO_PHASE_EA = "two-phase-ea"
    TWO_PHASE_MIP = "two-phase-mip"
    MIP = "mip"
    UNIT = "unit"
    INVERSE_CAPACITY = "inverse-capacity"
    L2 = "l2"
    RANDOM = "random"


TWO_PHASES = (Method.TWO_PHASE, Method.TWO_PHASE_EA, Method.TWO_PHASE_MIP)
"""The methods that choose one path for each demand first, and costs second."""
BASELINES = (Method.UNIT, Method.INVERSE_CAPACITY, Method.L2, Method.RANDOM)
"""The rules that set costs without looking at the traffic."""


class ScenarioKind(StrEnum):
    EACH = "each"
    TIME_OF_DAY = "time-of-day"
    BUSY_HOUR = "busy-hour"


class Aggregate(StrEnum):
    """How the scenarios' values become the one that the search improves."""

    WORST = "worst"
    MEAN = "mean"


class Delivery(StrEnum):
    """Whether `delivered` compares scenarios by the share that arrives, or by the bit/s."""

    FRACTION = "fraction"
    ABSOLUTE = "absolute"


class FailureKind(StrEnum):
    NONE = "none"
    LINKS = "links"
    SRLGS = "srlgs"
    ROUTERS = "routers"
    ALL = "all"


class Family(StrEnum):
    """Fortz and Thorup's kinds of synthetic network."""

    TWO_LEVEL = "2-level"
    RANDOM = "random"
    WAXMAN = "waxman"


class StagedEvent(StrEnum):
    CUT = "cut"
    REPAIR = "repair"
    SILENCE = "silence"
    UNSILENCE = "unsilence"
    REBOOT = "reboot"
    SET_COST = "set-cost"
