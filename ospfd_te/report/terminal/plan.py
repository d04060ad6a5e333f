"""A plan at the terminal, in the order of an operator's questions."""

from collections.abc import Sequence

from rich.console import Console
from rich.text import Text

from ospfd_te.analysis.effect import Effect, effect_on_links
from ospfd_te.analysis.hotspots import busiest
from ospfd_te.analysis.reasons import is_drain, reasons
from ospfd_te.analysis.rollout import Commit, way_back, way_there
from ospfd_te.formats.text.units import format_rate
from ospfd_te.model.network import Network
from ospfd_te.model.periods import are_means, kind_of_means
from ospfd_te.model.plan import Plan, PlanKind
from ospfd_te.model.wording import count
from ospfd_te.report import figures
from ospfd_te.report.cautions import cautions
from ospfd_te.report.failures import (
    consequences,
    dash_note,
    fate,
    link_column,
    other_links_note,
    worst_failures,
)
from ospfd_te.report.hours import basis_note
from ospfd_te.report.links import their_ceiling
from ospfd_te.report.reasons import added_latency, explain
from ospfd_te.report.splits import split_rows, uneven_hashing
from ospfd_te.report.terminal.tables import (
    Cell,
    bullets,
    failure_cell,
    heading,
    line,
    table,
    utilisation_cell,
)
from ospfd_te.report.verdict import details, refusal, summary
from ospfd_te.verify.rerouting import reusing_routings

_MOST_LINKS = 8
_MOST_COSTS = 20


@reusing_routings()
def print_plan(plan: Plan, console: Console) -> None:
    """How bad it is now, what changes, how good it is after, and how near the bound that is."""
    print_verdict(plan, console)
    _print_today(plan, console)
    if plan.changed_arcs:
        _print_changes(plan, console)
        _print_splits(plan, console)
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
    for sentence in details(plan):
        line(console, sentence, indent=0)
    for caution in cautions(plan):
        line(console, caution.text, "yellow" if caution.grave else "", indent=0)


def print_steps(plan: Plan, console: Console) -> None:
    if plan.steps:
        heading(console, f"Rollout: {count(len(plan.steps), 'step')}, one router at a time")
        _print_commits(plan, way_there(plan), console)


def _print_commits(plan: Plan, commits: Sequence[Commit], console: Console) -> None:
    network, rows = plan.network, []
    ceilings = network.ceilings(plan.settings.ceiling)
    for number, commit in enumerate(commits, 1):
        row: list[Cell] = [
            str(number),
            commit.router,
            "\n".join(figures.port(network.arcs[edit.arc]) for edit in commit.edits),
            "\n".join(f"{edit.old} → {edit.new}" for edit in commit.edits),
        ]
        if (arc := commit.fullest) is None:
            rows.append([*row, "", "none"])
        else:
            rows.append([*row, utilisation_cell(commit.peak, ceilings[arc]), network.label(arc)])
    after = ">Mean after" if are_means(plan.scenarios.names) else ">Peak after"
    table(console, [">Step", "Router", "Interface", ">Cost", after, "Fullest changed link"], rows)
    _print_basis(plan, console)


def _print_basis(plan: Plan, console: Console) -> None:
    if note := basis_note(plan.scenarios, plan.as_measured_before):
        line(console, note, "dim")


def _print_today(plan: Plan, console: Console) -> None:
    network, effect = plan.network, effect_on_links(plan)
    heading(console, f"Now: {figures.coverage(network, plan.scenarios, plan.settings)}")
    hot = effect.hot_before
    ranked = busiest(network, effect.before)
    shown = [arc for arc in ranked if arc in ranked[:3] or arc in hot[:_MOST_LINKS]]
    _print_links(plan, effect, "Busiest links", shown, console)
    if rest := [arc for arc in hot if arc not in shown]:
        ceiling = their_ceiling(network, effect.ceiling, rest)
        line(console, f"and {len(rest):,} more above {ceiling}")


def _print_links(
    plan: Plan, effect: Effect, title: str, arcs: Sequence[int], console: Console
) -> None:
    """By their peaks as measured, with the scenarios' means beside them."""
    ends = [("now", effect.before, plan.utilisation_before)]
    ends += [("after", effect.after, plan.utilisation_after)] if plan.changed_arcs else []
    states: dict[str, Sequence[float]] = {}
    averaged = kind_of_means(plan.scenarios.names)
    if not averaged or effect.means != averaged:
        figure = (effect.means or "peak").capitalize()
        states |= {f">{figure} {when}": peaks.tolist() for when, peaks, _ in ends}
    if averaged:
        states |= {f">Mean {when}": means for when, _, means in ends}
    ceilings = plan.network.ceilings(effect.ceiling)
    rows: list[Sequence[Cell]] = [
        (
            plan.network.label(arc),
            format_rate(plan.network.arcs[arc].capacity),
            *(utilisation_cell(state[arc], ceilings[arc]) for state in states.values()),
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
    if explained:
        _print_basis(plan, console)
    if plan.kind is PlanKind.DESIGN:
        line(console, "A design has no steps. For safe steps, give its file to plan --target.")


def _print_splits(plan: Plan, console: Console) -> None:
    if not (rows := split_rows(plan)):
        return
    console.print()
    traffic = ">Mean traffic" if are_means(plan.scenarios.names) else ">Traffic"
    table(console, ["New split at", "Over", traffic], rows)
    if more := len(plan.new_splits) - len(rows):
        line(console, f"and {more:,} more: the plan file has them all")
    if sentence := uneven_hashing(plan):
        line(console, sentence)


def _named(network: Network, arc: int) -> str:
    named = network.arcs[arc]
    if figures.named_for_neighbour(named):
        return network.label(arc)
    return f"{named.source}→{named.target} ({named.interface})"


def _print_result(plan: Plan, console: Console) -> None:
    before, after = figures.measures_of(plan)
    if not plan.changed_arcs:
        console.print()
        table(console, ["", ">"], before.items())
        return
    heading(console, "After")
    table(console, ["", ">Now", ">After"], [(n, before[n], after.get(n, "")) for n in before])
    console.print()
    effect = effect_on_links(plan)
    _print_links(plan, effect, "Busiest after", busiest(plan.network, effect.after)[:3], console)


def _print_failures(plan: Plan, console: Console) -> None:
    if not (worst := worst_failures(plan)):
        return
    heading(console, "Worst single failures")
    ceilings = plan.network.ceilings(plan.settings.ceiling)
    ends = [">Now", ">After"] if plan.changed_arcs else [">Now"]
    rows: list[Sequence[Cell]] = [
        (
            row.after.name,
            *(failure_cell(outcome, ceilings) for outcome in row[: len(ends)]),
            *consequences(plan.network, row.after),
            fate(plan, row),
        )
        for row in worst
    ]
    table(console, ["Failure", *ends, link_column(plan), ">Cuts off", ""], rows)
    if note := other_links_note(plan.network, worst):
        line(console, note, "dim")
    if note := dash_note(outcome for row in worst for outcome in row):
        line(console, note, "dim")
    _print_basis(plan, console)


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
