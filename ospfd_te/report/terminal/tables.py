"""The look of terminal output. Cells and lines are `Text`, so users' names are never markup."""

from collections.abc import Iterable, Sequence

from rich.console import Console
from rich.table import Table
from rich.text import Text

from ospfd_te.analysis.hotspots import VISIBLE
from ospfd_te.model.arrays import Floats
from ospfd_te.model.evaluation import FailureOutcome
from ospfd_te.model.wording import percent

Cell = str | Text


def heading(console: Console, title: str) -> None:
    console.print()
    console.print(Text(title, "bold"))


def line(console: Console, text: str, style: str = "", indent: int = 2) -> None:
    for wrapped in Text(text, style).wrap(console, max(console.width - indent, 20)):
        _print(console, wrapped, indent)


def table(console: Console, columns: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
    """A column whose title starts with ">" holds figures, and is aligned right."""
    titled = any(title.removeprefix(">") for title in columns)
    grid = Table(box=None, pad_edge=False, header_style="dim", show_header=titled)
    for title in columns:
        text = Text(title.removeprefix(">"))
        grid.add_column(text, justify="right" if title[:1] == ">" else "left", overflow="fold")
    for row in rows:
        grid.add_row(*(Text(cell) if isinstance(cell, str) else cell for cell in row))
    # Printed line by line, so that text pasted into a ticket has no trailing spaces.
    room = console.options.update_width(max(console.width - 2, 20))
    for segments in console.render_lines(grid, room, pad=False):
        _print(console, Text.assemble(*((part.text, part.style or "") for part in segments)), 2)


def _print(console: Console, text: Text, indent: int) -> None:
    text.rstrip()
    console.print(Text(" " * indent) + text, soft_wrap=True)


def bullets(console: Console, title: str, notes: Sequence[str]) -> None:
    if notes:
        heading(console, title)
        table(console, ["", ""], [("-", note) for note in notes])


def utilisation_cell(value: float, ceiling: float) -> Text:
    style = "bold red" if value > 1 + VISIBLE else "yellow" if value > ceiling + VISIBLE else ""
    return Text(percent(value), style)


def failure_cell(outcome: FailureOutcome, ceilings: Floats) -> Text:
    """How full the fullest link is that a failure raises."""
    arc = outcome.raised_arc
    return Text("–") if arc is None else utilisation_cell(outcome.raised_utilisation, ceilings[arc])
