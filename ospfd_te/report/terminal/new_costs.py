"""Costs that come without a plan, as `realise` and `maxflow` show them."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from rich.console import Console

from ospfd_te.model.arrays import Ints
from ospfd_te.model.network import Network
from ospfd_te.report.terminal.tables import heading, line, table

_MOST_ROWS = 20


def arcs_to_document(network: Network, costs: Ints) -> list[dict[str, Any]]:
    """The fields that these arcs share with a plan's."""
    return [
        {
            "from": arc.source,
            "to": arc.target,
            "interface": arc.interface,
            "link": arc.link,
            "capacity": arc.capacity if math.isfinite(arc.capacity) else None,
            "cost_before": arc.cost,
            "cost_after": cost,
        }
        for arc, cost in zip(network.arcs, costs.tolist(), strict=True)
    ]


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
