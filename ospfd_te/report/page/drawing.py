"""A network as map.js draws it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from ospfd_te.analysis.hotspots import VISIBLE
from ospfd_te.formats.text.units import format_rate
from ospfd_te.model.arrays import Floats
from ospfd_te.model.network import Arc, Network
from ospfd_te.model.wording import limit
from ospfd_te.report.page.layout import WIDTH, lay_out


@dataclass(frozen=True)
class Picture:
    """One state of a network. `data` is for the page's script."""

    data: dict[str, Any]
    legend: list[str]
    has_drain: bool


def picture_of(network: Network, down: Sequence[Arc], used: Floats, ceiling: float) -> Picture:
    """The links that are `down` are drawn too, so that the routers stay where they were."""
    gone = [arc for arc in down if {arc.source, arc.target} <= network.index.keys()]
    whole = replace(network, arcs=(*network.arcs, *gone))
    data = _steady_drawing(whole, ceiling) | {
        "utilisation": used.round(6).tolist() + [0] * len(gone),
        "down": list(range(len(network.arcs), len(whole.arcs))),
    }
    return Picture(data, legend_of(ceiling), bool(network.drained.any()))


@lru_cache(maxsize=1)
def _steady_drawing(network: Network, ceiling: float) -> dict[str, Any]:
    return drawing_of(network, ceiling)


def legend_of(ceiling: float) -> list[str]:
    edges = _band_edges(ceiling)
    return [f"to {limit(edge)}" for edge in edges] + [f"above {limit(edges[-1])}"]


def _band_edges(ceiling: float) -> list[float]:
    warning, full = sorted([ceiling if ceiling != 1 else 0.9, 1.0])
    return [round(warning * 5 / 9, 2), round(warning * 7 / 9, 2), warning, full]


def drawing_of(network: Network, ceiling: float, numbered: Sequence[int] = ()) -> dict[str, Any]:
    """`numbered` are the changed arcs, in the order in which the page lists them."""
    layout = lay_out(network)
    numbers = {arc: number for number, arc in enumerate(numbered, 1)}
    routers = [
        {"name": router.name, "exit": not router.is_inside, "x": round(x, 1), "y": round(y, 1)}
        for router, (x, y) in zip(network.routers, layout.points.tolist(), strict=True)
    ]
    arcs = [
        {
            "tail": int(network.tails[i]),
            "head": int(network.heads[i]),
            "label": network.label(i),
            "interface": arc.interface,
            "capacity": None if network.outside[i] else format_rate(arc.capacity),
            "cost": arc.cost,
            "delay": None if np.isnan(network.delays[i]) else float(network.delays[i]),
            "ownCeiling": None if arc.ceiling is None else limit(arc.ceiling),
            "paired": int(network.reverse[i] >= 0),
            "counted": int(network.carrying_ports[i]),
            "lane": lane,
            "change": numbers.get(i, 0),
        }
        for i, (arc, lane) in enumerate(zip(network.arcs, _lanes(network), strict=True))
    ]
    return {
        "width": WIDTH,
        "height": round(layout.height),
        "routers": routers,
        "arcs": arcs,
        "ceilings": (network.ceilings(ceiling) + VISIBLE).tolist(),
        "bands": [edge + VISIBLE for edge in _band_edges(ceiling)],
        "drainCost": network.drain_cost,
    }


def _lanes(network: Network) -> list[float]:
    """How far to its own right each arc is drawn, so that parallel links lie side by side."""
    between: dict[frozenset[str], dict[str, None]] = defaultdict(dict)
    for arc in network.arcs:
        between[frozenset((arc.source, arc.target))][arc.link] = None
    lanes = []
    for arc in network.arcs:
        links = list(between[frozenset((arc.source, arc.target))])
        lane = links.index(arc.link) - (len(links) - 1) / 2
        lanes.append(lane if arc.source < arc.target else -lane)
    return lanes
