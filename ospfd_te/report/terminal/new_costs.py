"""Costs that come without a plan, as `realise` and `maxflow` show them."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from rich.console import Console

from ospfd_te.model.arrays import Ints
from ospfd_te.model.network import Network
from ospfd_te.report.terminal.tables import heading, line, table

_MOST_ROWS = 20


def print_changes(network: Network, costs: Ints, console: Console) -> None:
    heading(console, "Changes")
    rows = [
        (network.label(arc), network.arcs[arc].interface, str(network.costs[arc]), str(costs[arc]))
        for arc in np.flatnonzero(costs != network.costs).tolist()
    ]
    first_rows(console, ["Link", "Interface", ">Today", ">New"], rows)


def print_next_step(written: Path | None, console: Console) -> None:
    console.print()
    target = "what --out writes" if written is None else written
    line(console, f"For a safe order of changes, give {target} to `plan --target`.", indent=0)


def first_rows(console: Console, columns: list[str], rows: Sequence[Sequence[str]]) -> None:
    table(console, columns, rows[:_MOST_ROWS])
    if len(rows) > _MOST_ROWS:
        line(console, f"And {len(rows) - _MOST_ROWS:,} more: --json lists them all.")
