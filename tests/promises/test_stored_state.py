"""The state database that a release wrote opens whole, and the daemon carries on from it."""

import time
from datetime import datetime, timedelta

import pytest

from ospfd_te import api
from ospfd_te.model.clock import Clock
from tests.promises.driving import (
    EVENING,
    TOPOLOGY,
    TRAFFIC,
    restore_state,
    run,
    run_json,
    simulated_routers,
    write_config,
)
from tests.promises.released import broken, label, read, recorded
from tests.promises.surface import state_shown


@pytest.fixture(params=recorded("state.sql"), ids=label)
def shown(request, tmp_path, monkeypatch):
    """What the release showed of the state, which is put in `tmp_path`. The clock is set back."""
    record = read(request.param.with_suffix(".json"))
    then, start = datetime.fromisoformat(record["now"]), time.monotonic()
    monkeypatch.setattr(Clock, "now", lambda _: then + timedelta(seconds=time.monotonic() - start))
    restore_state(request.param, tmp_path)
    return record["shown"]


def test_the_commands_show_all_that_the_release_showed(shown, tmp_path):
    assert all(shown["status"][key] for key in ("overrides", "edits", "paused", "waiting"))
    assert broken(shown, state_shown(write_config(tmp_path), tmp_path)) == []


def test_the_open_step_is_recovered_the_waiting_plan_pushed_and_all_undone(shown, tmp_path):
    waiting, (edit,) = shown["status"]["waiting"], shown["status"]["edits"]
    flag, cycle = ("--config", write_config(tmp_path)), tmp_path / "cycle"
    run("export-cycle", waiting["cycle"], *flag, "--dir", cycle)
    costs = tmp_path / "routers" / "costs.json"

    with simulated_routers(cycle / "topology.yaml", costs.parent) as routers:
        write_config(tmp_path, routers=routers, traffic=str(EVENING))
        run("run", "--once", *flag)
        cut_short = run_json("history", "--pushes", *flag)["pushes"][0]
        assert (cut_short["id"], cut_short["outcome"]) == (2, "stopped")
        assert "is undone" in cut_short["sentence"]

        run("approve", waiting["digest"], *flag)
        assert run_json("run", "--once", *flag)["outcome"] == "held"
        run("resume", *flag)
        pushed = run_json("run", "--once", *flag)
        assert (pushed["outcome"], pushed["plan"]["digest"]) == ("pushed", waiting["digest"])
        assert read(costs) == list(api.read_plan(cycle / "plan.json").costs_after)

        run("rollback", "--all", "--yes", *flag)
        original = [arc.cost for arc in api.read_snapshot(TOPOLOGY, TRAFFIC).network.arcs]
        assert read(costs) == [*original[:-1], edit["cost"]]
