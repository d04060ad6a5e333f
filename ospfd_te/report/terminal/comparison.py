"""What `compare` prints: the methods side by side."""

from collections.abc import Sequence

from rich.console import Console

from ospfd_te.formats.text.units import format_rate
from ospfd_te.model.choices import Method
from ospfd_te.model.evaluation import Measures
from ospfd_te.model.periods import are_means
from ospfd_te.model.plan import Plan
from ospfd_te.model.wording import extent, percent
from ospfd_te.planning.compare import Comparison, extra_traffic
from ospfd_te.planning.sweep import DemandLevel
from ospfd_te.report.figures import proven_by_dual
from ospfd_te.report.hours import basis_note
from ospfd_te.report.sweep import SWEEP_NOTE, scale_text, sweep_figures
from ospfd_te.report.terminal.tables import heading, line, table

_COLUMNS = [">Room", ">vs today", ">Φ/Ψ", ">Delivery", ">Overload", ">Time"]


def print_comparison(
    comparison: Comparison, sweep: Sequence[DemandLevel], console: Console
) -> None:
    first = comparison.any_plan
    today = first.before.max_utilisation
    heading(
        console, f"Designs for {first.settings.objective}: {extent(first.network, first.scenarios)}"
    )
    rows = [["today", *_cells(first.before, today), ""]]
    for method, plan in comparison.plans.items():
        cells = _cells(plan.after, today)
        if plan.search.found_nothing:
            cells = ["none", *[""] * len(cells[1:])]
        rows.append([method, *cells, f"{plan.search.seconds:.1f} s"])
    if (bound := comparison.lower_bound) is not None:
        rows.append(["any routing", *_growth_cells(bound, today)])
    figure = ">Mean" if are_means(first.scenarios.names) else ">Peak"
    table(console, ["Method", figure, *_COLUMNS], rows)
    console.print()
    if note := basis_note(first.scenarios, first.as_measured_before):
        line(console, note, "dim")
    line(console, "Room: how much all traffic can grow before a link is full.", "dim")
    line(console, "vs today: how much more traffic fits than under today's costs.", "dim")
    for method, plan in comparison.plans.items():
        for note in _notes(method, plan):
            line(console, note)
    for method, reason in comparison.skipped.items():
        line(console, f"Skipped {method}: {reason}")
    if sweep:
        _print_sweep(sweep, console)


def _print_sweep(sweep: Sequence[DemandLevel], console: Console) -> None:
    for figure in sweep_figures(sweep):
        heading(console, figure.title)
        rows = [[name, *figure.texts(name)] for name in figure.curves]
        table(console, ["Traffic", *(f">{scale_text(level)}" for level in sweep)], rows)
    console.print()
    line(console, SWEEP_NOTE, "dim")


def _growth_cells(peak: float, today: float) -> list[str]:
    growths = extra_traffic(peak), extra_traffic(peak, today)
    return [percent(peak), *("" if growth is None else f"{growth:+z.0%}" for growth in growths)]


def _cells(measures: Measures, today: float) -> list[str]:
    return [
        *_growth_cells(measures.max_utilisation, today),
        f"{measures.fortz_thorup:.3g}",
        percent(measures.delivered_fraction),
        format_rate(measures.overload),
    ]


def _notes(method: Method, plan: Plan) -> list[str]:
    notes = [f"{method} fails a check: {check.detail}" for check in plan.checks if not check.passed]
    if plan.search.found_nothing:
        notes.append(f"{method} found nothing better than its start.")
    if dual := plan.search.dual_bound:
        notes.append(proven_by_dual(dual, plan.scenarios))
    if (gap := plan.search.proven_gap) == 0:
        notes.append(f"{method} proved that no costs do better.")
    elif gap is not None:
        notes.append(f"{method} did not finish: its proven gap is {percent(gap)}.")
    return notes
