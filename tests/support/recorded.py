"""Past traffic on the small network of the daemon's tests, as files and as a replay of them."""

import math
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from ospfd_te.config.daemon import DaemonPlanSettings, PolicySettings
from ospfd_te.formats.topology.writer import network_to_yaml
from ospfd_te.formats.traffic.writer import traffic_to_csv
from ospfd_te.model.progress import Watcher
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.report.documents.replay import replay_document
from ospfd_te.simulator.replay.events import read_events
from ospfd_te.simulator.replay.run import replay
from tests.support.daemon import BACKGROUND, NETWORK, SEARCH
from tests.support.networks import traffic_of

START = datetime(2026, 3, 1, tzinfo=UTC)
TIDES = [
    {**BACKGROUND, ("a", "d"): round(80 + 60 * math.sin(i / 3)), ("d", "a"): 40 + 60 * (i > 9)}
    for i in range(24)
]
"""Congestion that comes and goes, and then comes the other way too."""
BRISK = {"hold_down": "45m", "max_pushes_per_day": 3, "keep_changes": "1h", "return_after": "1h"}


def at(minutes):
    return START + timedelta(minutes=minutes)


def recorded(matrices, minutes=None, network=NETWORK):
    """By default a matrix every 15 minutes."""
    times = tuple(map(at, minutes or range(0, 15 * len(matrices), 15)))
    return replace(traffic_of(network, *matrices), times=times)


def write_recorded(folder, traffic):
    (folder / "topology.yaml").write_text(network_to_yaml(NETWORK))
    (folder / "past.csv").write_text(traffic_to_csv(traffic))
    return folder / "topology.yaml", folder / "past.csv"


def write_events(folder, *events):
    """Each is its minute, its event and its name."""
    rows = (f"{at(minute).isoformat()},{event},{name}\n" for minute, event, name in events)
    (folder / "events.csv").write_text("time,event,name\n" + "".join(rows))
    return folder / "events.csv"


def replay_of(traffic, events=None, network=NETWORK, watcher=None, plan=None, **policy):
    rules = DaemonPlanSettings(**SEARCH | (plan or {})), PolicySettings(**policy)
    happenings = read_events(events) if events else []
    return replay(Snapshot(network, traffic), *rules, happenings, watcher or Watcher())


def replayed(*arguments, **keys):
    return replay_document(replay_of(*arguments, **keys), [])
