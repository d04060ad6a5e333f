"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option

from ospfd_te.errors import quoted
from ospfd_te.model.choices import Aggregate, FailureKind, Objective, ScenarioKind

SCENARIOS = "Scenarios"
SEARCH = "Search"
LIMITS = "Limits"
WHAT_IF = "What if"

Topology = Annotated[
    Path, Argument(metavar="TOPOLOGY", help="The network: YAML, JSON, REPETITA or SNDlib.")
]
TrafficFiles = Annotated[
    list[Path], Argument(metavar="TRAFFIC...", help="Traffic files, or directories of them.")
]
Json = Annotated[bool, Option("--json", help="Print one JSON document on stdout.")]
Config = Annotated[Path, Option("--config", metavar="FILE", help="The daemon's config.")]
Ticket = Annotated[str, Option(help="The change or incident ticket, for the record.")]
Reason = Annotated[str, Option(help="Why, for the record.")]
SettingsFile = Annotated[
    Path | None, Option(help="Read the options of a plan from a file. Flags win.", metavar="FILE")
]

Scenarios = Annotated[
    ScenarioKind | None,
    Option(
        help="Each matrix, eight three-hour means, or each day's busiest matrix. By default "
        "time-of-day for more than 8 matrices with times.",
        rich_help_panel=SCENARIOS,
    ),
]
AggregateChoice = Annotated[
    Aggregate,
    Option("--aggregate", help="Improve the worst, or the mean.", rich_help_panel=SCENARIOS),
]
Timezone = Annotated[
    str, Option(help="The time zone of the time-of-day periods.", rich_help_panel=SCENARIOS)
]
Scale = Annotated[float, Option(help="Multiply all traffic.", rich_help_panel=SCENARIOS)]


def parse_growth(given: str | float) -> float:
    """A share, written as 0.3 or as 30%."""
    text = str(given).strip()
    try:
        return round(float(text[:-1]) / 100, 12) if text.endswith("%") else float(text)
    except ValueError:
        raise BadParameter(
            f"{quoted(text)} is not a share. Write one such as 30% or 0.3."
        ) from None


Growth = Annotated[
    float,
    Option(
        help="A margin for growth: 10% or 0.1.",
        parser=parse_growth,
        metavar="SHARE",
        rich_help_panel=SCENARIOS,
    ),
]
NO_FAILURES = [FailureKind.NONE]
Failures = Annotated[
    list[FailureKind],
    Option(help="Single failures to take into account. Repeatable.", rich_help_panel=SCENARIOS),
]
Protect = Annotated[
    list[FailureKind] | None,
    Option(
        help="Single failures that the plan may not harm. Repeatable. By default all.",
        rich_help_panel=LIMITS,
    ),
]
GoodEnough = Annotated[
    float | None,
    Option(
        help="Make the fewest changes that get every link to this utilisation.",
        rich_help_panel=SEARCH,
    ),
]
RedThreshold = Annotated[
    float,
    Option(help="Where RED starts to drop, as a share of capacity.", rich_help_panel=SCENARIOS),
]

ObjectiveChoice = Annotated[
    Objective, Option("--objective", help="What to improve.", rich_help_panel=SEARCH)
]
Seconds = Annotated[
    float, Option(help="The time that the search may take.", rich_help_panel=SEARCH)
]
Evaluations = Annotated[
    int | None,
    Option(help="Moves to try, instead of --seconds. Repeats a run.", rich_help_panel=SEARCH),
]
Workers = Annotated[
    int | None, Option(help="Parallel searches. By default one per core.", rich_help_panel=SEARCH)
]
Seed = Annotated[int, Option(help="Seeds the search.", rich_help_panel=SEARCH)]
FromScratch = Annotated[
    bool,
    Option("--from-scratch", help="Design: no change budget and no steps.", rich_help_panel=SEARCH),
]

MaxChanges = Annotated[int, Option(help="Costs that may end up different.", rich_help_panel=LIMITS)]
Ceiling = Annotated[
    float, Option(help="No step peaks above this, or above today.", rich_help_panel=LIMITS)
]
SinglePath = Annotated[
    bool, Option("--single-path", help="Give every pair one shortest path.", rich_help_panel=LIMITS)
]

PlanCosts = Annotated[
    Path | None,
    Option(
        "--plan", metavar="FILE", help="Start from a plan's new costs.", rich_help_panel=WHAT_IF
    ),
]
SetCapacity = Annotated[
    list[str] | None,
    Option(
        metavar="LINK=RATE",
        help="Give both directions of a link this capacity. May be repeated.",
        rich_help_panel=WHAT_IF,
    ),
]
AddLink = Annotated[
    list[str] | None,
    Option(
        metavar="FROM,TO,RATE,COST",
        help="Add a link between two routers. May be repeated.",
        rich_help_panel=WHAT_IF,
    ),
]
