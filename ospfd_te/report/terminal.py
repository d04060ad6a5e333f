"""A plan at the terminal, in the order of an operator's questions."""

from collections.abc import Sequence

from rich.console import Console
from rich.text import Text

from ospfd_te.formats.units import format_rate
from ospfd_te.model.network import Network
from ospfd_te.model.plan import Plan, PlanKind
from ospfd_te.model.wording import count, extent, limit
from ospfd_te.report import figures
from ospfd_te.report.hotspots import above, busiest
from ospfd_te.report.reasons import added_latency, explain, reasons
from ospfd_te.report.rollout import Commit, way_back, way_there
from ospfd_te.report.tables import Cell, bullets, heading, line, table, utilisation_cell
from ospfd_te.report.verdict import refusal, shortage, summary

_MOST_LINKS = 8
_MOST_COSTS = 20


def print_plan(plan: Plan, console: Console) -> None:
    """How bad it is now, what changes, how good it is after, and how near the bound that is."""
    if warning := refusal(plan):
        line(console, warning, "bold red", indent=0)
    line(console, summary(plan), "bold", indent=0)
    _print_today(plan, console)
    if plan.changed_arcs:
        _print_changes(plan, console)
        print_steps(plan, console)
    if plan.kind is PlanKind.DRAIN and plan.steps:
        heading(console, "The way back, after the work")
        _print_commits(plan, way_back(plan), console)
    _print_result(plan, console)
    _print_failures(plan, console)
    _print_bound(plan, console)
    _print_checks(plan, console)
    console.print()
    for name, fact in figures.provenance(plan).items():
        console.print(Text(f"{name:8}{fact}", "dim"), soft_wrap=True)


def print_steps(plan: Plan, console: Console) -> None:
    if plan.steps:
        heading(console, f"Rollout: {count(len(plan.steps), 'step')}, one router at a time")
        _print_commits(plan, way_there(plan), console)


def _print_commits(plan: Plan, commits: Sequence[Commit], console: Console) -> None:
    rows = []
    for number, commit in enumerate(commits, 1):
        arcs = [plan.network.arcs[edit.arc] for edit in commit.edits]
        rows.append(
            (
                str(number),
                commit.router,
                "\n".join(f"{arc.interface} to {arc.target}" for arc in arcs),
                "\n".join(f"{edit.old} → {edit.new}" for edit in commit.edits),
                utilisation_cell(commit.peak, plan.settings.ceiling),
            )
        )
    table(console, [">Step", "Router", "Interface", ">Cost", ">Peak after"], rows)


def _print_today(plan: Plan, console: Console) -> None:
    network, ceiling = plan.network, plan.settings.ceiling
    heading(console, f"Now: {extent(network, plan.scenarios)}")
    hot = above(network, plan.utilisation_before, ceiling)
    shown = busiest(network, plan.utilisation_before)[: min(max(len(hot), 3), _MOST_LINKS)]
    _print_links(plan, shown, console)
    if len(hot) > len(shown):
        line(console, f"and {len(hot) - len(shown):,} more above the {limit(ceiling)} ceiling")


def _print_links(plan: Plan, arcs: Sequence[int], console: Console) -> None:
    states = {">Now": plan.utilisation_before}
    if plan.changed_arcs:
        states[">After"] = plan.utilisation_after
    rows: list[Sequence[Cell]] = [
        (
            plan.network.label(arc),
            format_rate(plan.network.arcs[arc].capacity),
            *(utilisation_cell(state[arc], plan.settings.ceiling) for state in states.values()),
        )
        for arc in arcs
    ]
    table(console, ["Busiest links", ">Capacity", *states], rows)


def _print_changes(plan: Plan, console: Console) -> None:
    changed, explained = plan.changed_arcs, reasons(plan)
    heading(console, f"Changes: {count(len(changed), 'cost')}")
    for number, reason in enumerate(explained, 1):
        costs = f"{plan.network.costs[reason.arc]} → {plan.costs_after[reason.arc]}"
        line(console, f"{number:2}. {_named(plan.network, reason.arc)}: cost {costs}", "cyan", 1)
        for sentence in explain(plan, reason):
            line(console, sentence, indent=5)
    if rest := sorted(set(changed) - {reason.arc for reason in explained}):
        rows = [
            (_named(plan.network, arc), str(plan.network.costs[arc]), str(plan.costs_after[arc]))
            for arc in rest[:_MOST_COSTS]
        ]
        table(console, ["Link", ">Now", ">After"], rows)
    if len(rest) > _MOST_COSTS:
        line(console, f"and {len(rest) - _MOST_COSTS:,} more: the plan file has them all")
    if latency := added_latency(plan):
        line(console, latency)
    if plan.kind is PlanKind.DESIGN:
        line(console, "A design has no steps. For safe steps, give its file to plan --target.")


def _named(network: Network, arc: int) -> str:
    named = network.arcs[arc]
    return f"{named.source}→{named.target} ({named.interface})"


def _print_result(plan: Plan, console: Console) -> None:
    before, after = figures.measures(plan.before), figures.measures(plan.after)
    if not plan.changed_arcs:
        console.print()
        table(console, ["", ">"], before.items())
        return
    heading(console, "After")
    table(console, ["", ">Now", ">After"], [(n, before[n], after.get(n, "")) for n in before])
    console.print()
    _print_links(plan, busiest(plan.network, plan.utilisation_after)[:3], console)


def _print_failures(plan: Plan, console: Console) -> None:
    if not plan.failures_after:
        return
    heading(console, f"Worst single failures ({plan.settings.failures})")
    rows = [
        (
            after.name,
            utilisation_cell(before.max_utilisation, plan.settings.ceiling),
            utilisation_cell(after.max_utilisation, plan.settings.ceiling),
            *figures.consequences(plan.network, after),
        )
        for before, after in figures.worst_failures(plan)
    ]
    table(console, ["Failure", ">Now", ">After", "Busiest link then", ">Cuts off"], rows)
    if note := figures.cut_off_note(plan.failures_after):
        line(console, note)


def _print_bound(plan: Plan, console: Console) -> None:
    # Plans that follow orders rather than search have no use for a missing bound.
    if plan.lower_bound is None and plan.kind not in (PlanKind.RELIEF, PlanKind.DESIGN):
        return
    heading(console, "Best possible")
    for sentence in figures.distance_to_bound(plan):
        line(console, sentence)
    if warning := shortage(plan):
        line(console, warning, "yellow")


def _print_checks(plan: Plan, console: Console) -> None:
    heading(console, "Checks")
    marks = {True: Text("passed", "green"), False: Text("FAILED", "bold red")}
    table(console, ["", "", ""], [(marks[c.passed], c.name, c.detail) for c in plan.checks])
    bullets(console, "Not checked", plan.not_checked)
