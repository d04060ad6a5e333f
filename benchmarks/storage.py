"""What a cycle adds to the daemon's state on 300 routers, in the release and now."""

import json
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.harness import Table
from benchmarks.released import COMMIT, TODAY, released_source, run_script
from ospfd_te.formats.topology.writer import network_to_yaml
from ospfd_te.methods.generators import generate
from ospfd_te.model.choices import Family

ROUTERS = 300

CASES = {
    "Nothing to change, the same traffic": ("quiet", "same"),
    "Nothing to change, new traffic in whole bit/s": ("quiet", "whole"),
    "Nothing to change, new traffic to 16 digits": ("quiet", "digits"),
    "A plan waits, new traffic in whole bit/s": ("waiting", "whole"),
    "Held for stale traffic": ("held", "same"),
}

_ENDINGS = {"quiet": "no_change", "waiting": "dry_run", "held": "held"}

_HOUR_OF_CYCLES = """
import json, logging, sqlite3, sys
from datetime import UTC, datetime, timedelta
from pathlib import Path
import numpy as np
from ospfd_te.model.clock import Clock
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.traffic import Traffic
from ospfd_te.store.database import open_database
from ospfd_te.store.matrices import MatrixHistory
try:
    from ospfd_te.config.file import load_config
    from ospfd_te.daemon.cycle.runner import Daemon
except ImportError:
    from ospfd_te.daemon.config import load_config
    from ospfd_te.daemon.daemon import Daemon

logging.disable()
given, folder, situation, kind = Path(sys.argv[1]), Path(sys.argv[2]), *sys.argv[3:]
usual = np.load(given / "rates.npy") * (1 if situation == "waiting" else 0.5)
routers, rng = json.loads((given / "routers.json").read_text()), np.random.default_rng(0)

class Stepped(Clock):
    time = datetime(2026, 3, 2, tzinfo=UTC)
    def now(self):
        return self.time

def measured():
    rates = usual * rng.uniform(0.9, 1.1, usual.shape)
    return rates.round() if kind == "whole" else rates

def collect():
    time, rows = clock.time.isoformat(), enumerate(measured().tolist())
    lines = (
        f"{time},{routers[i]},{routers[j]},{rate}\\n"
        for i, row in rows for j, rate in enumerate(row) if rate
    )
    (folder / "traffic.csv").write_text("time,source,target,rate\\n" + "".join(lines))

def stored():
    total = 0
    for file in (folder / "state").rglob("state.db"):
        connection = sqlite3.connect(file)
        pages, free, size = (
            connection.execute(f"PRAGMA {name}").fetchone()[0]
            for name in ("page_count", "freelist_count", "page_size")
        )
        connection.close()
        total += (pages - free) * size
    return total

clock = Stepped()
times = tuple(clock.time - timedelta(hours=hours) for hours in range(25, 0, -1))
day = np.array([(measured() + measured() + measured()) / 3 for _ in times])
with open_database(folder / "state") as database:
    past = Traffic(tuple(routers), day, tuple(map(str, times)), times)
    MatrixHistory(database, timedelta(hours=26)).record(past)
plan = {"evaluations": 2000, "workers": 1}
if "protect" in PlanSettings.model_fields:
    plan["protect"] = "none"
config = {
    "mode": "dry-run", "topology": str(given / "topology.yaml"), "traffic": "traffic.csv",
    "state_dir": "state", "plan": plan, "history": {"window": "24h"},
    "policy": {"max_input_age": "10m" if situation == "held" else "2h"},
}
(folder / "config.yaml").write_text(json.dumps(config))
daemon = Daemon(load_config(folder / "config.yaml"), clock=clock)
sizes, endings = [], []
for cycle in range(5):
    if cycle == 0 or kind != "same":
        collect()
    result = daemon.run_cycle()
    sizes.append(stored())
    has_steps = result.plan and result.plan.steps
    endings.append([result.ending, result.plan.digest if has_steps else None])
    clock.time += timedelta(minutes=15)
print(json.dumps([(sizes[-1] - sizes[0]) / 4, endings]))
"""
"""It prints the mean of an hour's four cycles, after a first one that follows a day of history."""


def run() -> Iterator[Table]:
    table = Table(
        f"What a cycle without a new plan adds to the state: {ROUTERS} routers, nine scenarios",
        ["Cycle", f"{COMMIT} (kB)", "Now (kB)", "Ratio"],
    )
    with released_source() as released, TemporaryDirectory() as given:
        _write_inputs(Path(given))
        for name, case in CASES.items():
            before, now = (_added(source, given, *case) for source in (released, TODAY))
            table.add(name, round(before / 1e3), round(now / 1e3), now / before)
            table.target(f"{name.lower()}: at most a tenth", now <= before / 10)
    yield table


def _write_inputs(folder: Path) -> None:
    network, traffic = generate(Family.WAXMAN, ROUTERS)
    (folder / "topology.yaml").write_text(network_to_yaml(network))
    (folder / "routers.json").write_text(json.dumps(network.names))
    np.save(folder / "rates.npy", traffic.rates[0])


def _added(source: Path, given: str, situation: str, kind: str) -> float:
    with TemporaryDirectory() as folder:
        added, endings = run_script(source, _HOUR_OF_CYCLES, given, folder, situation, kind)
    expected = [_ENDINGS[situation], endings[0][1]]
    assert endings[1:] == [expected] * 4, f"these are not the cycles to measure: {endings}"
    return added
