"""`estimate`: traffic matrices from interface counters."""

import re
from collections import defaultdict
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from ospfd_te.cli.options import Json, Topology
from ospfd_te.errors import InputError
from ospfd_te.model.choices import ScenarioKind

if TYPE_CHECKING:
    from ospfd_te.sources.estimation import Estimate

app = typer.Typer()

_MOST_ROWS = 12


@app.command("estimate")
def estimate(
    topology: Topology,
    counters: Annotated[
        Path,
        Argument(
            metavar="COUNTERS",
            help="A CSV file of interface rates, or a sources file with counters.",
        ),
    ],
    out: Annotated[Path, Option(metavar="FILE", help="Write the matrices here, as CSV.")],
    matrices: Annotated[
        int | None,
        Option(
            help="How many matrices to fit to each period. The default is 15, or as few as 3 for "
            "large inputs."
        ),
    ] = None,
    scenarios: Annotated[
        ScenarioKind | None,
        Option(
            help="What to fit: each sample, the mean of each three hours of the day, or the "
            "busiest sample of each day. The default is time-of-day if more than 8 samples "
            "have times, and otherwise each."
        ),
    ] = None,
    timezone: Annotated[
        str | None,
        Option(
            help="The time zone in which samples are grouped into periods and days. The default "
            "is UTC."
        ),
    ] = None,
    seed: Annotated[
        int | None, Option(help="The random seed for every matrix but the first.")
    ] = None,
    min_coverage: Annotated[
        float | None,
        Option(
            help="The share of the links' interfaces that must have a counter. The default is 0.75."
        ),
    ] = None,
    max_misfit: Annotated[
        float | None,
        Option(
            help="Refuse the counters if the best matrix misses them by more than this share. "
            "The default is 0.2."
        ),
    ] = None,
    edge_interfaces: Annotated[
        list[str] | None,
        Option(
            metavar="PATTERN",
            help="A regular expression for the ports where traffic enters and leaves. Write "
            "ROUTER=PATTERN for those of one router. It may be repeated.",
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Estimate traffic matrices from interface counters, and report how well they fit."""
    from ospfd_te.cli.inputs import settings_from
    from ospfd_te.cli.output import check_writable, print_json, write_file
    from ospfd_te.formats.traffic.writer import traffic_to_csv
    from ospfd_te.sources.files import Described, describe, sources_of
    from ospfd_te.sources.settings import CounterSource, EstimateSettings, TrafficSource

    check_writable(out, topology, counters)
    described = describe(counters)
    if described.counters is None and described != Described():
        raise InputError("this sources file has no key counters. Add it.", counters)
    configured = dict((described.traffic and described.traffic.estimate) or {})
    given = {
        "matrices": matrices,
        "scenarios": scenarios,
        "timezone": timezone,
        "seed": seed,
        "min_coverage": min_coverage,
        "max_misfit": max_misfit,
    }
    chosen = configured | {key: value for key, value in given.items() if value is not None}
    traffic = TrafficSource(estimate=settings_from(EstimateSettings, **chosen))
    source = described.counters or CounterSource(files=(counters,))
    edges = source.edge_interfaces | _patterns(edge_interfaces or [])
    source = settings_from(CounterSource, **(dict(source) | {"edge_interfaces": edges}))
    result = sources_of(topology, traffic, source).estimate(datetime.now(UTC))
    write_file(out, traffic_to_csv(result.traffic))
    if as_json:
        print_json(_document(result))
    else:
        _print(result, out)


def _patterns(options: list[str]) -> dict[str, str]:
    from ospfd_te.formats.counters.rates import EVERY_ROUTER

    patterns = defaultdict(list)
    for option in options:
        named = re.fullmatch(r"([^=(]+)=(.*)", option)
        router, pattern = named.groups() if named else (EVERY_ROUTER, option)
        patterns[router].append(pattern)
    return {router: "|".join(each) for router, each in patterns.items()}


def _document(result: "Estimate") -> dict[str, object]:
    return {
        "matrices": list(result.traffic.names),
        "error": max(fit.error for fit in result.fits),
        "spread": result.spread,
        "fits": [asdict(fit) for fit in result.fits],
        "notes": list(result.notes),
        "edge_ports": [port._asdict() for port in result.edge_ports.taken],
        "left_out": [
            {**port._asdict(), "reason": why} for port, why in result.edge_ports.left_out.items()
        ],
    }


def _print(result: "Estimate", out: Path) -> None:
    from rich.table import Table

    from ospfd_te.cli.output import stdout
    from ospfd_te.formats.text.units import format_rate
    from ospfd_te.model.wording import percent

    table = Table(box=None, pad_edge=False)
    table.add_column("Period")
    table.add_column("Gravity off by", justify="right")
    table.add_column("Fit off by", justify="right")
    table.add_column("Furthest counter: measured, fitted")
    shown = sorted(result.fits, key=lambda fit: -fit.error)[:_MOST_ROWS]
    for fit in (fit for fit in result.fits if fit in shown):
        furthest = f"{fit.worst_counter}: {format_rate(fit.measured)}, {format_rate(fit.fitted)}"
        table.add_row(fit.period, percent(fit.gravity_error), percent(fit.error), furthest)
    stdout.print(table)
    lines = list(result.notes)
    if len(result.fits) > len(shown):
        lines.insert(0, f"These are the {len(shown)} worst of {len(result.fits):,} fits.")
    if result.edge_ports.taken or result.edge_ports.left_out:
        lines.append("--json lists every edge port, and why each other interface is none.")
    if result.spread is not None:
        lines.append(f"The other matrices differ from the first by {percent(result.spread, 0)}.")
    written = "1 matrix" if len(result.traffic) == 1 else f"{len(result.traffic):,} matrices"
    for line in ["", *lines, f"Wrote {written} to {out}. Give it to `plan` as TRAFFIC."]:
        stdout.print(line, soft_wrap=True)
