"""What one move of the search costs."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.harness import Table, least_seconds
from benchmarks.repetita import network_named
from ospfd_te.model.progress import Watcher
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.planning.planner import search
from ospfd_te.routing.full import reroute, routed
from ospfd_te.routing.state import graph_of

NETWORKS = "Geant2012", "rf1755", "synth100", "Deltacom", "Cogentco", "rf1239"
MOVES = 20_000


def run() -> Iterator[Table]:
    table = Table(
        "The cost of a move",
        ["Network", "Routers", "Move (µs)", "Full ÷ move", "8 scenarios ÷ 1", "RED ÷ lossless"],
    )
    for name in NETWORKS:
        snapshot = network_named(name)
        network, traffic = snapshot.network, snapshot.traffic
        routing = routed(graph_of(network), traffic.rates, network.costs)
        full = least_seconds(partial(reroute, routing, network.costs), 20)
        noise = np.random.default_rng(0).uniform(0.7, 1.3, (8, *traffic.rates.shape[1:]))
        eight = replace(traffic, rates=traffic.rates * noise, names=tuple("abcdefgh"), times=None)
        # Heavy enough that RED drops traffic whatever the costs.
        lossy = replace(snapshot, traffic=traffic.scaled(1.6))
        move, wide = _move(snapshot), _move(replace(snapshot, traffic=eight))
        red = _move(lossy, objective="delivered")
        table.add(name, len(network.routers), move * 1e6, full / move, wide / move, red / move)
    rows = table.rows
    table.target(
        "from 80 routers up, a move is at least 10 times cheaper than a full compiled evaluation",
        all(row[3] >= 10 for row in rows if row[1] >= 80),
    )
    table.target("eight scenarios cost at most 3 times one", all(row[4] <= 3 for row in rows))
    table.target("a move under RED costs at most 3 times more", all(row[5] <= 3 for row in rows))
    yield table


def _move(snapshot: Snapshot, **options: object) -> float:
    """Seconds per move of a whole search: proposing, routing, judging, undoing and records."""
    settings = PlanSettings(from_scratch=True, evaluations=MOVES, workers=1, **options)
    return search(snapshot.network, snapshot.traffic, settings, Watcher()).search.seconds / MOVES
