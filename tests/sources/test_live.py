from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from ospfd_te.devices.state import LiveInterface, RouterState, Survey
from ospfd_te.errors import InputError, RouterError
from ospfd_te.formats.topology.writer import network_to_yaml
from ospfd_te.model.network import Interface
from ospfd_te.simulator.fleet import simulate
from ospfd_te.sources.live import reconcile
from ospfd_te.sources.reader import Sources
from ospfd_te.sources.settings import SourceSettings
from tests.support.networks import network_of, random_network

NOW = datetime(2026, 3, 1, 12, tzinfo=UTC)
NETWORK = network_of(("a", "b", 10), ("b", "c", 10), ("a", "c", 10), ("c", "d", 10))


def sources_for(folder, fleet, network=NETWORK, topology=None, traffic="a,d,30\na,b,5"):
    (folder / "network.yaml").write_text(network_to_yaml(network))
    (folder / "traffic.csv").write_text(f"source,target,rate\n{traffic}\n")
    keys = {"topology": topology or folder / "network.yaml", "traffic": folder / "traffic.csv"}
    return Sources(SourceSettings.model_validate(keys), fleet=fleet)


@pytest.fixture
def routers():
    with simulate(NETWORK) as simulation:
        yield simulation


def test_the_routers_costs_replace_the_files(tmp_path, routers):
    routers.set_cost(Interface("b", "e1"), 77)
    snapshot = sources_for(tmp_path, routers.fleet).read(NOW)
    assert snapshot.network.costs.tolist() == [10, 10, 77, 10, 10, 10, 10, 10]
    assert snapshot.input_times["topology"] == NOW
    assert not snapshot.notes


def test_roles_and_ceilings_outlast_what_the_routers_say(tmp_path, routers):
    marked = replace(
        NETWORK,
        routers=tuple(replace(router, transit=router.name != "b") for router in NETWORK.routers),
        arcs=tuple(replace(arc, ceiling=0.7) for arc in NETWORK.arcs),
    )
    network = sources_for(tmp_path, routers.fleet, marked).read_network(NOW)
    assert (network.non_transit.tolist(), set(network.ceilings(0.9))) == ([1], {0.7})


@pytest.mark.parametrize("keep_carrier", [False, True])
def test_demand_that_a_down_link_cuts_off_is_noted(tmp_path, routers, keep_carrier):
    routers.set_link("l3", False, keep_carrier=keep_carrier)
    snapshot = sources_for(tmp_path, routers.fleet).read(NOW)
    assert list(snapshot.network.links) == ["l0", "l1", "l2"]
    assert snapshot.notes == (
        "These links are down, and are left out: c–d.",
        "Up to 30 bit/s of demand has no path now, and is left out: a→d.",
    )


def test_a_cost_that_is_advertised_but_not_configured_is_used_and_locked(tmp_path, routers):
    routers.force_cost(Interface("a", "e0"), 500)
    network = sources_for(tmp_path, routers.fleet).read_network(NOW)
    assert (network.costs[0], network.tunable.tolist()[:2]) == (500, [False, True])


def test_a_silent_router_is_locked_and_named_until_its_neighbours_have_lost_it(tmp_path, routers):
    sources = sources_for(tmp_path, routers.fleet)
    routers.faults.unreachable.add("d")
    snapshot = sources.read(NOW)
    assert snapshot.notes == ("These routers cannot be read, so their costs are locked: d.",)
    assert [arc.source for arc in snapshot.network.arcs if arc.locked] == ["d"]
    routers.set_link("l3", False)
    assert len(sources.read(NOW).network.arcs) == 6


def test_nothing_can_be_read_when_no_router_answers(tmp_path, routers):
    routers.faults.unreachable.update("abcd")
    with pytest.raises(RouterError, match="cannot be reached"):
        sources_for(tmp_path, routers.fleet).read(NOW)


def test_a_link_that_the_file_lacks_is_refused(tmp_path, routers):
    with pytest.raises(InputError, match="a has a link to c on e2, which the topology lacks"):
        sources_for(tmp_path, routers.fleet, NETWORK.without_arcs([4, 5])).read(NOW)


def test_a_misnamed_interface_is_refused(tmp_path, routers):
    wrong = replace(NETWORK, arcs=(replace(NETWORK.arcs[0], interface="e00"), *NETWORK.arcs[1:]))
    with pytest.raises(InputError, match=r'interface is named "e00"\. Did you mean "e0"'):
        sources_for(tmp_path, routers.fleet, wrong).read(NOW)


def test_the_wrong_router_behind_a_name_is_refused(tmp_path, routers):
    first = replace(NETWORK.routers[0], router_id="192.0.2.1")
    wrong = replace(NETWORK, routers=(first, *NETWORK.routers[1:]))
    with pytest.raises(InputError, match="the router that answers for a has the id"):
        sources_for(tmp_path, routers.fleet, wrong).read(NOW)


def test_a_router_that_reports_no_cost_leaves_the_files_and_says_so():
    state = RouterState("ietf", True, None, {"e0": LiveInterface(None)})
    live = reconcile(network_of(("a", "b", 7)), Survey({"a": state, "b": state}, {}))
    network, notes = live.network, list(live.notes)
    assert network.costs.tolist() == [7, 7]
    assert notes == ["These interfaces report no cost, so the topology's is taken: a e0 and b e0."]


def over_netconf(folder, simulation, asked, traffic):
    (folder / "overlay.yaml").write_text("default_capacity: 100\n")
    hosts = dict.fromkeys(simulation.routers, simulation.inventory.defaults)
    simulation.fleet.inventory = simulation.inventory.model_copy(update={"hosts": hosts})
    topology = {"netconf": asked, "overlay": folder / "overlay.yaml"}
    return sources_for(folder, simulation.fleet, topology=topology, traffic=traffic)


def test_a_router_that_is_silent_at_discovery_goes_by_its_id_and_is_locked(tmp_path, routers):
    routers.faults.unreachable.add("b")
    sources = over_netconf(tmp_path, routers, ["a"], "a,d,30")
    inventory = routers.fleet.inventory
    no_pattern = inventory.defaults.model_copy(update={"host": None})
    routers.fleet.inventory = inventory.model_copy(update={"defaults": no_pattern})
    snapshot = sources.read(NOW)
    assert snapshot.live.silent == (routers.area.router_ids["b"],)
    assert {arc.source for arc in snapshot.network.arcs if arc.locked} == set(snapshot.live.silent)


def test_the_database_over_netconf_gives_the_network_with_its_names(tmp_path, routers):
    sources = over_netconf(tmp_path, routers, ["d", "a"], "a,d,30")
    found = sources.read(NOW).network
    assert {(arc.owner, arc.target, arc.cost) for arc in found.arcs} == {
        (arc.owner, arc.target, arc.cost) for arc in NETWORK.arcs
    }
    routers.faults.unreachable.add("d")
    routers.set_link("l3", False)
    later = sources.read(NOW)
    assert later.network.names == found.names
    assert any("has no path now" in note for note in later.notes)


@pytest.mark.parametrize("seed", range(5))
def test_laying_unchanged_routers_over_a_file_changes_nothing(tmp_path, seed):
    network = random_network(np.random.default_rng(seed), 7, segment=True, with_exit=True)
    with simulate(network) as simulation:
        found = sources_for(tmp_path, simulation.fleet, network, traffic="r0,r1,1").read_network(
            NOW
        )
    assert set(found.arcs) == set(network.arcs)
