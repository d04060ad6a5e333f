"""The totals of a replay or a dry run, as a table."""

from rich.console import Console

from ospfd_te.model.json_object import JsonObject
from ospfd_te.report.terminal.tables import line, table
from ospfd_te.report.totals import SIDES, remarks_on_totals, rows_of_totals


def print_totals(totals: JsonObject, console: Console) -> None:
    table(console, ["", *(f">{name}" for name in SIDES.values())], rows_of_totals(totals))
    for sentence in remarks_on_totals(totals):
        line(console, sentence)
