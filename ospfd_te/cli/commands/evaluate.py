"""`evaluate` and `explain`: questions about today's routing, or about a what-if."""

from functools import partial
from typing import Annotated

import typer

from ospfd_te.cli import options
from ospfd_te.errors import InputError

app = typer.Typer()

Fail = Annotated[
    list[str] | None,
    typer.Option(
        metavar="LINK",
        help="Take down a link (FROM-TO or ROUTER:INTERFACE), a router or a shared-risk group. "
        "May be repeated.",
        rich_help_panel=options.WHAT_IF,
    ),
]
Drain = Annotated[
    list[str] | None,
    typer.Option(
        metavar="ROUTER",
        help="Give a router or a link the highest cost. May be repeated.",
        rich_help_panel=options.WHAT_IF,
    ),
]
SetCost = Annotated[
    list[str] | None,
    typer.Option(
        metavar="FROM-TO=COST",
        help="Set the cost of one direction of a link. May be repeated.",
        rich_help_panel=options.WHAT_IF,
    ),
]
Top = Annotated[int, typer.Option(min=1, help="How many rows to list.")]
Ceiling = Annotated[
    float,
    typer.Option(
        help="Mark links above this share of capacity.",
        parser=options.read_any_ceiling,
        metavar="SHARE",
    ),
]


@app.command("evaluate")
def evaluate_command(
    topology: options.Topology,
    traffic: options.TrafficFiles,
    fail: Fail = None,
    drain: Drain = None,
    set_cost: SetCost = None,
    plan: options.PlanCosts = None,
    set_capacity: options.SetCapacity = None,
    add_link: options.AddLink = None,
    scenarios: options.Scenarios = None,
    timezone: options.Timezone = "UTC",
    scale: options.Scale = 1.0,
    growth: options.Growth = 0.0,
    failures: options.Failures = options.NO_FAILURES,
    red_threshold: options.RedThreshold = 0.9,
    ceiling: Ceiling = 0.9,
    top: Top = 10,
    json: options.Json = False,
) -> None:
    """Show the loads under today's costs, or what they would be after a change."""
    from ospfd_te.analysis.loads import Loads
    from ospfd_te.analysis.what_if import WhatIf, what_if
    from ospfd_te.cli.inputs import settings_from
    from ospfd_te.cli.output import print_json, stdout
    from ospfd_te.model.failures import single_failures
    from ospfd_te.model.settings import PlanSettings
    from ospfd_te.planning.scenarios import make_scenarios, measured_matrices
    from ospfd_te.report.documents.loads import loads_to_document
    from ospfd_te.report.terminal.loads import print_loads
    from ospfd_te.routing.evaluate import evaluate
    from ospfd_te.sources.files import read_snapshot

    settings = settings_from(
        PlanSettings,
        scenarios=scenarios,
        timezone=timezone,
        scale=scale,
        growth=growth,
        failures=failures,
        red_threshold=red_threshold,
        ceiling=ceiling,
    )
    snapshot = read_snapshot(topology, traffic)
    matrices = make_scenarios(snapshot.traffic, settings)
    measured = measured_matrices(snapshot, settings)

    def loads_of(case: WhatIf) -> Loads:
        result = evaluate(
            case.network,
            matrices,
            red_threshold=red_threshold,
            ceiling=ceiling,
            failures=single_failures(case.network, settings.failures),
            measured=measured,
        )
        return Loads(case, matrices, measured or matrices, result, snapshot.notes)

    case = what_if(snapshot.network, plan, set_cost, drain, fail, set_capacity, add_link)
    asked = loads_of(case)
    today = loads_of(case.without(snapshot.network)) if case.phrases else None
    if json:
        print_json(loads_to_document(asked, today))
    else:
        print_loads(asked, today, settings, top, stdout)


@app.command("explain")
def explain_command(
    topology: options.Topology,
    traffic: options.TrafficFiles,
    link: Annotated[
        str | None,
        typer.Option(
            metavar="FROM-TO", help="One direction of a link. You can also write ROUTER:INTERFACE."
        ),
    ] = None,
    source: Annotated[
        str | None, typer.Option(metavar="ROUTER", help="The router where the traffic enters.")
    ] = None,
    target: Annotated[
        str | None,
        typer.Option(metavar="ROUTER", help="The router or exit where the traffic leaves."),
    ] = None,
    fail: Fail = None,
    drain: Drain = None,
    set_cost: SetCost = None,
    plan: options.PlanCosts = None,
    set_capacity: options.SetCapacity = None,
    add_link: options.AddLink = None,
    scenarios: options.Scenarios = None,
    timezone: options.Timezone = "UTC",
    scale: options.Scale = 1.0,
    growth: options.Growth = 0.0,
    ceiling: Ceiling = 0.9,
    top: Top = 10,
    json: options.Json = False,
) -> None:
    """Show whose traffic is on a link (by default the busiest), or which paths the traffic between
    two routers takes.
    """
    from ospfd_te.analysis.explanations import explain_link, explain_pair
    from ospfd_te.analysis.what_if import what_if
    from ospfd_te.cli.inputs import settings_from
    from ospfd_te.cli.output import print_json, stdout
    from ospfd_te.formats.traffic.names import Catalogue
    from ospfd_te.model.settings import PlanSettings
    from ospfd_te.model.widening import widened_snapshot
    from ospfd_te.planning.scenarios import make_scenarios
    from ospfd_te.report.figures import scaling
    from ospfd_te.report.terminal.explanations import print_link, print_pair
    from ospfd_te.sources.files import read_snapshot

    if (source is None) != (target is None) or (source is not None and link is not None):
        raise InputError("give either --link, or both --source and --target.")
    settings = settings_from(
        PlanSettings,
        scenarios=scenarios,
        timezone=timezone,
        scale=scale,
        growth=growth,
        ceiling=ceiling,
    )
    snapshot = read_snapshot(topology, traffic)
    if source is not None and target is not None and source != target:
        source, target = Catalogue(snapshot.network).along([source, target])
        snapshot = widened_snapshot(snapshot, [source, target])
    matrices = make_scenarios(snapshot.traffic, settings)
    case = what_if(snapshot.network, plan, set_cost, drain, fail, set_capacity, add_link)
    network = case.network
    if source is not None and target is not None:
        ends = network.index_of(source), network.index_of(target)
        answer = explain_pair(network, matrices, *ends, top)
    else:
        answer = explain_link(network, matrices, None if link is None else case.find(link), top)
    qualify = partial(case.qualify, scaling=scaling(settings))
    if json:
        print_json(answer)
    elif source is None:
        print_link(answer, qualify, stdout)
    else:
        print_pair(answer, qualify, ceiling, stdout)
