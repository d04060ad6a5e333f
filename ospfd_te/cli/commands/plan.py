"""`plan`: better costs, verified, with a rollout order."""

import importlib
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from ospfd_te.cli import options as common
from ospfd_te.cli.options import LIMITS, SCENARIOS, SEARCH
from ospfd_te.cli.starting import starting
from ospfd_te.errors import InputError, RefusedError
from ospfd_te.model.choices import Aggregate, Delivery, Method, Objective

if TYPE_CHECKING:
    from ospfd_te.model.network import Network
    from ospfd_te.model.plan import Plan
    from ospfd_te.model.settings import PlanSettings
    from ospfd_te.model.snapshot import Snapshot

app = typer.Typer()

_END, _OUTPUT = "A given end", "Output"


def _option(panel: str, text: str, *flags: str, **more: Any) -> Any:
    return Option(*flags, help=text, rich_help_panel=panel, **more)


@app.command("plan")
def plan(
    context: typer.Context,
    topology: common.Topology,
    traffic: common.TrafficFiles,
    objective: common.ObjectiveChoice = Objective.MAX_UTILISATION,
    good_enough: common.GoodEnough = None,
    method: Annotated[
        Method,
        _option(SEARCH, "How to search. Every method other than anneal implies --from-scratch."),
    ] = Method.ANNEAL,
    from_scratch: common.FromScratch = False,
    seconds: common.Seconds = 10.0,
    evaluations: common.Evaluations = None,
    workers: common.Workers = None,
    seed: common.Seed = 0,
    scheduler: Annotated[
        str | None,
        _option(SEARCH, "Run the search on the Dask cluster at this address.", metavar="ADDRESS"),
    ] = None,
    scenarios: common.Scenarios = None,
    measured: Annotated[
        Path | None,
        _option(
            SCENARIOS,
            "If TRAFFIC holds averages, the measured matrices that they were made from.",
            metavar="FILE",
        ),
    ] = None,
    aggregate: common.AggregateChoice = Aggregate.WORST,
    timezone: common.Timezone = "UTC",
    scale: common.Scale = 1.0,
    growth: common.Growth = 0.0,
    failures: common.Failures = common.NO_FAILURES,
    red_threshold: common.RedThreshold = 0.9,
    delivery: Annotated[
        Delivery,
        _option(
            SCENARIOS,
            "Whether --objective delivered counts the share of traffic that arrives, or the bit/s.",
        ),
    ] = Delivery.FRACTION,
    max_changes: common.MaxChanges = 10,
    max_steps: Annotated[
        int,
        _option(
            LIMITS,
            "The most commits that the rollout may take, or one for each changed cost if "
            "that is more.",
        ),
    ] = 25,
    ceiling: common.Ceiling = 0.9,
    protect: common.Protect = None,
    symmetric: Annotated[
        bool,
        _option(LIMITS, "Give both directions of a changed link the same cost.", "--symmetric"),
    ] = False,
    min_cost: Annotated[int, _option(LIMITS, "The lowest cost that may be set.")] = 1,
    max_cost: Annotated[int, _option(LIMITS, "The highest cost that may be set.")] = 65535,
    max_paths: Annotated[
        int | None, _option(LIMITS, "The most equal-cost next hops that a router can use.")
    ] = None,
    single_path: common.SinglePath = False,
    max_stretch: Annotated[
        float | None,
        _option(LIMITS, "Let no demand's latency grow beyond this multiple of today's."),
    ] = None,
    max_latency: Annotated[
        list[str] | None,
        _option(
            LIMITS,
            "Limit the latency between two routers. May be repeated.",
            metavar="SOURCE,TARGET,MS",
        ),
    ] = None,
    keep_lfa: Annotated[
        bool,
        _option(
            LIMITS, "Wherever a router has a loop-free alternate today, keep one.", "--keep-lfa"
        ),
    ] = False,
    paths: Annotated[
        Path | None,
        _option(LIMITS, "A YAML file of paths that traffic has to take.", metavar="FILE"),
    ] = None,
    target: Annotated[
        Path | None,
        _option(
            _END,
            "Find safe steps to the costs in this file, instead of searching for costs.",
            metavar="FILE",
        ),
    ] = None,
    drain: Annotated[
        list[str] | None,
        _option(
            _END,
            "Plan to take this link or router out of service. May be repeated.",
            metavar="NAME",
        ),
    ] = None,
    start: common.PlanCosts = None,
    set_capacity: common.SetCapacity = None,
    add_link: common.AddLink = None,
    settings: common.SettingsFile = None,
    valid_hours: Annotated[
        float, _option(_OUTPUT, "For how many hours the plan may be applied.")
    ] = 24.0,
    notes: Annotated[
        Path | None,
        _option(
            _OUTPUT,
            "Use the notes in this file instead of those on the inputs. Only export-cycle's "
            "command needs this.",
            metavar="FILE",
        ),
    ] = None,
    out: Annotated[
        Path | None, _option(_OUTPUT, "Write the plan to this file.", metavar="FILE")
    ] = None,
    report: Annotated[
        Path | None,
        _option(_OUTPUT, "Write the review page to this HTML file.", metavar="FILE.html"),
    ] = None,
    json: common.Json = False,
) -> None:
    """Find better costs and a safe order of steps to them. No router is touched."""
    with starting():
        from ospfd_te.analysis.what_if import what_if
        from ospfd_te.cli.output import check_writable
        from ospfd_te.model.widening import widened_snapshot

        inputs = (topology, *traffic, measured, notes, paths, target, start, settings)
        check_writable(out, *inputs)
        check_writable(report, *inputs, out)
        snapshot = _snapshot(topology, traffic, measured, notes)
        case = what_if(snapshot.network, start, set_capacity=set_capacity, add_link=add_link)
        snapshot = replace(snapshot, network=case.network)
        chosen = _settings(context, snapshot.network, settings, paths, max_latency or [])
        if sum(map(bool, (target, drain, chosen.from_scratch))) > 1:
            raise InputError("--target, --drain and --from-scratch each decide the end. Use one.")
        snapshot = widened_snapshot(snapshot, chosen.nodes())
        # Only now, so that bad input is refused without waiting for the engine.
        importlib.import_module("ospfd_te.planning.planner")
    from ospfd_te.verify.rerouting import reusing_routings

    with reusing_routings():
        made = case.marked(_make(snapshot, chosen, target, drain or [], case.new_links))
        _deliver(made, out, report, as_json=json)
    if failed := next((check for check in made.checks if not check.passed), None):
        raise RefusedError(f'the plan fails the check "{failed.name}". {failed.detail}')


def _snapshot(
    topology: Path, traffic: list[Path], measured: Path | None, notes: Path | None
) -> "Snapshot":
    from ospfd_te.cli.inputs import snapshot_to_plan_for
    from ospfd_te.formats.text.documents import read_document
    from ospfd_te.model.widening import widened_snapshot
    from ospfd_te.sources.files import read_snapshot

    snapshot = snapshot_to_plan_for(topology, traffic)
    if measured:
        matrices = read_snapshot(topology, [measured]).traffic
        snapshot = widened_snapshot(snapshot, matrices.routers)
        snapshot = replace(snapshot, measured=matrices.over(snapshot.network.names))
    if notes:
        document = read_document(notes)
        given = document.value
        if not isinstance(given, list) or not all(isinstance(note, str) for note in given):
            raise document.error((), "this should be a list of sentences.")
        snapshot = replace(snapshot, notes=tuple(given))
    return snapshot


def _settings(
    context: typer.Context,
    network: "Network",
    file: Path | None,
    paths: Path | None,
    latencies: list[str],
) -> "PlanSettings":
    """The file's settings, under the flags that were typed."""
    from ospfd_te.cli.inputs import settings_from, typed_over
    from ospfd_te.formats.plan.paths_file import read_paths
    from ospfd_te.model.settings import PlanSettings

    values = typed_over(file, context)
    if paths:
        values["paths"] = read_paths(paths, network)
    if latencies:
        values["latency_bounds"] = [_latency_bound(network, text) for text in latencies]
    return settings_from(PlanSettings, **values)


def _latency_bound(network: "Network", text: str) -> dict[str, object]:
    from ospfd_te.formats.traffic.names import Catalogue
    from ospfd_te.model.naming import split_pair

    catalogue = Catalogue(network)
    pair, _, limit = text.rpartition(",")
    ends = split_pair(pair, catalogue.names.index)
    if not ends or not limit.strip().replace(".", "", 1).isdecimal() or float(limit) == 0:
        raise InputError(f"--max-latency {text}: give SOURCE,TARGET,MS, such as ams,fra,12.5.")
    for name in ends:
        catalogue.names.index_of(name)
    source, target = catalogue.along(ends)
    return {"source": source, "target": target, "ms": float(limit)}


def _make(
    snapshot: "Snapshot",
    settings: "PlanSettings",
    target: Path | None,
    drains: list[str],
    new_links: frozenset[str],
) -> "Plan":
    from ospfd_te.cli.progress import watch_search
    from ospfd_te.planning.planner import make_plan

    if target:
        from ospfd_te.formats.plan.costs_file import read_costs
        from ospfd_te.planning.targets import plan_to

        return plan_to(snapshot, read_costs(target, snapshot.network, new_links), settings)
    with watch_search("Searching") as watcher:
        if drains:
            from ospfd_te.planning.targets import plan_drain

            return plan_drain(snapshot, drains, settings, watcher=watcher)
        return make_plan(snapshot, settings, watcher=watcher)


def _deliver(made: "Plan", out: Path | None, report: Path | None, *, as_json: bool) -> None:
    from ospfd_te.cli.output import json_text, stderr, stdout, write_file
    from ospfd_te.formats.plan.plan_file import plan_to_document

    document = json_text(plan_to_document(made)) if out or as_json else ""
    # Neither a closed pipe nor a full disk may lose the other copy of the plan.
    try:
        if as_json:
            print(document, end="", flush=True)
        else:
            from ospfd_te.report.terminal.plan import print_plan

            print_plan(made, stdout)
    finally:
        if out:
            write_file(out, document)
            stderr.print(f"Wrote the plan to {out}.", soft_wrap=True)
        if report:
            from ospfd_te.report.page.review import render_plan

            write_file(report, render_plan(made, plan_file=out))
            stderr.print(f"Wrote the review page to {report}.", soft_wrap=True)
