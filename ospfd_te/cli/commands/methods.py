"""`compare` and `generate`: the methods side by side, and networks to try them on."""

from pathlib import Path
from typing import Annotated

import typer

from ospfd_te.cli import options
from ospfd_te.errors import InputError
from ospfd_te.model.choices import Family, Method, Objective

app = typer.Typer()

_LEVELS = 6

Methods = Annotated[
    list[Method] | None,
    typer.Option(
        "--method",
        help="A method to run. May be repeated. By default all of them run.",
        rich_help_panel=options.SEARCH,
    ),
]
SecondsEach = Annotated[
    float, typer.Option(help="The time that each method may take.", rich_help_panel=options.SEARCH)
]


@app.command("compare")
def compare_command(
    topology: options.Topology,
    traffic: options.TrafficFiles,
    methods: Methods = None,
    objective: options.ObjectiveChoice = Objective.MAX_UTILISATION,
    seconds: SecondsEach = 3.0,
    evaluations: options.Evaluations = None,
    seed: options.Seed = 0,
    scenarios: options.Scenarios = None,
    timezone: options.Timezone = "UTC",
    scale: options.Scale = 1.0,
    growth: options.Growth = 0.0,
    red_threshold: options.RedThreshold = 0.9,
    sweep: Annotated[
        int | None,
        typer.Option(
            min=2, max=30, metavar="N", help="Run each method again at this many levels of traffic."
        ),
    ] = None,
    report: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help=f"Draw the sweep in this HTML file. Without --sweep, it has {_LEVELS} levels.",
        ),
    ] = None,
    json: options.Json = False,
) -> None:
    """Run the methods side by side, and show how much more traffic each one's costs carry."""
    from ospfd_te.cli.inputs import settings_from
    from ospfd_te.cli.output import check_writable, print_json, stderr, stdout, write_file
    from ospfd_te.cli.progress import watch_search
    from ospfd_te.model.settings import PlanSettings
    from ospfd_te.planning.compare import compare_methods
    from ospfd_te.planning.sweep import sweep_demand
    from ospfd_te.report.documents.comparison import comparison_to_document
    from ospfd_te.report.page.sweep import render_sweep
    from ospfd_te.report.terminal.comparison import print_comparison
    from ospfd_te.sources.files import read_snapshot

    settings = settings_from(
        PlanSettings,
        objective=objective,
        seconds=seconds,
        evaluations=evaluations,
        seed=seed,
        scenarios=scenarios,
        timezone=timezone,
        scale=scale,
        growth=growth,
        red_threshold=red_threshold,
    )
    check_writable(report, topology, *traffic)
    snapshot = read_snapshot(topology, traffic)
    with watch_search("Comparing") as watcher:
        chosen = list(dict.fromkeys(methods or Method))
        comparison = compare_methods(snapshot, settings, chosen, watcher)
    levels = []
    if (sweep or report) and not watcher.stop.is_set():
        with watch_search("Sweeping") as watcher:
            levels = list(sweep_demand(comparison, sweep or _LEVELS, watcher))
    if report and levels:
        write_file(report, render_sweep(comparison.any_plan, levels))
        stderr.print(f"Wrote the charts to {report}.", soft_wrap=True)
    elif report:
        stderr.print(f"Did not write {report}: the sweep was stopped before its first level.")
    if json:
        print_json(comparison_to_document(comparison, levels))
    else:
        print_comparison(comparison, levels, stdout)


@app.command("generate")
def generate_command(
    family: Annotated[Family, typer.Argument(metavar="FAMILY", help="The kind of network.")],
    directory: Annotated[
        Path,
        typer.Option("--dir", metavar="DIR", help="Where to write topology.yaml and traffic.csv."),
    ],
    routers: Annotated[int, typer.Option(min=2, max=2000, help="The number of routers.")] = 50,
    links: Annotated[
        int | None,
        typer.Option(
            max=20_000, help="The number of links. The default is twice the number of routers."
        ),
    ] = None,
    peak: Annotated[
        float, typer.Option(help="Scale the traffic so that the fullest link has this utilisation.")
    ] = 1.2,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same files.")] = 0,
    force: Annotated[bool, typer.Option("--force", help="Replace files that exist.")] = False,
    json: options.Json = False,
) -> None:
    """Make up a network and its traffic, by Fortz and Thorup's models."""
    import shlex

    from ospfd_te.cli.output import print_json, stdout, write_file
    from ospfd_te.formats.text.writing import unwritable
    from ospfd_te.formats.topology.writer import network_to_yaml
    from ospfd_te.formats.traffic.writer import traffic_to_csv
    from ospfd_te.methods.generators import generate
    from ospfd_te.model.wording import extent

    if not 1e-6 <= peak <= 1000:
        raise InputError(f"--peak {peak:g}: it should be a share of capacity, such as 1.2.")
    topology_file, traffic_file = directory / "topology.yaml", directory / "traffic.csv"
    network, traffic = generate(family, routers, links, seed=seed, peak=peak)
    try:
        directory.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise unwritable(error, directory) from None
    for path in topology_file, traffic_file:
        if path.exists() and not force:
            raise InputError("this file exists. Choose another --dir, or add --force.", path)
    write_file(topology_file, network_to_yaml(network))
    write_file(traffic_file, traffic_to_csv(traffic))
    files = {"topology": str(topology_file), "traffic": str(traffic_file)}
    if json:
        print_json({**files, "routers": routers, "links": len(network.links)})
    else:
        stdout.print(f"Made a {family} network: {extent(network, traffic)}. To try it:")
        stdout.print(f"  ospfd-te compare {shlex.join(files.values())}", soft_wrap=True)
