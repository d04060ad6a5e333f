"""Maintenance at the terminal."""

from collections.abc import Sequence

from rich.console import Console

from ospfd_te.analysis.exposure import Exposure
from ospfd_te.errors import printable
from ospfd_te.model.json_object import JsonObject
from ospfd_te.model.plan import Plan
from ospfd_te.model.wording import when
from ospfd_te.model.works import Work
from ospfd_te.report import works
from ospfd_te.report.cautions import cautions
from ospfd_te.report.failures import consequences
from ospfd_te.report.hours import basis_note
from ospfd_te.report.terminal.plan import print_steps
from ospfd_te.report.terminal.tables import failure_cell, heading, line, table
from ospfd_te.report.verdict import refusal

_MOST_HAZARDS = 10


def print_work_plan(
    work: Work,
    plan: Plan,
    alongside: Sequence[Work],
    sentences: Sequence[str],
    exposure: Exposure | None,
    console: Console,
) -> None:
    if warning := refusal(plan):
        line(console, warning, "bold red", indent=0)
    line(console, works.summary(work, plan), "bold", indent=0)
    company = [f"Also drained then: {works.named(alongside)}."] * bool(alongside)
    transit = (it.text for it in cautions(plan) if it.topic == "transit")
    for sentence in (*company, *sentences, *transit):
        line(console, sentence, indent=0)
    print_steps(plan, console)
    if exposure is not None:
        _print_exposure(exposure, plan, console)


def _print_exposure(exposure: Exposure, plan: Plan, console: Console) -> None:
    heading(console, "During the work")
    for sentence in (*works.unmoved(exposure), *works.congestion(exposure)):
        line(console, sentence, "yellow")
    line(console, works.hazards(exposure))
    network, shown = exposure.network, exposure.hazards[:_MOST_HAZARDS]
    ceilings = network.ceilings(plan.settings.ceiling)
    if shown:
        rows = [
            (
                it.outcome.name,
                failure_cell(it.outcome, ceilings),
                *consequences(network, it.outcome),
                "new" if it.is_new else "",
            )
            for it in shown
        ]
        console.print()
        table(console, ["Further failure", ">Raises to", "Link raised", ">Cuts off", ""], rows)
    if more := len(exposure.hazards) - len(shown):
        line(console, f"and {more:,} more: --json has them all")
    if note := basis_note(plan.scenarios, plan.as_measured_before):
        line(console, note, "dim")


def print_works(listed: Sequence[JsonObject], console: Console) -> None:
    if not listed:
        return
    heading(console, "Maintenance")
    rows = [
        (
            printable(f"{it['kind']} {it['name']}"),
            "NOT drained" if it.get("lapsed") else it["stage"],
            when(it["at"]),
            when(it["until"]) if it["until"] else "undrain",
            printable(", ".join(filter(None, [it["by"], it["ticket"]]))),
        )
        for it in listed
    ]
    table(console, ["Work", "Stage", "From", "Until", "By"], rows)
    for it in listed:
        if it["trouble"]:
            line(console, it["trouble"], "bold")
        if it["halted"]:
            line(console, "The daemon leaves that to you: run `drain` or `undrain` again.", "bold")
