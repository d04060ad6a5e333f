"""`--set-capacity`, `--add-link` and `plan --plan`."""

import json

import pytest

from ospfd_te.analysis.what_if import what_if
from ospfd_te.formats.plan.plan_file import read_plan
from ospfd_te.model.clock import Clock
from ospfd_te.report.page.review import render_plan
from ospfd_te.simulator.config import write_config
from tests.support.commands import run, run_json
from tests.support.files import refusal, sample_network, saved
from tests.support.networks import network_of
from tests.support.pushing import bench_of
from tests.support.upgrades import SEARCH, TOPOLOGY, write_inputs

NEW = ("--add-link", "a,d,5G,25")


@pytest.fixture
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_inputs(tmp_path)


def planned(inputs, name, *options):
    result = run("plan", *inputs, *SEARCH, "--out", name, *options)
    assert result.returncode == 0, result.stderr
    return read_plan(inputs[0].parent / name), " ".join(result.stdout.split())


def apply(name, *options):
    return run("apply", name, "--config", "config.yaml", *options)


def configure(bench, inputs):
    folder = inputs[0].parent
    write_config(folder, bench.sim.inventory, inputs[0], inputs[1:], state_dir=str(bench.state_dir))


@pytest.mark.parametrize("command", [("evaluate",), ("capacity", "--max-changes", 0)])
def test_a_what_if_gives_the_figures_of_the_edited_topology(inputs, tmp_path, command):
    added = (
        "  - {from: a, to: d, capacity: 5G, cost: 20}\n  - {from: a, to: b, capacity: 1G, cost: 10}"
    )
    text = TOPOLOGY.replace("exits:", f"{added}\nexits:").replace("1G", "4G", 1)
    edited = run_json(*command, saved(tmp_path, text, "new.yaml"), inputs[1], "--failures", "all")
    options = "--add-link=a,d,5G,20", "--add-link=A, b, 1 Gbit/s, 10", "--set-capacity=spur-d=4G"
    asked = run_json(*command, *inputs, "--failures", "all", *options)
    assert sorted(map(json.dumps, asked["arcs"])) == sorted(map(json.dumps, edited["arcs"]))
    if "today" in asked:
        assert {"a-d", "a-b#2"} < {failure["name"] for failure in asked["failures"]}
        today = run_json(*command, *inputs, "--failures", "all")
        assert asked["today"] == {key: today[key] for key in asked["today"]}


def test_a_capacity_is_set_on_one_of_parallel_links_or_on_a_segment():
    network = sample_network()
    segment, arcs = next(item for item in network.links.items() if len(item[1]) > 2)
    member = network.arcs[arcs[0]].owner
    parallel = network_of(("a", "b", 1), ("a", "b", 1))
    for within, name, expected in [
        (network, segment, arcs),
        (network, f"{member.router}:{member.name}", network.interfaces[member]),
        (parallel, "b:e1", (2, 3)),
        (parallel, "l0", (0, 1)),
    ]:
        capacities = what_if(within, set_capacity=[f"{name}=7G"]).network.capacities
        assert tuple((capacities == 7e9).nonzero()[0]) == expected
    assert "fits 2 links" in refusal(what_if, parallel, set_capacity=["a-b=1G"]).cause


def test_a_capacity_that_would_undo_another_is_refused_but_a_member_may_differ():
    network = network_of(("a", "b", 1))
    assert 'undo "a-b=2G"' in refusal(what_if, network, set_capacity=["a-b=2G", "b-a=3G"]).cause
    network = sample_network()
    segment, arcs = next(item for item in network.links.items() if len(item[1]) > 2)
    member = network.arcs[arcs[0]].owner
    case = what_if(network, set_capacity=[f"{segment}=2G", f"{member.router}:{member.name}=3G"])
    assert set(case.network.capacities[list(arcs)]) == {2e9, 3e9}


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ("--set-capacity=a-b", "write LINK=RATE"),
        ("--set-capacity=a-x=1G", "no link is named"),
        ("--set-capacity=a-b=0", "the capacity is zero"),
        ("--set-capacity=a-b=10GB", "bits or bytes"),
        ("--set-capacity=b-transit=1G", "beyond the area"),
        ("--add-link=a,d,10G", "write FROM,TO,RATE,COST"),
        ("--add-link=a,spurr,10G,5", 'Did you mean "spur"?'),
        ("--add-link=a,a,10G,5", "to itself"),
        ("--add-link=a,transit,10G,5", "beyond the area"),
        ("--add-link=a,d,5,10G", "not an OSPF cost"),
    ],
)
def test_a_bad_upgrade_is_refused_by_its_option(inputs, option, cause):
    result = run("evaluate", *inputs, option)
    flag, setting = option.split("=", 1)
    assert result.returncode == 2
    assert result.stderr.startswith(f'error: {flag} "{setting}": ')
    assert cause in result.stderr


@pytest.mark.parametrize("upgrade", [NEW, ("--set-capacity", "a-c=40G")])
def test_a_plan_for_a_network_that_does_not_exist_says_so_and_is_never_pushed(inputs, upgrade):
    real, _ = planned(inputs, "real.json")
    plan, text = planned(inputs, "plan.json", *upgrade)
    assert plan.verified
    assert plan.steps
    warning = "Do not push this plan: it is for a network that does not exist, with a"
    assert text.startswith(warning)
    assert warning in render_plan(plan)
    for offer in ("<pre", "ospfd-te apply"):
        assert (offer in render_plan(plan), offer in render_plan(real)) == (False, True)
    document = json.loads((inputs[0].parent / "plan.json").read_text())
    del document["supposes"]
    saved(inputs[0].parent, json.dumps(document), "edited.json")
    with bench_of(inputs[0].parent, plan=real, ssh=True, clock=Clock()) as bench:
        configure(bench, inputs)
        exported = run("export", "plan.json", "--dialect", "frr")
        for result in (apply("plan.json", "--yes"), apply("plan.json", "--dry-run"), exported):
            assert result.returncode == 1
            assert "refused plan" in (result.stdout + result.stderr).lower()
        assert "was edited" in apply("edited.json", "--yes").stderr
        assert bench.writes() == []


def test_a_plan_for_a_network_that_does_not_exist_is_no_basis_for_going_back(inputs, tmp_path):
    real, _ = planned(inputs, "real.json")
    planned(inputs, "plan.json", "--set-capacity", "a-b=400G")
    with bench_of(tmp_path, plan=real, ssh=True, clock=Clock()) as bench:
        configure(bench, inputs)
        assert apply("real.json", "--yes").returncode == 0
        inputs[1].unlink()
        back, pushed = ("rollback", "--config", "config.yaml", "--yes", "--plan"), bench.sim.costs()
        refused = run(*back, "plan.json")
        assert (refused.returncode, bench.sim.costs()) == (1, pushed)
        assert "does not exist" in refused.stdout + refused.stderr
        assert run(*back, "real.json").returncode == 0
        assert bench.is_at_step(0)


def test_a_plan_that_starts_from_another_is_applied_only_after_it(inputs, tmp_path):
    first, _ = planned(inputs, "first.json")
    other = saved(tmp_path, "source,target,rate\nd,a,8G\nb,a,4G\n", "other.csv")
    second, text = planned([inputs[0], other], "second.json", "--plan", "first.json")
    assert "starts from the costs of first.json" in text
    for name, is_warned in (("first.json", False), ("second.json", True)):
        exported = run("export", name, "--dialect", "frr")
        assert "ip ospf cost" in exported.stdout
        assert ("only once the routers have them" in exported.stderr) is is_warned
    assert second.network.costs.tolist() == list(first.costs_after[: len(second.costs_after)])
    assert {*map(first.router_of, first.steps)}.isdisjoint(map(second.router_of, second.steps))
    with bench_of(tmp_path, plan=first, ssh=True, clock=Clock()) as bench:
        configure(bench, inputs)
        early = apply("second.json", "--yes")
        assert (early.returncode, bench.writes()) == (1, [])
        assert "outdated" in early.stdout + early.stderr
        assert [apply(name, "--yes").returncode for name in ("first.json", "second.json")] == [0, 0]
        assert bench.sim.costs()[: len(second.costs_after)] == list(second.costs_after)


@pytest.mark.slow
def test_a_plans_costs_are_matched_by_interface_with_and_without_new_links(inputs, tmp_path):
    def costs(plan, values):
        return dict(zip((arc.owner for arc in plan.network.arcs), values, strict=True))

    real, _ = planned(inputs, "real.json")
    wider, _ = planned(inputs, "wider.json", "--plan", "real.json", *NEW)
    new = {("a", "to-d"): 25, ("d", "to-a"): 25}
    assert costs(wider, wider.network.costs) == costs(real, real.costs_after) | new
    again, _ = planned(inputs, "again.json", "--plan", "wider.json", *NEW)
    assert tuple(again.network.costs) == wider.costs_after
    assert "Give the same --add-link" in run("plan", *inputs, "--plan", "wider.json").stderr
    result = run("plan", *write_inputs(tmp_path, "other"), "--plan", "real.json")
    assert result.returncode == 2
    assert "for another network" in result.stderr
