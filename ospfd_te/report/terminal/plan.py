"""A plan at the terminal, in the order of an operator's questions."""

from collections.abc import Sequence

from rich.console import Console
from rich.text import Text

from ospfd_te.analysis.hotspots import above, busiest
from ospfd_te.analysis.reasons import is_drain, reasons
from ospfd_te.analysis.rollout import Commit, way_back, way_there
from ospfd_te.formats.text.units import format_rate
from ospfd_te.model.network import Network
from ospfd_te.model.plan import Plan, PlanKind
from ospfd_te.model.wording import count, limit
from ospfd_te.report import figures
from ospfd_te.report.cautions import cautions
from ospfd_te.report.failures import consequences, worst_failures
from ospfd_te.report.reasons import added_latency, explain
from ospfd_te.report.terminal.tables import Cell, bullets, heading, line, table, utilisation_cell
from ospfd_te.report.verdict import other_gains, refusal, summary

_MOST_LINKS = 8
_MOST_COSTS = 20


def print_plan(plan: Plan, console: Console) -> None:
    """How bad it is now, what changes, how good it is after, and how near the bound that is."""
    print_verdict(plan, console)
    _print_today(plan, console)
    if plan.changed_arcs:
        _print_changes(plan, console)
        print_steps(plan, console)
    if plan.kind is PlanKind.DRAIN and plan.steps:
        heading(console, "The way back, after the work")
        _print_commits(plan, way_back(plan), console)
        line(console, "ospfd-te rollback checks these steps again, and takes them.", "dim")
    _print_result(plan, console)
    _print_failures(plan, console)
    _print_bound(plan, console)
    _print_checks(plan, console)
    console.print()
    for name, fact in figures.provenance(plan).items():
        console.print(Text(f"{name:8}{fact}", "dim"), soft_wrap=True)


def print_verdict(plan: Plan, console: Console) -> None:
    if warning := refusal(plan):
        line(console, warning, "bold red", indent=0)
    line(console, summary(plan), "bold", indent=0)
    if gains := other_gains(plan):
        line(console, gains, indent=0)
    for caution in cautions(plan):
        line(console, caution.text, "yellow" if caution.grave else "", indent=0)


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
                "\n".join(map(figures.port, arcs)),
                "\n".join(f"{edit.old} → {edit.new}" for edit in commit.edits),
                utilisation_cell(commit.peak, plan.settings.ceiling),
            )
        )
    table(console, [">Step", "Router", "Interface", ">Cost", ">Peak after"], rows)


def _print_today(plan: Plan, console: Console) -> None:
    network, ceiling = plan.network, plan.settings.ceiling
    heading(console, f"Now: {figures.coverage(network, plan.scenarios, plan.settings)}")
    hot = above(network, plan.utilisation_before, ceiling)
    shown = busiest(network, plan.utilisation_before)[: min(max(len(hot), 3), _MOST_LINKS)]
    _print_links(plan, "Busiest links", shown, console)
    if len(hot) > len(shown):
        line(console, f"and {len(hot) - len(shown):,} more above the {limit(ceiling)} ceiling")


def _print_links(plan: Plan, title: str, arcs: Sequence[int], console: Console) -> None:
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
    table(console, [title, ">Capacity", *states], rows)


def _print_changes(plan: Plan, console: Console) -> None:
    changed, explained = plan.changed_arcs, reasons(plan)
    heading(console, f"Changes: {count(len(changed), 'cost')}")
    for number, reason in enumerate(explained, 1):
        costs = f"{plan.network.costs[reason.arc]} → {plan.costs_after[reason.arc]}"
        costs += ", a drain" if is_drain(plan, reason) else ""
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
    if figures.named_for_neighbour(named):
        return network.label(arc)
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
    after_first = busiest(plan.network, plan.utilisation_after)
    _print_links(plan, "Busiest links after", after_first[:3], console)


def _print_failures(plan: Plan, console: Console) -> None:
    if not plan.failures_after:
        return
    heading(console, f"Worst single failures ({plan.settings.failures})")
    rows = [
        (
            after.name,
            utilisation_cell(before.max_utilisation, plan.settings.ceiling),
            utilisation_cell(after.max_utilisation, plan.settings.ceiling),
            *consequences(plan.network, after),
        )
        for before, after in worst_failures(plan)
    ]
    table(console, ["Failure", ">Now", ">After", "Busiest link then", ">Cuts off"], rows)


def _print_bound(plan: Plan, console: Console) -> None:
    if sentences := figures.distance_to_bound(plan):
        heading(console, "Best possible")
        for sentence in sentences:
            line(console, sentence)


def _print_checks(plan: Plan, console: Console) -> None:
    heading(console, "Checks")
    marks = {True: Text("passed", "green"), False: Text("FAILED", "bold red")}
    table(console, ["", "", ""], [(marks[c.passed], c.name, c.detail) for c in plan.checks])
    bullets(console, "Not checked", plan.not_checked)
