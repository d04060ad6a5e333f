"""Arguments and options that several commands share."""

import math
from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option, echo

from ospfd_te.errors import quoted
from ospfd_te.model.choices import Aggregate, FailureKind, Objective, ScenarioKind

SCENARIOS = "Scenarios"
SEARCH = "Search"
LIMITS = "Limits"
WHAT_IF = "What if"

Topology = Annotated[
    Path,
    Argument(metavar="TOPOLOGY", help="A topology file, a saved OSPF database or a sources file."),
]
TrafficFiles = Annotated[
    list[Path],
    Argument(metavar="TRAFFIC...", help="Traffic files, directories of them, or one sources file."),
]
Json = Annotated[bool, Option("--json", help="Print one JSON document on stdout.")]
Config = Annotated[Path, Option("--config", metavar="FILE", help="The daemon's config.")]
Ticket = Annotated[str, Option(help="The change or incident ticket, for the audit record.")]
Reason = Annotated[str, Option(help="Your reason, for the audit record.")]
SettingsFile = Annotated[
    Path | None,
    Option(
        help="Read the options of a plan from a YAML file. Options on the command line "
        "override it.",
        metavar="FILE",
    ),
]

Scenarios = Annotated[
    ScenarioKind | None,
    Option(
        help="Which traffic to use: each matrix, the mean of each three hours of the day, or "
        "the busiest matrix of each day. The default is time-of-day if more than 8 "
        "matrices have times, and otherwise each.",
        rich_help_panel=SCENARIOS,
    ),
]
AggregateChoice = Annotated[
    Aggregate,
    Option(
        "--aggregate",
        help="Whether to improve the worst scenario, or the mean of all scenarios.",
        rich_help_panel=SCENARIOS,
    ),
]
Timezone = Annotated[
    str,
    Option(
        help="The time zone in which traffic is grouped into periods and days.",
        rich_help_panel=SCENARIOS,
    ),
]
Scale = Annotated[
    float, Option(help="Multiply all traffic by this factor.", rich_help_panel=SCENARIOS)
]


def parse_share(given: str | float) -> float:
    """A share, written as 0.3 or as 30%."""
    text = str(given).strip()
    try:
        return round(float(text[:-1]) / 100, 12) if text.endswith("%") else float(text)
    except ValueError:
        raise BadParameter(
            f"{quoted(text)} is not a share. Write one such as 30% or 0.3."
        ) from None


def read_ceiling(given: str | float) -> float:
    from ospfd_te.formats.topology.schema import parse_ceiling

    try:
        return parse_ceiling(given)
    except ValueError as error:
        raise BadParameter(str(error)) from None


def read_any_ceiling(given: str | float) -> float:
    """Scripts lift the ceiling with a large number, so any that is above 0 has to keep working."""
    from ospfd_te.formats.topology.schema import MAX_CEILING

    try:
        ceiling = float(given)
    except ValueError:
        return read_ceiling(given)
    if not 0 < ceiling < math.inf:
        return read_ceiling(given)
    if ceiling > MAX_CEILING:
        likely = ceiling if ceiling <= 100 else 90
        echo(
            f"warning: --ceiling {ceiling:g} means {ceiling:g} times a link's capacity. "
            f"For {likely:g}% of it, write {likely:g}%.",
            err=True,
        )
    return ceiling


def doubt_of_growth(given: str | float) -> str | None:
    """A bare 30 or 1.3 is more likely meant as 30% than as what it says."""
    growth = parse_share(given)
    if not growth > 1 or "%" in str(given):
        return None
    likely = growth if growth >= 5 else 100 * (growth - 1)
    return f"add {100 * growth:g}%. Write {likely:g}% or {100 * growth:g}%, whichever you mean."


def _read_growth(given: str | float) -> float:
    if doubt := doubt_of_growth(given):
        echo(f"warning: --growth {given} will {doubt}", err=True)
    return parse_share(given)


Growth = Annotated[
    float,
    Option(
        help="Add this much to all traffic as a margin, such as 10% or 0.1.",
        parser=_read_growth,
        metavar="SHARE",
        rich_help_panel=SCENARIOS,
    ),
]
NO_FAILURES = [FailureKind.NONE]
Failures = Annotated[
    list[FailureKind],
    Option(
        help="Also take each single failure of this kind into account. May be repeated.",
        rich_help_panel=SCENARIOS,
    ),
]
Protect = Annotated[
    list[FailureKind] | None,
    Option(
        help="The kind of single failure that the plan may not make worse, except to relieve "
        "congestion. May be repeated. The default is all.",
        rich_help_panel=LIMITS,
    ),
]
GoodEnough = Annotated[
    float | None,
    Option(
        help="Make the fewest changes that bring every link down to this utilisation, such as 80%.",
        parser=parse_share,
        metavar="SHARE",
        rich_help_panel=SEARCH,
    ),
]
RedThreshold = Annotated[
    float,
    Option(
        help="The share of a link's capacity at which its queue starts to drop packets (RED).",
        rich_help_panel=SCENARIOS,
    ),
]

ObjectiveChoice = Annotated[
    Objective, Option("--objective", help="What the plan should improve.", rich_help_panel=SEARCH)
]
Seconds = Annotated[
    float, Option(help="The longest time that the search may take.", rich_help_panel=SEARCH)
]
Evaluations = Annotated[
    int | None,
    Option(
        help="Try this many moves instead of searching for --seconds, so that the run can be "
        "repeated exactly.",
        rich_help_panel=SEARCH,
    ),
]
Workers = Annotated[
    int | None,
    Option(
        help="How many searches to run at once. The default is one for each core.",
        rich_help_panel=SEARCH,
    ),
]
Seed = Annotated[int, Option(help="The random seed of the search.", rich_help_panel=SEARCH)]
FromScratch = Annotated[
    bool,
    Option(
        "--from-scratch",
        help="Design all costs anew, with no limit on changes. A design has no steps, so it "
        "cannot be pushed as it is.",
        rich_help_panel=SEARCH,
    ),
]

MaxChanges = Annotated[
    int, Option(help="The most costs that the plan may change.", rich_help_panel=LIMITS)
]
Ceiling = Annotated[
    float,
    Option(
        help="The utilisation above which a link is congested. No step takes a link above "
        "it, except to relieve a fuller one.",
        parser=read_any_ceiling,
        metavar="SHARE",
        rich_help_panel=LIMITS,
    ),
]
SinglePath = Annotated[
    bool,
    Option(
        "--single-path",
        help="Allow no equal-cost paths between any pair of routers.",
        rich_help_panel=LIMITS,
    ),
]

PlanCosts = Annotated[
    Path | None,
    Option(
        "--plan",
        metavar="FILE",
        help="Start from the new costs in this plan file, instead of today's.",
        rich_help_panel=WHAT_IF,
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
