"""`maxflow`: the most that ECMP can carry to one target."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from ospfd_te.cli import options

app = typer.Typer()


@app.command("maxflow")
def maxflow(
    topology: options.Topology,
    sources: Annotated[
        list[str],
        Option("--source", metavar="ROUTER", help="A router that sends. May be repeated."),
    ],
    target: Annotated[str, Option(metavar="ROUTER", help="The router or exit that receives.")],
    seconds: Annotated[float, Option(help="The time that the exact search may take.")] = 10.0,
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write the topology with the new costs, for plan --target."),
    ] = None,
    json: options.Json = False,
) -> None:
    """Find the most that ECMP can carry to one target, and the costs that do it."""
    from ospfd_te.cli.inputs import settings_from
    from ospfd_te.cli.output import check_writable, print_json, stdout, write_file
    from ospfd_te.cli.progress import watch_search
    from ospfd_te.formats.topology.writer import network_to_yaml
    from ospfd_te.formats.traffic.names import Catalogue
    from ospfd_te.methods.maxflow.solve import max_flow
    from ospfd_te.model.settings import PlanSettings
    from ospfd_te.model.widening import widened
    from ospfd_te.report.documents.max_flow import max_flow_to_document
    from ospfd_te.report.terminal.max_flow import print_max_flow
    from ospfd_te.report.terminal.new_costs import print_next_step
    from ospfd_te.sources.files import read_topology

    settings_from(PlanSettings, seconds=seconds)
    check_writable(out, topology)
    network = read_topology(topology)
    (target,) = Catalogue(network).along([target])
    network = widened(network, [target])
    with watch_search("Searching") as watcher:
        found = max_flow(network, sources, target, seconds=seconds, watcher=watcher)
    if out is not None:
        write_file(out, network_to_yaml(network.with_costs(found.costs)))
    if json:
        print_json(max_flow_to_document(network, found))
    else:
        print_max_flow(network, found, stdout)
        if (found.costs != network.costs).any():
            print_next_step(out, stdout)
