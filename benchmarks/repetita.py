"""The REPETITA networks, and what its optimiser TabuIGPWO reaches on them."""

import csv
import logging
from functools import cache
from typing import NamedTuple

from benchmarks.harness import data
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.sources.files import read_snapshot


class Peer(NamedTuple):
    """TabuIGPWO's maximum utilisations, to four places, where they are known.

    Those for 30 minutes are published in github.com/hcalleba/SRPreProcessing.
    """

    in_30_seconds: float | None = None
    in_30_minutes: float | None = None


def peer_results() -> dict[str, Peer]:
    """By network, from the table in PEERS.md and from zoo/peer.csv."""
    lines = data("PEERS.md").read_text().splitlines()
    _, _, *rows = (line.split("|")[1:-1] for line in lines if line.startswith("|"))
    results = {
        name.strip(): Peer(*(float(cell) if cell.strip() else None for cell in cells))
        for name, _, *cells in rows
    }
    for row in csv.DictReader(data("zoo", "peer.csv").read_text().splitlines()):
        results[row["network"]] = Peer(in_30_minutes=float(row["tabu_1800_s"]))
    return results


@cache
def network_named(name: str, folder: str = "repetita") -> Snapshot:
    # Some matrices hold traffic from a router to itself, which the reader remarks on.
    logging.getLogger("ospfd_te").setLevel(logging.ERROR)
    return read_snapshot(data(folder, f"{name}.graph"), [data(folder, f"{name}.demands")])


def by_size(folder: str = "repetita") -> list[str]:
    names = sorted(path.stem for path in data(folder).glob("*.graph"))
    return sorted(names, key=lambda name: len(network_named(name, folder).network.routers))
