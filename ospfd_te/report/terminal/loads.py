"""What `evaluate` prints: the loads under given costs, beside today's where those differ."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from rich.console import Console

from ospfd_te.analysis.cut_off import cut_off_demand
from ospfd_te.analysis.hotspots import above, busiest
from ospfd_te.analysis.what_if import WhatIf
from ospfd_te.formats.plan.plan_file import measures_to_document
from ospfd_te.formats.text.units import format_rate
from ospfd_te.model.arrays import Floats
from ospfd_te.model.evaluation import Evaluation
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.traffic import Traffic
from ospfd_te.model.wording import limit, links_are, listing, percent
from ospfd_te.report import figures
from ospfd_te.report.demands import largest_demands
from ospfd_te.report.failures import consequences, failure_verdict, notable
from ospfd_te.report.terminal.tables import Cell, bullets, heading, line, table, utilisation_cell

_MOST_SCENARIOS = 8
_MOST_FAILURES = 5


@dataclass(frozen=True)
class Loads:
    """An evaluation of `case.network`, by today's arcs, and what the model leaves out."""

    case: WhatIf
    scenarios: Traffic
    evaluation: Evaluation
    notes: tuple[str, ...]

    @cached_property
    def offered(self) -> Floats:
        return self.case.by_whole_arcs(self.evaluation.loads)

    @cached_property
    def utilisation(self) -> Floats:
        return np.asarray(self.case.whole.utilisation(self.offered).max(axis=0))


def loads_to_document(loads: Loads, today: Loads | None) -> dict[str, Any]:
    case, evaluation = loads.case, loads.evaluation
    peak_loads = loads.offered.max(axis=0)
    document: dict[str, Any] = measures_to_document(evaluation.measures)
    document["cut_off"] = evaluation.cut_off
    document["arcs"] = [
        {
            "from": arc.source,
            "to": arc.target,
            "interface": arc.interface,
            "capacity": None if case.whole.into_exit[i] else arc.capacity,
            "cost": arc.cost,
            "load": float(peak_loads[i]),
            "utilisation": float(loads.utilisation[i]),
            "up": i not in case.down,
        }
        for i, arc in enumerate(case.whole.arcs)
    ]
    by_name = zip(loads.scenarios.names, evaluation.by_scenario, strict=True)
    document["scenarios"] = [
        {"name": name, **measures_to_document(values)} for name, values in by_name
    ]
    document["failures"] = [
        asdict(outcome) | {"hottest_arc": int(case.kept[outcome.hottest_arc])}
        for outcome in evaluation.failures
    ]
    document["not_modelled"] = loads.notes
    if today is not None:
        document["today"] = measures_to_document(today.evaluation.measures)
    return document


def print_loads(
    loads: Loads, today: Loads | None, settings: PlanSettings, top: int, console: Console
) -> None:
    """`today` is given where `loads` are those of a what-if."""
    ceiling, outcomes = settings.ceiling, loads.evaluation.failures
    line(console, _summary(loads, settings), "bold", indent=0)
    if today is not None:
        line(console, _comparison(loads, today, settings), indent=0)
    if loads.evaluation.cut_off:
        line(console, _without_a_path(loads), "bold red", indent=0)
    if outcomes:
        line(console, failure_verdict(loads.case.network, outcomes), indent=0)
    heading(console, figures.coverage(loads.case.whole, loads.scenarios, settings))
    states = {">Without": today, ">What if": loads} if today else {">": loads}
    texts = [figures.measures(state.evaluation.measures) for state in states.values()]
    table(console, ["", *states], [[name, *(t.get(name, "") for t in texts)] for name in texts[0]])
    _print_links(loads, today, ceiling, top, console)
    if len(loads.scenarios) > 1:
        _print_scenarios(loads, ceiling, console)
    if outcomes:
        _print_failures(loads, ceiling, console)
    bullets(console, "Not modelled", loads.notes)


def _summary(loads: Loads, settings: PlanSettings) -> str:
    network, peak = loads.case.whole, loads.evaluation.measures.max_utilisation
    links = links_are(len(above(network, loads.utilisation, settings.ceiling)))
    where = f" on {network.label(busiest(network, loads.utilisation)[0])}" if peak else ""
    state = f"the peak is {percent(peak)}{where}, and {links} above {limit(settings.ceiling)}."
    sentence = loads.case.qualify(state, figures.scaling(settings))
    return sentence[0].upper() + sentence[1:]


def _comparison(loads: Loads, today: Loads, settings: PlanSettings) -> str:
    """The peak alone can hide a link that the what-if congests."""
    network, ceiling = loads.case.whole, settings.ceiling
    already = set(above(network, today.utilisation, ceiling))
    newly = [
        f"{network.label(arc)} at {percent(loads.utilisation[arc])}"
        for arc in above(network, loads.utilisation, ceiling)
        if arc not in already
    ]
    was = percent(today.evaluation.measures.max_utilisation)
    worse = f" Newly above {limit(ceiling)}: {listing(newly)}." if newly else ""
    return f"With today’s links and costs, it is {was}.{worse}"


def _without_a_path(loads: Loads) -> str:
    network = loads.case.whole
    lost = cut_off_demand(network, loads.scenarios.rates, loads.case.down)
    return (
        f"Up to {format_rate(loads.evaluation.cut_off)} of demand has no path, and is in no "
        f"figure: {largest_demands(network, lost)}."
    )


def _print_links(
    loads: Loads, today: Loads | None, ceiling: float, top: int, console: Console
) -> None:
    network = loads.case.whole
    carried = network.interface_loads(loads.offered).max(axis=0)
    states = {">Without": today, ">What if": loads} if today else {">Utilisation": loads}
    arcs = [arc for arc in busiest(network, loads.utilisation) if arc not in loads.case.down]
    rows: list[list[Cell]] = [
        [
            network.label(arc),
            str(network.arcs[arc].cost),
            format_rate(network.arcs[arc].capacity),
            format_rate(carried[arc]),
            *(utilisation_cell(state.utilisation[arc], ceiling) for state in states.values()),
        ]
        for arc in arcs[:top]
    ]
    heading(console, "Busiest links")
    table(console, ["Link", ">Cost", ">Capacity", ">Load", *states], rows)
    if len(arcs) > top:
        line(console, f"and {len(arcs) - top:,} more (--top shows more)", "dim")


def _print_scenarios(loads: Loads, ceiling: float, console: Console) -> None:
    network, scenarios = loads.case.whole, loads.scenarios
    utilisation = network.utilisation(loads.offered)
    shown = sorted(np.argsort(-utilisation.max(axis=1), kind="stable")[:_MOST_SCENARIOS])
    rows: list[list[Cell]] = [
        [
            scenarios.names[scenario],
            format_rate(scenarios.rates[scenario].sum()),
            utilisation_cell(utilisation[scenario].max(), ceiling),
            network.label(int(utilisation[scenario].argmax())),
        ]
        for scenario in shown
    ]
    heading(console, "Scenarios" if len(shown) == len(scenarios) else "Worst scenarios")
    table(console, ["Scenario", ">Traffic", ">Peak", "Busiest link"], rows)


def _print_failures(loads: Loads, ceiling: float, console: Console) -> None:
    rows: list[list[Cell]] = [
        [
            outcome.name,
            utilisation_cell(outcome.max_utilisation, ceiling),
            *consequences(loads.case.network, outcome),
        ]
        for outcome in notable(loads.evaluation.failures, _MOST_FAILURES)
    ]
    heading(console, "Worst single failures")
    table(console, ["Failure", ">Peak", "Busiest link then", ">Cuts off"], rows)
