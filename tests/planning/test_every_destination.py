"""From a database with external routes or another area to a plan, as a user goes."""

import json
from dataclasses import replace

import numpy as np
import pytest

from ospfd_te.api import PlanSettings, evaluate, read_plan, read_snapshot, render_plan, verify_plan
from ospfd_te.errors import InputError, RefusedError
from ospfd_te.formats.plan.costs_file import read_costs
from ospfd_te.formats.plan.plan_file import plan_from_document, plan_to_document
from ospfd_te.formats.topology.read import read_network
from ospfd_te.model.beyond import Beyond
from ospfd_te.planning.targets import plan_to
from tests.support.commands import run, run_json
from tests.support.databases import Sample, as_cisco, rid
from tests.support.files import saved
from tests.support.planning import quick_plan

HEADER = "source,target,rate\n"
NAMES = {1: "west", 2: "mid", 3: "spare", 4: "gate1", 5: "gate2", 8: "far", 9: "farther"}


def two_gateways():
    """With mid→gate1 at 50, mid turns to gate2 through west, which still sends through mid."""
    sample = Sample().link(1, 2, 8).link(1, 5, 30).link(2, 4, 8).link(2, 3, 24).link(3, 4, 24)
    for prefix in ("0.0.0.0/0", "198.51.100.0/24"):
        sample.external(prefix, 4, 1).external(prefix, 5, 1)
    return sample


def two_borders():
    sample = Sample().link(2, 4, 10).link(2, 5, 10).link(1, 2)
    sample.link(4, 8, 5, area=1).link(8, 9, 2, area=1).link(9, 5, 9, area=1)
    return sample.summary(f"{rid(8)}/32", {4: 5, 5: 11}).summary(f"{rid(9)}/32", {4: 7, 5: 9})


@pytest.fixture
def write(tmp_path):
    return lambda name, text: saved(tmp_path, text, name)


@pytest.fixture
def topology(write):
    def imported(sample):
        ids = {lsa.router for lsa in sample.lsas}
        routers = [{"router_id": rid(n), "name": it} for n, it in NAMES.items() if rid(n) in ids]
        overlay = write("overlay.json", json.dumps({"default_capacity": 100, "routers": routers}))
        database, out = write("database.txt", as_cisco(sample)), overlay.with_name("topology.yaml")
        run_json("import", database, "--overlay", overlay, "--area", 0, "--out", out)
        return out

    return imported


def with_cost(network, source, target, cost):
    return [cost if (it.source, it.target) == (source, target) else it.cost for it in network.arcs]


def carried(snapshot, costs=None):
    arcs = zip(snapshot.network.arcs, evaluate(snapshot, costs=costs).loads[0], strict=True)
    return {(it.source, it.target): load for it, load in arcs if load and it.capacity == 100}


@pytest.mark.parametrize(
    ("sample", "traffic", "change", "loop"),
    [
        (two_gateways, "mid,spare,1", ("mid", "gate1", 50), "traffic to 0.0.0.0/0 can loop"),
        (two_borders, "mid,west,1", ("gate1", "mid", 40), "in area 0.0.0.1"),
    ],
)
def test_a_jump_that_would_loop_only_beyond_the_routers_takes_steps(
    topology, write, sample, traffic, change, loop
):
    snapshot = read_snapshot(topology(sample()), write("traffic.csv", HEADER + traffic))
    network, settings = snapshot.network, PlanSettings()
    assert not network.beyond.added
    target = with_cost(network, *change)
    plan = plan_to(snapshot, target, settings)
    assert plan.verified
    assert len(plan.steps) > 1
    jump = plan_to(replace(snapshot, network=replace(network, beyond=Beyond())), target, settings)
    assert (len(jump.steps), jump.verified) == (1, True)
    (fault,) = (check for check in verify_plan(replace(jump, network=network)) if not check.passed)
    assert fault.name == "loop-free"
    assert loop in fault.detail
    document = plan_to_document(plan)
    assert plan_from_document(document).network.beyond.routed() == network.beyond.routed()
    with pytest.raises(RefusedError, match="digest"):
        plan_from_document(document | {"beyond": {}})


def test_the_prefixes_of_an_exit_add_up_and_a_repeated_one_does_not(topology, write):
    gateways = topology(two_gateways())
    first = write("a.csv", "scenario," + HEADER + "s,west,0.0.0.0/0,10\n")
    second = write("b.csv", "scenario," + HEADER + "s,west,198.51.100.0/24,10\ns,west,0.0.0.0/0,10")
    assert carried(read_snapshot(gateways, first, second)) == {
        ("west", "mid"): 20,
        ("mid", "gate1"): 20,
    }
    rows = "west,0.0.0.0/0,1\nwest,198.51.100.0/24,1\nwest,0.0.0.0/0,1"
    with pytest.raises(InputError, match="first on line 2"):
        read_snapshot(gateways, write("twice.csv", HEADER + rows))


def test_a_row_without_traffic_adds_no_node(topology, write):
    traffic = write("traffic.csv", HEADER + "west,0.0.0.0/0,0\n0.0.0.0/0,west,0\nwest,mid,1")
    assert read_snapshot(topology(two_gateways()), traffic).traffic.rates.shape == (1, 5, 5)


def test_traffic_from_an_exit_follows_the_costs(topology, write):
    snapshot = read_snapshot(topology(two_gateways()), write("in.csv", HEADER + "0.0.0.0/0,mid,7"))
    assert carried(snapshot) == {("gate1", "mid"): 7}
    costs = with_cost(snapshot.network, "gate1", "mid", 50)
    assert carried(snapshot, costs) == {("gate2", "west"): 7, ("west", "mid"): 7}


def test_traffic_within_another_area_is_left_out_with_a_word(topology, write, caplog):
    traffic = write("traffic.csv", HEADER + "far,farther,50\nfar,mid,7")
    assert carried(read_snapshot(topology(two_borders()), traffic)) == {("gate1", "mid"): 7}
    assert "far to farther" in caplog.text


@pytest.mark.parametrize("method", ["anneal", "tabu"])
def test_a_plan_relieves_a_link_by_moving_where_traffic_enters(topology, write, method):
    traffic = write("traffic.csv", HEADER + "far,mid,70\nfarther,mid,70")
    snapshot = read_snapshot(topology(two_borders()), traffic)
    settings = {"method": method, "from_scratch": True} if method == "tabu" else {}
    plan = quick_plan(snapshot.network, snapshot.traffic, **settings)
    assert (plan.before.max_utilisation, plan.after.max_utilisation) == pytest.approx((1.4, 0.7))
    assert plan.lower_bound.value == pytest.approx(0.7)
    assert "far (entry)" in render_plan(plan)


def test_the_commands_take_entries_and_the_plan_names_what_is_left_out(topology, write, tmp_path):
    sample = two_gateways().external("0.0.0.0/0", 3, 500)
    traffic = write("traffic.csv", HEADER + "0.0.0.0/0,mid,120\nspare,0.0.0.0/0,30")
    files, out = (topology(sample), traffic), tmp_path / "plan.json"
    result = run("plan", *files, "--evaluations", 2000, "--failures", "all", "--out", out)
    assert result.returncode == 0, result.stderr
    plan = read_plan(out)
    assert plan.after.max_utilisation == pytest.approx(0.6)
    assert any("take over" in sentence for sentence in plan.not_checked)
    assert run_json("evaluate", *files, "--plan", out)["max_utilisation"] == pytest.approx(0.6)


def test_costs_fit_whichever_exits_the_traffic_names(topology, write, tmp_path):
    gateways, out = topology(two_gateways()), tmp_path / "plan.json"
    inward = write("in.csv", HEADER + "0.0.0.0/0,mid,7\nmid,0.0.0.0/0,1")
    target = write("target.yaml", gateways.read_text().replace("cost: 30", "cost: 31"))
    run_json("plan", gateways, inward, "--target", target, "--out", out)
    inner = read_snapshot(gateways, write("inner.csv", HEADER + "west,mid,1")).network
    assert sorted(read_costs(out, inner) - inner.costs)[-3:] == [0, 1, 1]


def test_questions_and_limits_take_the_names_that_traffic_does(topology, write):
    files = topology(two_gateways()), write("inner.csv", HEADER + "west,mid,1")
    pair = run_json("explain", *files, "--source", "198.51.100.0/24", "--target", "west")
    assert (pair["source"], pair["cost"]) == ("0.0.0.0/0 (entry)", 17)
    paths = write("paths.yaml", "paths: [[west, mid, gate1, 198.51.100.0/24]]")
    assert run("verify", files[0], "--paths", paths).returncode == 0
    assert run("plan", *files, "--paths", paths, "--evaluations", 200).returncode == 0
    assert run("maxflow", files[0], "--source", "west", "--target", "0.0.0.0/0").returncode == 0


def test_a_router_of_another_area_fails_as_a_source_too_and_is_not_drained(topology, write):
    traffic = write("traffic.csv", HEADER + "far,mid,70\nfarther,mid,20")
    files = topology(two_borders()), traffic
    assert run_json("evaluate", *files, "--fail", "far")["max_utilisation"] == pytest.approx(0.2)
    assert "beyond the area" in run("evaluate", *files, "--drain", "far").stderr
    assert "never enters" in run("explain", *files, "--source", "far", "--target", "farther").stderr


@pytest.mark.parametrize("method", ["anneal", "mip"])
def test_a_tie_outside_the_area_does_not_break_single_path(topology, write, method):
    traffic = write("traffic.csv", HEADER + "0.0.0.0/0,mid,7\nmid,0.0.0.0/0,1")
    snapshot = read_snapshot(topology(two_gateways()), traffic)
    settings = {"single_path": True, "method": method, "from_scratch": method == "mip"}
    assert quick_plan(snapshot.network, snapshot.traffic, **settings).verified


@pytest.mark.parametrize("name", ["Gate1", rid(4), "gaet1"])
def test_a_misspelt_border_router_is_not_taken_for_one_of_the_other_area(topology, write, name):
    text = topology(two_borders()).read_text().replace("far, to: gate1", f"far, to: {name}")
    with pytest.raises(InputError, match=f'"{name}"'):
        read_network(write("misspelt.yaml", text))


@pytest.mark.slow
def test_nyc_mesh_gets_a_verified_plan_with_its_externals_checked(shared_data, write):
    database = shared_data / "databases" / "nycmesh-bird.txt"
    overlay = write("overlay.yaml", "default_capacity: 1G")
    topology = overlay.with_name("topology.yaml")
    found = run_json("import", database, "--overlay", overlay, "--out", topology)
    names, rng = read_network(topology).names, np.random.default_rng(0)
    rows = [f"{name},0.0.0.0/0,{rng.exponential(1e6)}" for name in names]
    rows += [f"0.0.0.0/0,{name},{rng.exponential(4e6)}" for name in names]
    snapshot = read_snapshot(topology, write("traffic.csv", HEADER + "\n".join(rows)))
    assert len(snapshot.traffic.routers) == 591 + 2
    traffic = snapshot.traffic.scaled(1.2 / evaluate(snapshot).measures.max_utilisation)
    plan = quick_plan(snapshot.network, traffic, protect="none")
    assert plan.after.max_utilisation < plan.before.max_utilisation
    (loop_free,) = (check for check in plan.checks if check.name == "loop-free")
    assert f"{found['exits']} exits" in loop_free.detail
