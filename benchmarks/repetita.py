"""The REPETITA networks, and what other optimisers reach on them."""

import logging
from functools import cache

from benchmarks.harness import data
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.sources.files import read_snapshot

PEER = {
    "Abilene": 0.9006,
    "Geant2012": 1.0110,
    "Renater2010": 1.1083,
    "Uninett2010": 0.8998,
    "Deltacom": 1.4253,
    "rf1755": 1.2606,
    "rf3967": 1.0375,
    "rf1221": 1.1156,
    "synth50": 0.9336,
    "synth100": 2.1434,
}
"""REPETITA's TabuIGPWO after 30 s on one core, to four places. On the others it gave no answer."""

PLAIN_DESIGN = {
    "Geant2012": 0.906,
    "Renater2010": 0.900,
    "Uninett2010": 0.900,
    "Deltacom": 0.900,
    "GtsCe": 0.908,
    "Colt": 0.899,
    "Cogentco": 0.899,
    "rf3967": 0.726,
    "rf1755": 0.761,
    "rf1221": 0.888,
    "rf6461": 0.699,
    "rf3257": 0.458,
    "rf1239": 0.768,
    "synth50": 0.802,
    "synth100": 0.703,
}
"""This project's prototype, a plain guided annealer, from scratch in 3 s on one core."""

PLAIN_RELIEF = {
    "Geant2012": 1.010,
    "Renater2010": 0.979,
    "rf3967": 0.766,
    "rf1755": 0.894,
    "Deltacom": 1.024,
}
"""The prototype's safe plans of ten changes: the median of three runs, to three places."""


@cache
def network_named(name: str) -> Snapshot:
    # Some matrices hold traffic from a router to itself, which the reader remarks on.
    logging.getLogger("ospfd_te").setLevel(logging.ERROR)
    return read_snapshot(data("repetita", f"{name}.graph"), [data("repetita", f"{name}.demands")])


def by_size() -> list[str]:
    names = [path.stem for path in data("repetita").glob("*.graph")]
    return sorted(names, key=lambda name: len(network_named(name).network.routers))
