"""Each folder of ../shared/cases, run as its EXPECTED.md says, gives the result given there."""

import re
import shutil

import pytest

from ospfd_te import api
from ospfd_te.formats.traffic.read import read_traffic
from ospfd_te.planning.targets import plan_to
from ospfd_te.sources.files import read_topology
from tests.support.commands import ROOT, run

CASES = ROOT.parent / "shared" / "cases"
DATABASE = "database.txt --overlay overlay.yaml"
FRR_JSON = "database.json interfaces.json --overlay overlay.yaml"
PLAN = "plan topology.yaml traffic.csv --evaluations 5000 --out plan.json"
TRIANGLE = {(1, 2): 10, (2, 1): 10, (2, 3): 20, (3, 2): 20, (1, 3): 30, (3, 1): 35}

pytestmark = pytest.mark.skipif(not CASES.is_dir(), reason="../shared/cases is absent")


class Case:
    """A copy of a folder. `said` is what the last command printed, on one line."""

    def __init__(self, name, scratch):
        self.folder, self.said = shutil.copytree(CASES / name, scratch / name), ""

    def run(self, command, status=0):
        result = run(*command.split(), cwd=self.folder)
        self.said = " ".join(f"{result.stdout} {result.stderr}".split())
        assert status in (None, result.returncode), self.said
        assert "Traceback" not in self.said
        return result.returncode

    def imported(self, arguments):
        self.run(f"import {arguments} --out imported.yaml")
        return read_topology(self.folder / "imported.yaml")

    def planned(self, flags=""):
        self.run(f"{PLAN} {flags}")
        plan = api.read_plan(self.folder / "plan.json")
        assert plan.verified
        return plan


@pytest.fixture
def case(tmp_path):
    return lambda name: Case(name, tmp_path)


def costs_by_id(network):
    """By the last bytes of the two routers' ids."""
    ids = {it.name: int(it.router_id.split(".")[-1]) for it in network.routers if it.router_id}
    inner = (arc for arc in network.arcs if arc.source in ids and arc.target in ids)
    return {(ids[arc.source], ids[arc.target]): arc.cost for arc in inner}


def assert_only_alder_to_cedar(traffic):
    alder, cedar = map(traffic.routers.index, ("alder", "cedar"))
    assert traffic.rates[:, alder, cedar] == pytest.approx(4e9, rel=0.01)
    assert traffic.rates.sum(axis=(1, 2)) == pytest.approx(4e9, rel=0.01)


def estimate_of(case):
    network = read_topology(case.folder / "topology.yaml")
    return read_traffic([case.folder / "estimate.csv"], network)


@pytest.mark.parametrize(
    "name", ["arista-eos", "bird", "huawei-vrp", "junos-text", "mikrotik-routeros7", "nokia-sros"]
)
def test_a_vendors_database_gives_the_triangle(case, name):
    network = case(name).imported(DATABASE)
    assert (len(network.routers), len(network.links)) == (3, 3)
    assert costs_by_id(network) == TRIANGLE


@pytest.mark.parametrize(
    ("name", "arguments", "kind"),
    [
        ("isis-not-named", DATABASE, "IS-IS"),
        ("ospfv3-not-named", "iosxe.txt", "OSPFv3"),
        ("ospfv3-not-named", "frr.txt", "OSPFv3"),
    ],
)
def test_another_protocol_is_refused_by_name(case, name, arguments, kind):
    it = case(name)
    it.run(f"import {arguments}", status=2)
    assert re.search(rf"is an? {kind}", it.said)


def test_a_step_that_would_loop_the_default_route_is_split(case):
    it = case("default-route")
    it.imported(DATABASE)
    (it.folder / "traffic.csv").write_text("source,target,rate\ny,a,1G\n")
    snapshot = api.read_snapshot(it.folder / "imported.yaml", it.folder / "traffic.csv")
    costs = [55 if (a.source, a.target) == ("y", "a") else a.cost for a in snapshot.network.arcs]
    plan = plan_to(snapshot, costs, api.PlanSettings())
    assert plan.verified
    assert len(plan.steps) >= 2


def test_two_segments_with_one_address_are_named(case):
    it = case("duplicate-subnet")
    costs = costs_by_id(it.imported(DATABASE))
    assert [costs[n, n + 1] for n in (1, 2, 3)] == [10, 20, 30]
    assert re.search(r"Two segments use one address.{0,60} 10\.0\.0\.2\b", it.said)
    assert "only one side" not in it.said


@pytest.mark.parametrize("name", ["frr-default-te-bandwidth", "frr-unknown-speed"])
def test_a_placeholder_is_no_capacity(case, name):
    network = case(name).imported(FRR_JSON)
    assert network.capacities.tolist() == [1e10] * 6
    assert costs_by_id(network) == TRIANGLE


def test_netboxs_list_gives_names_and_capacities(case):
    network = case("netbox-headings").imported("database.txt interfaces.csv")
    assert {(*arc.owner, arc.capacity) for arc in network.arcs} == {
        (router, f"Gi0/0/{port}", 1e10) for router in ("alder", "birch", "cedar") for port in (1, 2)
    }


@pytest.mark.parametrize(
    ("name", "file"),
    [
        ("counters-fqdn", "counters.csv"),
        ("counters-short-ifnames", "counters.csv"),
        ("librenms-ports", "ports.csv"),
    ],
)
def test_counters_give_the_one_demand(case, name, file):
    it = case(name)
    it.run(f"estimate topology.yaml {file} --out estimate.csv")
    assert_only_alder_to_cedar(estimate_of(it))


def test_grafanas_series_are_read_or_refused_by_name(case):
    it = case("grafana-wide")
    if it.run("estimate topology.yaml counters.csv --out estimate.csv", status=None):
        assert re.search("Grafana.*Table", it.said)
    else:
        assert_only_alder_to_cedar(estimate_of(it))
    if it.run("evaluate topology.yaml old.csv", status=None):
        assert re.search("Grafana.*Table", it.said)
    else:
        assert "40.0%" in it.said


def test_a_mapped_next_hop_is_its_router(case):
    it = case("pmacct-6pe-next-hop")
    it.run("evaluate topology.yaml flows.json")
    assert it.said.startswith("The peak is 40.0%")
    traffic = api.read_snapshot(it.folder / "topology.yaml", it.folder / "flows.json").traffic
    assert len(traffic) == 2
    assert_only_alder_to_cedar(traffic)


def test_the_hourly_files_of_two_routers_are_one_matrix(case):
    it = case("pmacct-hourly-file-per-router")
    it.run("evaluate topology.yaml sources.yaml")
    assert it.said.startswith("The peak is 110.0% on birch→cedar")
    traffic = api.read_snapshot(it.folder / "topology.yaml", it.folder / "sources.yaml").traffic
    assert traffic.names == ("2026-03-01T12:00:00Z",)
    assert traffic.rates[0, :, 2].tolist() == [6e9, 5e9, 0]


def test_a_peak_that_a_mean_hides_is_given_with_its_time(case):
    it = case("mean-hides-peak")
    it.run("evaluate topology.yaml traffic.csv")
    assert re.match(r"The peak is 110.0% on a→b.* 20:00 UTC.* ceiling for 1 hour", it.said)


def test_pinned_paths_keep_costs_symmetric(case):
    plan = case("paths-with-symmetric").planned("--symmetric --paths paths.yaml")
    costs = {
        (a.source, a.target): c for a, c in zip(plan.network.arcs, plan.costs_after, strict=True)
    }
    assert all(cost == costs[target, source] for (source, target), cost in costs.items())
    assert costs["a", "b"] + costs["b", "c"] < costs["a", "c"]


def test_a_spur_does_not_hide_the_link_that_can_be_relieved(case):
    it = case("spur-hides-congestion")
    it.planned()
    assert it.said.startswith("Changing 1 cost in 1 step takes a→b from 120.0% to 60.0%.")
    assert "c→spur at 130.0% needs capacity" in it.said


def test_transit_through_an_edge_router_is_a_caution_and_can_be_forbidden(case):
    it = case("transit-through-edge")
    it.planned()
    assert "sends transit traffic through pe" in it.said
    topology = it.folder / "topology.yaml"
    topology.write_text(topology.read_text().replace("name: pe", "name: pe, transit: false"))
    assert not it.planned().steps
