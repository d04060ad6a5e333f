"""An operator's first days, at the command line, against routers that speak SSH."""

import json
import shlex
from dataclasses import replace

import pytest

from ospfd_te.formats.plan.plan_file import plan_to_document
from ospfd_te.model.network import Interface
from ospfd_te.simulator.config import write_config
from ospfd_te.simulator.fleet import simulate
from tests.support.commands import run, run_json
from tests.support.daemon import BUSY, NETWORK, QUIET, SEARCH, rigged, write_inputs
from tests.support.networks import traffic_of
from tests.support.plans import plan_of


def command_on(config):
    def command(*arguments, status=0):
        result = run(*arguments, "--config", config)
        assert result.returncode == status, result.stderr
        assert "Traceback" not in result.stderr
        return result.stdout + result.stderr

    return command


def test_from_a_dry_run_to_an_approved_push(tmp_path):
    topology, traffic = write_inputs(tmp_path)
    with simulate(NETWORK, tmp_path) as routers:
        config = write_config(tmp_path, routers.inventory, topology, [traffic], plan=SEARCH)
        ospfd_te = command_on(config)
        assert "Dry run of plan" in ospfd_te("run", "--once", "--dry-run")
        assert "Waiting for approval" in ospfd_te("run", "--once")
        status = run_json("status", "--config", config)
        digest = status["waiting"]["digest"]
        assert (status["running"], status["last_cycle"]["outcome"]) == (False, "waiting")
        assert f"ospfd-te approve {digest[:12]}" in ospfd_te("status")
        assert "is not the waiting plan" in ospfd_te("approve", "f" * 12, status=1)

        ospfd_te("pause", "--reason", "[red]fibre work")
        assert "has to wait: the daemon is paused" in ospfd_te("approve", digest[:12])
        assert "[red]fibre work" in ospfd_te("run", "--once")
        assert routers.costs() == NETWORK.costs.tolist()
        ospfd_te("resume")
        assert f"Pushed plan {digest[:12]}" in ospfd_te("run", "--once")
        costs = routers.costs()

    history = run_json("history", "--config", config)["cycles"]
    assert [cycle["outcome"] for cycle in history] == ["pushed", "held", "waiting", "dry_run"]
    assert "done" in ospfd_te("history", "--pushes")
    rows = [line.rsplit(",", 1)[0] for line in ospfd_te("overrides", "--csv").splitlines()[1:]]
    changed = [
        (arc, cost) for arc, cost in zip(NETWORK.arcs, costs, strict=True) if cost != arc.cost
    ]
    assert rows == sorted(f"{a.source},{a.interface},{cost},{a.cost}" for a, cost in changed)
    lines = ospfd_te("overrides", "--cli", "--dialect", "ietf")
    assert all(f"cost {cost}" in lines for _, cost in changed)


def test_release_hands_an_edit_back(rig):
    rig.restart(mode="dry-run")
    rig.cycle(BUSY)
    rig.routers.set_cost(Interface("a", "e0"), 9)
    rig.cycle(BUSY)
    ospfd_te = command_on(rig.config_file)
    assert "Edited by others" in ospfd_te("overrides")
    assert 'Did you mean "a e0"' in ospfd_te("release", "a", "e1", status=2)
    assert ospfd_te("release", "a") == "Released 1 edit.\n"
    # The plan that waits is kept until it expires.
    assert rig.cycle(BUSY, hours=25).plan.network.tunable.all()


@pytest.mark.parametrize("budget", [SEARCH, {"evaluations": None, "seconds": 0.2, "workers": 2}])
def test_plan_makes_the_same_plan_from_an_exported_cycle(rig, budget):
    rig.restart(mode="dry-run", plan={**budget, "scale": 1.1, "seed": 7})
    rig.cycle({**BUSY, ("a", "d"): 33.3})
    rig.routers.set_cost(Interface("b", "e1"), 9)
    plan = rig.cycle(BUSY, hours=1).plan
    ospfd_te, folder = command_on(rig.config_file), rig.folder / "past cycle"
    _, *again = shlex.split(ospfd_te("export-cycle", 2, "--dir", folder).splitlines()[-1])
    assert plan.steps
    assert run_json(*again)["digest"] == plan.digest
    assert json.loads((folder / "plan.json").read_text())["digest"] == plan.digest
    assert "not empty" in ospfd_te("export-cycle", 1, "--dir", folder, status=2)


def test_an_exported_cycle_has_the_matrices_and_the_notes_behind_its_plan(rig):
    rig.restart(mode="dry-run", plan={"scenarios": "time-of-day", "scale": 1.1})
    for rate in (10, 20, 30):
        rig.cycle({**QUIET, ("a", "c"): rate}, minutes=25)
    plan = rig.cycle(BUSY, hours=3).plan
    printed = command_on(rig.config_file)("export-cycle", 4, "--dir", rig.folder / "past")
    _, *again = shlex.split(printed.splitlines()[-1])
    assert plan.steps
    assert {"--measured", "--notes"} <= set(again)
    found = run_json(*again)
    assert found["digest"] == plan.digest
    assert found["measured"] == plan_to_document(plan)["measured"]

    (rig.folder / "past/notes.json").write_text("{}")
    refused = run(*again)
    assert (refused.returncode, "a list of sentences" in refused.stderr) == (2, True)


def test_an_exported_return_is_planned_again_to_the_original_costs(rig):
    rig.restart(history={"window": "1d"}, plan={"max_changes": 1})
    rig.cycle(BUSY)
    rig.cycle({**QUIET, ("a", "c"): 70}, hours=25)
    printed = command_on(rig.config_file)("export-cycle", 2, "--dir", rig.folder / "return")
    _, *again = shlex.split(printed.splitlines()[-1])
    plan = run_json(*again)
    assert plan["steps"]
    assert [arc["cost_after"] for arc in plan["arcs"]] == NETWORK.costs.tolist()


def test_overrides_are_not_given_as_lines_that_would_run_something_else(tmp_path):
    arcs = (replace(arc, interface=f"{arc.interface}; reload") for arc in NETWORK.arcs)
    with rigged(tmp_path, replace(NETWORK, arcs=tuple(arcs))) as rig:
        rig.cycle(BUSY)
    said = command_on(rig.config_file)("overrides", "--cli", "--dialect", "ietf", status=2)
    assert "cannot be pasted safely" in said
    assert "ip ospf cost" not in said


def test_an_unknown_dialect_is_refused_even_with_nothing_to_print(rig):
    ospfd_te, plan_file = command_on(rig.config_file), rig.folder / "plan.json"
    plan_file.write_text(json.dumps(plan_to_document(plan_of(NETWORK, traffic_of(NETWORK, QUIET)))))
    for command in (["overrides", "--cli"], ["export", plan_file]):
        assert 'Did you mean "junos"' in ospfd_te(*command, "--dialect", "junoss", status=2)
