"""`capacity`: which links to upgrade."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import BadParameter, Option

from ospfd_te.cli import options
from ospfd_te.errors import InputError
from ospfd_te.model.choices import FailureKind, Objective

if TYPE_CHECKING:
    from ospfd_te.analysis.capacity import Study
    from ospfd_te.model.settings import PlanSettings
    from ospfd_te.model.snapshot import Snapshot

app = typer.Typer()

_ALL_FAILURES = [FailureKind.ALL]


def _growth(given: str | float) -> float:
    if doubt := options.doubt_of_growth(given):
        raise BadParameter(f"{given} would {doubt}")
    return options.parse_share(given)


@app.command("capacity")
def capacity_command(
    topology: options.Topology,
    traffic: options.TrafficFiles,
    growth: Annotated[
        float,
        Option(
            help="How much you expect traffic to grow, such as 30% or 0.3.",
            parser=_growth,
            metavar="SHARE",
        ),
    ] = 0.0,
    ceiling: Annotated[
        float,
        Option(
            help="How full a link may get, such as 90% or 0.9.",
            parser=options.read_ceiling,
            metavar="SHARE",
        ),
    ] = 0.9,
    failures: options.Failures = _ALL_FAILURES,
    scale: options.Scale = 1.0,
    timezone: Annotated[str, Option(help="The time zone in which times are shown.")] = "UTC",
    start: options.PlanCosts = None,
    set_capacity: options.SetCapacity = None,
    add_link: options.AddLink = None,
    objective: options.ObjectiveChoice = Objective.FORTZ_THORUP,
    good_enough: options.GoodEnough = None,
    max_changes: options.MaxChanges = 10,
    seconds: options.Seconds = 10.0,
    evaluations: options.Evaluations = None,
    workers: options.Workers = None,
    seed: options.Seed = 0,
    out: Annotated[
        Path | None, Option(help="Write the plan with the new costs to this file.", metavar="FILE")
    ] = None,
    report: Annotated[
        Path | None, Option(help="Write the result to this HTML file.", metavar="FILE.html")
    ] = None,
    json: options.Json = False,
) -> None:
    """List the links that need more capacity, judged by every matrix and every single failure."""
    from ospfd_te.analysis.what_if import what_if
    from ospfd_te.cli.inputs import settings_from, snapshot_to_plan_for
    from ospfd_te.cli.output import (
        check_writable,
        json_text,
        print_json,
        stderr,
        stdout,
        write_file,
    )
    from ospfd_te.formats.plan.plan_file import plan_to_document
    from ospfd_te.model.settings import PlanSettings
    from ospfd_te.report.documents.capacity import capacity_to_document
    from ospfd_te.report.page.capacity import render_capacity
    from ospfd_te.report.terminal.capacity import print_capacity

    check_writable(out, topology, *traffic, start)
    check_writable(report, topology, *traffic, start, out)
    settings = settings_from(
        PlanSettings,
        growth=growth,
        ceiling=ceiling,
        failures=failures,
        scale=scale,
        timezone=timezone,
        objective=objective,
        good_enough=good_enough,
        max_changes=max_changes,
        seconds=seconds,
        evaluations=evaluations,
        workers=workers,
        seed=seed,
    )
    snapshot = snapshot_to_plan_for(topology, traffic)
    case = what_if(snapshot.network, start, set_capacity=set_capacity, add_link=add_link)
    study = _study(replace(snapshot, network=case.network), settings)
    study = replace(study, plan=study.plan and case.marked(study.plan))
    if out and study.plan and study.has_new_costs:
        write_file(out, json_text(plan_to_document(study.plan)))
        stderr.print(f"Wrote the plan to {out}.", soft_wrap=True)
    elif out:
        stderr.print(f"There are no new costs, so {out} was not written.", soft_wrap=True)
    if report:
        write_file(report, render_capacity(study, case))
        stderr.print(f"Wrote the page to {report}.", soft_wrap=True)
    if json:
        print_json(capacity_to_document(study, case))
    else:
        print_capacity(study, case, stdout)


def _study(snapshot: "Snapshot", settings: "PlanSettings") -> "Study":
    from ospfd_te.analysis.capacity import plan_for, study_today, with_plan, with_proofs
    from ospfd_te.cli.output import stderr
    from ospfd_te.cli.progress import watch_search, watch_work

    with watch_work("Trying every failure") as report:
        study = study_today(snapshot, settings, report)
    if settings.max_changes and study.today.above.any():
        try:
            with watch_search("Searching for costs") as watcher:
                plan = plan_for(study, watcher)
        except InputError as error:
            # A search needs far more memory than the list, which is worth having without it.
            stderr.print(f"No search for new costs: {error}", soft_wrap=True)
        else:
            with watch_work("Trying the new costs") as report:
                study = with_plan(study, plan, report)
    with watch_work("Looking for proofs") as report:
        return with_proofs(study, report)
