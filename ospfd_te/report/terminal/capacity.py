"""What `capacity` prints: every link that passes its ceiling, as a list to order from."""

from rich.console import Console
from rich.text import Text

from ospfd_te.analysis.capacity import Study, shortfalls
from ospfd_te.analysis.what_if import WhatIf
from ospfd_te.report import capacity as words
from ospfd_te.report.terminal.tables import Cell, bullets, heading, line, table, utilisation_cell

_WIDE = 110
"""From this many columns on, the time stands beside the failure and not under it."""


def print_capacity(study: Study, case: WhatIf, console: Console) -> None:
    short = shortfalls(study)
    line(console, words.summary(study, short, case), "bold", indent=0)
    for sentence in words.findings(study, short):
        line(console, sentence, indent=0)
    heading(console, f"The worst over {words.scope(study)}")
    if short:
        after = [">After"] if study.has_new_costs else []
        gap = "  " if console.width >= _WIDE else "\n"
        links = words.link_rows(study, short)
        width = max(len(row.failure) for row in links)
        rows: list[list[Cell]] = [
            [
                row.link,
                row.capacity,
                utilisation_cell(row.worst, row.ceiling),
                Text.assemble(row.failure.ljust(width), (row.when and gap + row.when, "dim")),
                row.needs,
                *(row.needs_after for _ in after),
                row.verdict,
            ]
            for row in links
        ]
        table(console, ["Link", ">Has", ">Worst", "Failure", ">Needs", *after, ""], rows)
        console.print()
        columns = [("Needs", "The bit/s that keep both directions within the ceiling.")]
        columns += [("After", "The same under the new costs.") for _ in after]
        table(console, ["", ""], [*columns, *words.legend(short)])
        heading(console, "To buy")
        totals = words.to_buy(study, short).items()
        table(console, ["", ""], [(f"Under {costs}", total) for costs, total in totals])
    if groups := words.bottlenecks(study):
        heading(console, "Bottlenecks")
        table(console, [">", ""], [(str(number), text) for number, text in enumerate(groups, 1)])
    bullets(console, "Notes", words.notes(study))
