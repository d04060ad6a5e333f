"""What `explain` prints."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise

from rich.console import Console

from ospfd_te.formats.text.units import format_rate
from ospfd_te.model.json_object import JsonObject
from ospfd_te.model.wording import count, milliseconds, percent
from ospfd_te.report.terminal.tables import Cell, heading, line, table, utilisation_cell

Qualifier = Callable[[str], str]
"""Puts what a sentence supposes before it."""


def print_link(link: JsonObject, qualify: Qualifier, console: Console) -> None:
    capacity = "" if link["capacity"] is None else f", {percent(link['utilisation'])} of capacity"
    summary = f"{link['link']} carries {_up_to(link)} {format_rate(link['load'])}{capacity}"
    summary += f", from {count(link['demand_count'], 'demand')}."
    line(console, qualify(summary), "bold", indent=0)
    if link["means"]:
        line(console, "For the matrix in which it peaks, use --scenarios each.", indent=0)
    if not link["demands"]:
        return
    scenario = "the mean of" if link["means"] else "scenario"
    heading(console, f"Largest demands on it, in {scenario} {link['scenario']}")
    rows = [
        (
            demand["source"],
            demand["target"],
            format_rate(demand["rate"]),
            percent(demand["rate"] / link["load"]),
            percent(demand["share"]),
        )
        for demand in link["demands"]
    ]
    table(console, ["From", "To", ">Here", ">Of the link’s load", ">Of the demand"], rows)
    if more := link["demand_count"] - len(rows):
        rest = link["load"] - sum(demand["rate"] for demand in link["demands"])
        line(console, f"and {more:,} more, with {format_rate(max(rest, 0))} together", "dim")


def print_pair(pair: JsonObject, qualify: Qualifier, ceiling: float, console: Console) -> None:
    name = f"{pair['source']} to {pair['target']}"
    demand = f", for {_up_to(pair)} {format_rate(pair['rate'])}" if pair["rate"] else ""
    paths = f"{count(pair['path_count'], 'path')} of cost {pair['cost']}"
    summary = f"{name} has {paths if pair['paths'] else 'no path'}{demand}."
    line(console, qualify(summary), "bold", indent=0)
    if not pair["paths"]:
        return
    heading(console, "Paths")
    rows: list[Sequence[Cell]] = [
        (
            percent(path["share"]),
            "unknown" if path["delay_ms"] is None else milliseconds(path["delay_ms"]),
            _route(path, pair["arcs"]),
        )
        for path in pair["paths"]
    ]
    table(console, [">Share", ">Delay", "Routers"], rows)
    if more := pair["path_count"] - len(rows):
        line(console, f"and {more:,} more", "dim")
    heading(console, "Links on the way")
    rows = [
        (
            arc["link"],
            str(arc["cost"]),
            percent(arc["share"]),
            utilisation_cell(arc["utilisation"], arc["ceiling"] or ceiling),
        )
        for arc in pair["arcs"]
    ]
    figure = ">Highest mean" if pair["means"] else ">Utilisation"
    table(console, ["Link", ">Cost", ">Of the demand", figure], rows)


def _up_to(answer: JsonObject) -> str:
    return "a three-hour mean of up to" if answer["means"] else "up to"


def _route(path: JsonObject, arcs: Sequence[JsonObject]) -> str:
    """The routers on a path, with the interface wherever the pair uses parallel links."""
    ways = Counter((arc["from"], arc["to"]) for arc in arcs)
    hops = zip(pairwise(path["routers"]), path["interfaces"], strict=True)
    leaving = [hop[0] if ways[hop] == 1 else f"{hop[0]} ({interface})" for hop, interface in hops]
    return " → ".join([*leaving, path["routers"][-1]])
