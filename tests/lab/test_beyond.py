"""Default routes, externals, anycast addresses and other areas' sources, on the wide layout."""

import time
from collections import Counter

import pytest
import yaml

from ospfd_te.formats.topology.writer import network_to_yaml
from ospfd_te.sources.files import read_topology
from tests.lab import layout, packets, product
from tests.lab.layout import DEFAULT, ELSEWHERE, WIDE
from tests.lab.network import LONGEST_RUN_SECONDS, SLOW_SPF_SECONDS, running_lab
from tests.lab.prediction import compared_beyond, costs_on, random_costs, topology_file, traffic_on
from tests.support import commands
from tests.support.plans import faults, plan_of

pytestmark = pytest.mark.lab

BEFORE = WIDE.first_costs | {WIDE.port_to("ams", "lon").address: 21}
JUMP = {WIDE.port_to("fra", "zrh").address: 33}
"""ams sends the default route's traffic by fra to zrh. After this, fra sends it by ams to lon."""


@pytest.fixture(scope="module")
def started_lab(lab_can_run):
    with running_lab(LONGEST_RUN_SECONDS, WIDE) as lab:
        yield lab


def routes_of(lab):
    return {router: daemons.next_hops() for router, daemons in lab.frr.items()}


def named_at_import(network):
    """The (router, prefix) pairs of which the import says that FRR may route them otherwise."""
    externals = {external.prefix for external in WIDE.externals}
    inside = {
        area.name: [prefix for prefix, name in network.beyond.prefixes if name in area.kept_inside]
        for area in network.beyond.areas
    }
    outer, nssa = ["zag", "bud", "lju"], ["prg", "bts"]
    said = [
        ("Area 0.0.0.2 sees these only through", nssa, externals),
        ("area 0.0.0.1 reaches these through a third area", outer, inside[layout.NSSA]),
        ("area 0.0.0.2 reaches these through a third area", nssa, inside[layout.OUTER]),
        ("its own route: 10.2.3.0/24 and 10.2.4.0/24.", ["fra"], ["10.2.3.0/24", "10.2.4.0/24"]),
        ("takes the nearer: 10.3.0.3/32.", ["mil", "vie", *outer, *nssa], ["10.3.0.3/32"]),
        ("those routers are locked: 10.2.10.0/24.", ["ams", "par"], ["10.2.10.0/24"]),
    ]
    notes = " ".join(network.beyond.left_out)
    assert all(words in notes for words, _, _ in said), notes
    return {(at, prefix) for _, some, prefixes in said for at in some for prefix in prefixes}


def with_a_named_tie(network):
    """The routers of areas in which one of two equal paths to a border router passes another."""
    notes = " ".join(network.beyond.left_out)
    areas = (it for it in network.beyond.areas if f"In area {it.name}, a shortest path" in notes)
    return {router for area in areas for router in area.inner}


def assert_as_predicted(lab, folder):
    """Returns the pairs that were compared, and the routers that may have further next hops."""
    topology = topology_file(lab, folder, "vie")
    network = read_topology(topology)
    named, tied = named_at_import(network), with_a_named_tie(network)
    compared = compared_beyond(WIDE, network, routes_of(lab))
    compared = {pair: hops for pair, hops in compared.items() if pair not in named}
    differing = {
        (router, prefix): (ours, real)
        for (router, prefix), (ours, real) in compared.items()
        if not ours or not (ours <= real if router in tied else ours == real)
    }
    assert not differing, f"(predicted, real) next hops: {differing}"
    from_json = topology.read_text()
    assert topology_file(lab, folder, "vie", form="").read_text() == from_json
    return compared, tied


def test_next_hops_are_as_predicted_under_20_random_sets_of_costs(lab, tmp_path, report):
    """A set in which the import names a tie is checked too, but is not one of the 20."""
    sets = random_costs(WIDE, read_topology(topology_file(lab, tmp_path, "vie")))
    counts, seen = Counter(), set()
    while counts["exact"] < 20:
        assert counts["tied"] < 40
        lab.type_in(costs := next(sets))
        lab.converge(costs)
        # FRR works out external routes a second after the others.
        time.sleep(1)
        compared, tied = lab.wait_for(
            "FRR's next hops to be the predicted ones",
            lambda: assert_as_predicted(lab, tmp_path),
            seconds=30,
        )
        counts["tied" if tied else "exact"] += 1
        if not tied:
            counts["routes"] += len(compared)
            counts["split"] += sum(len(real) > 1 for _, real in compared.values())
            seen |= compared.keys()
    assert {router for router, _ in seen} == set(WIDE.routers)
    assert {("zag", DEFAULT), ("bud", "10.2.9.0/24"), ("lju", "10.3.0.1/32")} <= seen
    assert counts["split"] > 200
    report(
        f"Beyond the backbone: {counts['routes']:,} routes under 20 sets of costs were as "
        f"predicted; {counts['split']} used ECMP. {counts['tied']} more sets had a named tie."
    )


def wait_for_default_route(lab, router, peer):
    hop = WIDE.port_to(router, peer).name, WIDE.port_to(peer, router).address
    lab.wait_for("the default route", lambda: lab.frr[router].next_hops().get(DEFAULT) == {hop})


@pytest.fixture
def topology(lab, tmp_path):
    """The imported file, before the jump and with ams slow to run its SPF."""
    lab.type_in(BEFORE)
    lab.converge(BEFORE)
    wait_for_default_route(lab, "ams", "fra")
    with lab.slow_spf("ams"):
        yield topology_file(lab, tmp_path, "vie")


def without_exits(topology):
    """The same file, with nothing but the backbone's routers and links."""
    whole = yaml.safe_load(topology.read_text())
    routers = [{key: router[key] for key in ("name", "router_id")} for router in whole["routers"]]
    bare = topology.with_name("bare.yaml")
    bare.write_text(
        yaml.safe_dump({"routers": routers, "links": whole["links"], "segments": whole["segments"]})
    )
    return bare


def faults_of_the_jump(topology):
    network = read_topology(topology)
    after = costs_on(WIDE, network, BEFORE | JUMP)
    (arc,) = (after != network.costs).nonzero()[0]
    traffic = traffic_on(network, {("lon", "par"): layout.MEGA})
    return faults(plan_of(network, traffic, {arc: after[arc]}))


def test_a_jump_that_is_safe_towards_every_router_loops_the_default_route(lab, topology, report):
    assert not faults_of_the_jump(without_exits(topology))
    assert DEFAULT in faults_of_the_jump(topology)["loop-free"]

    def jump(address):
        lab.type_in(BEFORE)
        wait_for_default_route(lab, "ams", "fra")
        with packets.Probes(lab.sandbox, address) as probes:
            lab.type_in(JUMP)
            wait_for_default_route(lab, "ams", "lon")
        return probes.looped, probes.sent

    looped, sent = jump(ELSEWHERE)
    assert looped
    assert set(looped) <= {"ams", "fra"}
    between_hosts, also_sent = jump(None)
    assert also_sent
    assert not between_hosts
    report(
        f"A direct jump looped {looped.total()} of {sent:,} probes to the default route, and none "
        f"of {also_sent:,} between hosts."
    )


def rollout_files(lab, topology):
    """The config, the traffic, and the costs after the jump."""
    folder, network = topology.parent, read_topology(topology)
    traffic, target = folder / "traffic.csv", folder / "target.yaml"
    traffic.write_text("source,target,rate\nlon,par,1M\n")
    target.write_text(network_to_yaml(network.with_costs(costs_on(WIDE, network, BEFORE | JUMP))))
    config = product.write_config(
        lab,
        folder,
        topology=topology.name,
        traffic=traffic.name,
        counters=None,
        routers=product.by_vtysh(lab),
        push={"settle": SLOW_SPF_SECONDS + 2, "poll": 0.1},
    )
    return config, traffic, target


def probes_during(lab, plan, config):
    """Applies the plan, and returns how many probes went to the default route meanwhile."""
    with packets.Probes(lab.sandbox, ELSEWHERE) as probes:
        product.run_json(lab, "apply", plan, "--config", config, "--yes")
        wait_for_default_route(lab, "ams", "lon")
    assert lab.costs_in_frr() == BEFORE | JUMP
    assert probes.sent
    assert not probes.looped
    return probes.sent


def test_a_rollout_to_the_same_cost_does_not_loop_the_default_route(lab, topology, report):
    config, traffic, target = rollout_files(lab, topology)
    plan = topology.with_name("plan.json")
    steps = commands.run_json("plan", topology, traffic, "--target", target, "--out", plan)["steps"]
    sent = probes_during(lab, plan, config)
    report(f"The same change in {len(steps)} steps looped none of {sent:,} probes to it.")


def test_a_default_route_that_the_topology_file_lacks_is_learnt_from_a_router(
    lab, topology, report
):
    bare, plan = without_exits(topology), topology.with_name("plan.json")
    config, traffic, target = rollout_files(lab, bare)
    wanted = "--target", target, "--out", plan
    assert len(commands.run_json("plan", bare, traffic, *wanted)["steps"]) == 1
    with product.running(lab, "apply", plan, "--config", config, "--yes", "--json") as blind:
        blind.result(status=1)
        assert f"traffic to {DEFAULT} can loop through ams→fra→ams" in blind.log
    assert lab.costs_in_frr() == BEFORE

    steps = product.run_json(lab, "plan", config, config, *wanted)["steps"]
    sent = probes_during(lab, plan, config)
    report(
        f"From a file without exits, apply refused the jump, and a plan on the live routers took "
        f"{len(steps)} steps and looped none of {sent:,} probes."
    )
