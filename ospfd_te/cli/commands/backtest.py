"""`backtest`: would a plan have held on traffic that it had not seen?"""

from datetime import timedelta
from typing import Annotated

import typer

from ospfd_te.cli import options
from ospfd_te.errors import InputError
from ospfd_te.model.choices import Aggregate, Objective

app = typer.Typer()


@app.command("backtest")
def backtest_command(
    context: typer.Context,
    topology: options.Topology,
    traffic: options.TrafficFiles,
    period: Annotated[
        str | None,
        typer.Option(
            help="The length of each period, such as 1d. By default the traffic is cut into two "
            "halves.",
            metavar="DURATION",
        ),
    ] = None,
    objective: options.ObjectiveChoice = Objective.MAX_UTILISATION,
    good_enough: options.GoodEnough = None,
    from_scratch: options.FromScratch = False,
    seconds: options.Seconds = 10.0,
    evaluations: options.Evaluations = None,
    workers: options.Workers = None,
    seed: options.Seed = 0,
    scenarios: options.Scenarios = None,
    aggregate: options.AggregateChoice = Aggregate.WORST,
    timezone: options.Timezone = "UTC",
    scale: options.Scale = 1.0,
    growth: options.Growth = 0.0,
    failures: options.Failures = options.NO_FAILURES,
    red_threshold: options.RedThreshold = 0.9,
    max_changes: options.MaxChanges = 10,
    ceiling: options.Ceiling = 0.9,
    protect: options.Protect = None,
    single_path: options.SinglePath = False,
    settings: options.SettingsFile = None,
    json: options.Json = False,
) -> None:
    """Plan on one period of past traffic, and show how that plan would have done in the next."""
    from ospfd_te.cli.inputs import settings_from, typed_over
    from ospfd_te.cli.output import print_json, stdout
    from ospfd_te.cli.progress import watch_search
    from ospfd_te.model.settings import PlanSettings
    from ospfd_te.planning.backtest import backtest
    from ospfd_te.report.terminal.backtest import backtest_to_document, print_backtest
    from ospfd_te.sources.files import read_snapshot

    chosen = settings_from(PlanSettings, **typed_over(settings, context))
    length = None if period is None else _period(period)
    snapshot = read_snapshot(topology, traffic)
    with watch_search("Back-testing") as watcher:
        folds = backtest(snapshot, chosen, length, watcher)
    if json:
        print_json(backtest_to_document(folds))
    else:
        print_backtest(folds, stdout)


def _period(text: str) -> timedelta:
    from ospfd_te.formats.text.units import parse_duration

    try:
        seconds = parse_duration(text)
    except ValueError as error:
        raise InputError(f"--period: {error}") from None
    if seconds < 1:
        raise InputError(f"--period {text}: it should be at least a second, such as 1d.")
    return timedelta(seconds=seconds)
