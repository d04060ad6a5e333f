"""`verify`, `realise` and `select-paths`: routes first, costs second."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from ospfd_te.cli import options
from ospfd_te.errors import RefusedError

if TYPE_CHECKING:
    from ospfd_te.model.network import Network

app = typer.Typer()


Paths = Annotated[
    Path,
    Option(
        "--paths",
        metavar="FILE",
        help="A YAML file whose key paths has a list of routers for each path.",
    ),
]
Seconds = Annotated[float, Option(help="The time that the solver may take.")]


@app.command("verify")
def verify(
    topology: options.Topology,
    paths: Paths,
    unique: Annotated[
        bool, Option("--unique", help="Also require that each pair of routers has only one path.")
    ] = False,
    costs: Annotated[
        Path | None,
        Option(
            metavar="FILE", help="Use the costs in this plan, topology or list instead of today's."
        ),
    ] = None,
    examples: Annotated[int, Option(min=1, help="How many unintended paths to list.")] = 20,
    json: options.Json = False,
) -> None:
    """Check that today's costs give these paths, and no others."""
    from ospfd_te.cli.output import print_json, stdout
    from ospfd_te.formats.plan.costs_file import read_costs
    from ospfd_te.methods.path_design.lemmas import quick_tests
    from ospfd_te.report.documents.path_design import verdict_to_document
    from ospfd_te.report.terminal.path_design import print_verdict
    from ospfd_te.verify.pinned import verify_paths

    network, given = _read(topology, paths)
    chosen = None if costs is None else read_costs(costs, network)
    verdict = verify_paths(network, given, chosen, examples=examples)
    if json:
        print_json(verdict_to_document(verdict, quick_tests(given)))
    else:
        print_verdict(verdict, quick_tests(given), stdout)
    if not (verdict.unique if unique else verdict.explicit):
        raise typer.Exit(RefusedError.exit_status)


@app.command("realise")
def realise_command(
    topology: options.Topology,
    paths: Paths,
    unique: Annotated[
        bool,
        Option("--unique", help="Allow only one path between the two ends of each given path."),
    ] = False,
    w_max: Annotated[
        bool,
        Option(
            "--w-max",
            help="Give one high cost to every link outside the paths, instead of making the "
            "fewest changes.",
        ),
    ] = False,
    min_cost: Annotated[int, Option(help="The lowest cost that may be set.")] = 1,
    max_cost: Annotated[
        int, Option(help="The highest cost that may be set. Costs also stay below the drain cost.")
    ] = 65535,
    seconds: Seconds = 10.0,
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write the topology with the new costs, for plan --target."),
    ] = None,
    json: options.Json = False,
) -> None:
    """Find costs that give these paths in the fewest changes, or say why there are none."""
    from ospfd_te.cli.inputs import settings_from
    from ospfd_te.cli.output import check_writable, print_json, stderr, stdout, write_file
    from ospfd_te.formats.topology.writer import network_to_yaml
    from ospfd_te.methods.path_design.lemmas import quick_tests
    from ospfd_te.methods.path_design.realise import realise
    from ospfd_te.methods.path_design.side_effects import side_effects
    from ospfd_te.model.settings import PlanSettings
    from ospfd_te.report.documents.path_design import realisation_to_document
    from ospfd_te.report.terminal.new_costs import print_next_step
    from ospfd_te.report.terminal.path_design import print_realisation

    settings_from(PlanSettings, min_cost=min_cost, max_cost=max_cost, seconds=seconds)
    check_writable(out, topology, paths)
    network, given = _read(topology, paths)
    with stderr.status("Looking for costs"):
        found = realise(
            network,
            given,
            unique=unique,
            w_max=w_max,
            min_cost=min_cost,
            max_cost=max_cost,
            seconds=seconds,
        )
    effects = None if found.costs is None else side_effects(network, given, found.costs)
    if out is not None and found.costs is not None:
        write_file(out, network_to_yaml(network.with_costs(found.costs)))
    if json:
        print_json(realisation_to_document(network, found, effects, quick_tests(given)))
    else:
        print_realisation(network, found, effects, quick_tests(given), stdout)
        if found.changes:
            print_next_step(out, stdout)
    if not found.realisable:
        raise typer.Exit(RefusedError.exit_status)


@app.command("select-paths")
def select_paths(
    topology: options.Topology,
    traffic: options.TrafficFiles,
    unique: Annotated[
        bool,
        Option(
            "--unique",
            help="Give as many demands as possible one path each, so that no two paths leave the "
            "same router.",
        ),
    ] = False,
    largest: Annotated[
        int | None,
        Option(min=1, metavar="N", help="Choose paths for only this many of the largest demands."),
    ] = None,
    scale: Annotated[float, Option(help="Multiply all traffic by this factor.")] = 1.0,
    seconds: Seconds = 60.0,
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write the paths to this file, for realise --paths."),
    ] = None,
    json: options.Json = False,
) -> None:
    """Choose the paths that carry the most traffic, with each demand at its peak, for `realise`."""
    from ospfd_te.cli.inputs import settings_from
    from ospfd_te.cli.output import check_writable, print_json, stderr, stdout, write_file
    from ospfd_te.formats.plan.paths_writer import paths_to_yaml
    from ospfd_te.methods.path_design.selection import (
        largest_demands,
        throughput_paths,
        unique_paths,
    )
    from ospfd_te.model.settings import PlanSettings
    from ospfd_te.report.documents.path_design import selection_to_document
    from ospfd_te.report.terminal.path_design import print_selection
    from ospfd_te.sources.files import read_snapshot

    settings_from(PlanSettings, scale=scale, seconds=seconds)
    check_writable(out, topology, *traffic)
    snapshot = read_snapshot(topology, traffic)
    demand = snapshot.traffic.scaled(scale).rates.max(axis=0)
    if largest is not None:
        demand = largest_demands(demand, largest)
    with stderr.status("Choosing paths"):
        selection = (unique_paths if unique else throughput_paths)(
            snapshot.network, demand, seconds
        )
    if not selection.rates:
        raise RefusedError("no path was found that keeps off drained links.")
    if out is not None:
        write_file(out, paths_to_yaml(selection.rates))
    if json:
        print_json(selection_to_document(selection, demand))
    else:
        print_selection(selection, demand, stdout)


def _read(topology: Path, paths: Path) -> "tuple[Network, tuple[tuple[str, ...], ...]]":
    from ospfd_te.formats.plan.paths_file import read_paths
    from ospfd_te.model.widening import widened
    from ospfd_te.sources.files import read_topology

    network = read_topology(topology)
    given = read_paths(paths, network)
    return widened(network, (name for path in given for name in path)), given
