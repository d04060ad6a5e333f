"""Records a release in releases/COMMIT, which the tests here then hold every later change to.

Run it in a clean checkout of the release:

    python -m tests.promises.record

First give what is new a case: in PLANS, inputs/configs/, `surface.PUBLIC_FIELDS` and outputs.py.
Earlier records rest on the cases and inputs that exist, so leave those as they are. Never record a
release again, or edit its record, to make a test pass.
"""

import json
import shutil
import sqlite3
import subprocess
import tempfile
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

from ospfd_te import api
from tests.promises import outputs, surface
from tests.promises.driving import (
    EVENING,
    INPUTS,
    QUICK_SEARCH,
    TOPOLOGY,
    TRAFFIC,
    place_config,
    run,
    run_json,
    simulated_routers,
    started,
    wait_until,
    write_config,
)
from tests.promises.released import RECORDS, read

_USUAL = (TOPOLOGY, TRAFFIC)
PLANS = {
    "relief": _USUAL,
    "no-change": (*_USUAL, "--scale", 0.1, "--max-changes", 0),
    "failures": (*_USUAL, "--failures", "links", "--objective", "fortz-thorup"),
    "constraints": (
        *(*_USUAL, "--symmetric", "--max-changes", 3, "--max-steps", 9, "--ceiling", 0.95),
        *("--min-cost", 2, "--max-cost", 500, "--max-paths", 2, "--max-stretch", 2),
        *("--max-latency", "ams,vie,20", "--keep-lfa"),
    ),
    "single-path": (*_USUAL, "--single-path", "--failures", "srlgs"),
    "pinned": (*_USUAL, "--paths", INPUTS / "paths.yaml"),
    "red": (*_USUAL, "--objective", "delivered", "--delivery", "absolute", "--red-threshold", 0.7),
    "periods": (
        *(TOPOLOGY, EVENING, "--scenarios", "time-of-day", "--timezone", "Europe/Paris"),
        *("--aggregate", "mean", "--growth", 0.1, "--objective", "overload"),
    ),
    "design": (TOPOLOGY, EVENING, "--from-scratch"),
    "mip": (*_USUAL, "--method", "mip"),
    "target": (*_USUAL, "--target", INPUTS / "costs.json"),
    "drain": (*_USUAL, "--drain", "fra"),
    "exchange": (INPUTS / "exchange.yaml", INPUTS / "exchange.csv"),
    "estimated": (TOPOLOGY, INPUTS / "estimated.yaml"),
}


def write(path, document, depth=2):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(_text(document, depth) + "\n", encoding="utf-8")


def _text(value, depth, indent=""):
    """JSON with a line for each key down to this depth."""
    if not (depth and value and isinstance(value, dict)):
        return json.dumps(value, ensure_ascii=False)
    inner = f"{indent} "
    lines = (f"{inner}{json.dumps(k)}: {_text(v, depth - 1, inner)}" for k, v in value.items())
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def record_plans(release, scratch):
    folder = release / "plans"
    folder.mkdir()
    for name, arguments in PLANS.items():
        run("plan", *arguments, *QUICK_SEARCH, "--out", folder / f"{name}.json")
    shutil.copy(_return_plan(scratch), folder / "return.json")
    plans = {path.stem: api.read_plan(path) for path in sorted(folder.iterdir())}
    write(release / "plan-values.json", {n: surface.public_value(p) for n, p in plans.items()})


def _return_plan(scratch):
    """The daemon's way back to the original costs, once the traffic has fallen."""
    with simulated_routers(TOPOLOGY, scratch / "routers") as routers:
        config = write_config(scratch, routers=routers)
        run("plan", *_USUAL, *QUICK_SEARCH, "--out", scratch / "plan.json")
        run("apply", scratch / "plan.json", "--config", config, "--yes")
        policy = {"max_input_age": None, "keep_changes": 0, "return_after": 0, "hold_down": 0}
        write_config(scratch, routers=routers, policy=policy, plan={"scale": 0.5})
        run("run", "--once", "--config", config)
    run("export-cycle", 1, "--config", config, "--dir", scratch / "cycle")
    return scratch / "cycle" / "plan.json"


def record_state(release, scratch):
    """A push, someone's edit, a plan that waits, a pause, and a crash in the middle of a step."""
    with simulated_routers(TOPOLOGY, scratch / "routers") as routers:
        flag = ("--config", write_config(scratch, routers=routers))
        run("approve", run_json("run", "--once", *flag)["plan"]["digest"], *flag)
        assert run_json("run", "--once", *flag)["outcome"] == "pushed"
        _edit_a_cost(routers, scratch)
        write_config(scratch, routers=routers, traffic=str(EVENING))
        waiting = run_json("run", "--once", *flag)
        assert waiting["outcome"] == "waiting"
        run("pause", "--reason", "fibre works", *flag)

        write(scratch / "waiting.json", waiting["plan"])
        write_config(scratch, routers=routers, push={"settle": 100})
        costs = read(scratch / "routers" / "costs.json")
        with started("apply", scratch / "waiting.json", "--yes", *flag) as process:
            wait_until(lambda: read(scratch / "routers" / "costs.json") != costs, process)

    with closing(sqlite3.connect(scratch / "state" / "state.db")) as database:
        (version,) = database.execute("PRAGMA user_version").fetchone()
        lines = ["PRAGMA journal_mode = WAL;", *database.iterdump()]
    lines.append(f"PRAGMA user_version = {version};\n")
    # The daemon remembers the paths of its inputs, which are this machine's.
    dump = "\n".join(lines).replace(str(INPUTS), "/etc/ospfd-te")
    (release / "state.sql").write_text(dump, encoding="utf-8")
    shown = surface.state_shown(write_config(scratch), scratch)
    write(release / "state.json", {"now": datetime.now(UTC).isoformat(), "shown": shown}, 3)


def _edit_a_cost(routers, scratch):
    """A push from another state directory is someone else's edit."""
    costs = read(scratch / "routers" / "costs.json")
    snapshot = api.read_snapshot(*_USUAL)
    links = [
        {"from": there.source, "to": there.target, "capacity": "10G", "cost": a, "reverse_cost": b}
        for there, a, b in zip(snapshot.network.arcs[::2], costs[::2], costs[1::2], strict=True)
    ]
    topology, target, plan = (scratch / n for n in ("now.json", "target.json", "edit.json"))
    write(topology, {"routers": snapshot.traffic.routers, "links": links})
    write(target, [*costs[:-1], costs[-1] + 1])
    run("plan", topology, TRAFFIC, "--target", target, "--out", plan)
    run("apply", plan, "--yes", "--config", write_config(scratch / "other", routers=routers))


def record_configs(release, scratch):
    folder = release / "configs"
    folder.mkdir()
    values = {}
    for path in sorted([*Path("configs").glob("*.yaml"), *INPUTS.glob("configs/*.yaml")]):
        config = place_config(shutil.copy(path, folder), scratch / path.stem)
        run("check-config", "--config", config)
        values[path.stem] = surface.config_values(config)
    write(release / "config-values.json", values)
    write(release / "config-keys.json", surface.config_keys(), 1)


def record_programs(release, _):
    write(release / "api.json", surface.python_api())
    write(release / "commands.json", surface.commands())


def record_outputs(release, scratch):
    offline = {case: outputs.offline_json(case, scratch) for case in outputs.offline_cases(scratch)}
    write(release / "json-offline.json", outputs.without_unknown_types(offline))
    for name, described in outputs.on_routers(scratch).items():
        depth = 2 if name in ("json", "routes") else 1
        write(release / f"live-{name}.json", outputs.without_unknown_types(described), depth)


def main():
    assert Path(api.__file__).parents[1] == Path.cwd(), "run this in the release's checkout"
    commit = subprocess.check_output(["git", "rev-parse", "--short=7", "HEAD"], text=True)
    release = RECORDS / commit.strip()
    release.mkdir(parents=True)
    for part in (record_programs, record_configs, record_plans, record_state, record_outputs):
        with tempfile.TemporaryDirectory() as scratch:
            part(release, Path(scratch))


if __name__ == "__main__":
    main()
