"""What `maxflow` prints."""

import numpy as np
from rich.console import Console

from ospfd_te.formats.text.units import format_rate
from ospfd_te.methods.maxflow.solve import Approximation, MaxFlow
from ospfd_te.model.network import Network
from ospfd_te.model.wording import count, listing, percent
from ospfd_te.report.terminal.new_costs import first_rows, print_changes
from ospfd_te.report.terminal.tables import heading, line, table


def print_max_flow(network: Network, found: MaxFlow, console: Console) -> None:
    ends = f"from {listing(found.sources)} to {found.target}"
    if not found.upper_bound:
        line(console, f"No path leads {ends}.", "bold", indent=0)
        return
    changes = int((found.costs != network.costs).sum())
    how = f"after {count(changes, 'change')}" if changes else "under today's costs"
    proof = "No costs carry more." if found.optimal else "This is not proven best."
    summary = f"ECMP can carry {format_rate(found.flow.value)} {ends}, {how}. {proof}"
    line(console, summary, "bold", indent=0)
    console.print()
    table(console, ["", ">", ""], _ladder(found))
    if len(found.sources) > 1:
        heading(console, "What each source sends")
        rates = map(format_rate, found.flow.rates.tolist())
        first_rows(console, ["", ">"], list(zip(found.sources, rates, strict=True)))
    heading(console, "Links that are then full")
    full = network.carrying_ports & (network.utilisation(found.flow.loads) > 1 - 1e-6)
    rows = [
        (network.label(arc), format_rate(network.arcs[arc].capacity))
        for arc in np.flatnonzero(full).tolist()
    ]
    first_rows(console, ["", ">"], rows)
    if changes:
        print_changes(network, found.costs, console)
    console.print()
    line(console, "No other traffic is counted, and new costs may move it too.", indent=0)


def _ladder(found: MaxFlow) -> list[tuple[str, str, str]]:
    """From what today's costs carry to what no routing can pass."""
    rows = [("Today's costs", found.today, "")]
    for one in found.approximations:
        rows.append((f"{one.name}, as in the paper", one.paper_value, _guarantee(one)))
        if one.value > one.paper_value:
            rows.append((f"{one.name}, without thin links", one.value, ""))
    rows.append(("Best found", found.flow.value, ""))
    if not found.optimal:
        rows.append(("Any costs, at most", found.proven_bound, "more --seconds may close the gap"))
    rows.append(("Any routing", found.upper_bound, "the ordinary maximum flow"))
    return [(name, format_rate(rate), note) for name, rate, note in rows]


def _guarantee(approximation: Approximation) -> str:
    if (share := approximation.guarantee) is None:
        return "no guarantee: locks or the cost range are in its way"
    shown = percent(share) if share >= 0.001 else f"{share:.1e}"
    return f"guaranteed {shown} of the maximum flow"
