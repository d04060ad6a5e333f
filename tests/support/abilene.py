"""`replay` of two weeks of Abilene with what a fortnight can bring, and what to ask of its JSON."""

from datetime import datetime, timedelta
from itertools import combinations
from pathlib import Path

from tests.support.commands import run_json

SCALE = 12
EVENTS = Path(__file__).with_name("abilene_events.csv")
OUTAGE_HOURS = 8


def replay_abilene(data):
    files = (data / name for name in ("topology.yaml", "week1.csv", "week2.csv"))
    return run_json("replay", *files, "--scale", SCALE, "--events", EVENTS)


def _changes(replay):
    for push in replay["push_log"]:
        for it in push["changes"]:
            where = it["router"], it["interface"]
            yield datetime.fromisoformat(push["time"]), where, it["after"] - it["before"]


def _times(replay, *events):
    return [datetime.fromisoformat(it["time"]) for it in replay["events"] if it["event"] in events]


def reversals(replay):
    """Costs that went one way and then the other within a day, on the same topology."""
    changed = _times(replay, "cut", "repair", "drain", "undrain")
    return [
        (where, first, second)
        for (first, where, by), (second, other, back) in combinations(_changes(replay), 2)
        if where == other
        and by * back < 0
        and second - first < timedelta(hours=24)
        and not any(first < time <= second for time in changed)
    ]


def meddling(replay, network):
    """The changes of the drained link during its drain, and of the edited cost since its edit."""
    owner = {(arc.source, arc.target): arc.owner for arc in network.arcs}
    drained = owner["HSTNng", "KSCYng"], owner["KSCYng", "HSTNng"]
    drain, undrain, edit = _times(replay, "drain", "undrain", "set-cost")
    return [
        (time, where)
        for time, where, _ in _changes(replay)
        if (where in drained and drain <= time < undrain)
        or (where == owner["ATLAng", "IPLSng"] and time >= edit)
    ]
