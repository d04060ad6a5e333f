"""The daemon and the push, with idle exits and entries."""

from dataclasses import replace
from ipaddress import IPv4Address

import pytest

from ospfd_te.daemon.cycle.result import Ending
from ospfd_te.devices import witnesses
from ospfd_te.devices.survey import survey
from ospfd_te.model.beyond import Beyond, Destination, Way, entry_of
from ospfd_te.model.network import Interface
from ospfd_te.model.widening import widened
from ospfd_te.ospf.fields import prefix
from ospfd_te.ospf.lsdb import BACKBONE, ExternalBody, Lsa
from ospfd_te.simulator.fleet import simulate
from ospfd_te.sources.live import reconcile
from tests.support.daemon import rigged
from tests.support.networks import network_of, traffic_of
from tests.support.plans import plan_of
from tests.support.pushing import bench_of

LINKS = ("w", "m", 8), ("w", "g2", 30), ("m", "g1", 8), ("m", "s", 24), ("s", "g1", 24)
NETWORK = network_of(*LINKS)
INTERNET = Destination("internet", (Way("g1", 1), Way("g2", 1)))


def announce_default(monkeypatch, routers, *names):
    """Simulated routers have no external routes, so these join what a witness prints."""
    parse = witnesses.parse_database

    def with_default(*arguments):
        database, body = parse(*arguments), ExternalBody(prefix("0.0.0.0", 0), 1, 2)
        for name in names:
            own = IPv4Address(routers.area.router_ids[name])
            database.lsas.append(Lsa(database.lsas[0].process, BACKBONE, BACKBONE, own, 1, 1, body))
        return database

    monkeypatch.setattr(witnesses, "parse_database", with_default)


def test_a_plan_that_loops_a_route_which_its_topology_lacks_is_not_pushed(tmp_path, monkeypatch):
    plan = plan_of(NETWORK, traffic_of(NETWORK, {("m", "s"): 1}), {4: 50})
    assert plan.verified
    with bench_of(tmp_path, plan=plan) as bench:
        announce_default(monkeypatch, bench.sim, "g1", "g2")
        assert "0.0.0.0/0 can loop through" in bench.push().sentence
        assert not bench.writes()


def test_what_a_router_outside_the_topology_announces_lies_behind_its_neighbour(
    tmp_path, monkeypatch
):
    with rigged(tmp_path, network_of(*LINKS, ("g2", "leaf", 7))) as rig:
        announce_default(monkeypatch, rig.routers, "g1", "leaf")
        live = reconcile(NETWORK, survey(rig.routers.fleet, NETWORK)).network
    (default,) = live.beyond.destinations
    assert set(default.via) == {Way("g1", 1), Way("g2", 8)}


def announced_by(monkeypatch, folder, network, *names):
    with rigged(folder, NETWORK) as rig:
        announce_default(monkeypatch, rig.routers, *names)
        return reconcile(network, survey(rig.routers.fleet, network)).network.beyond


@pytest.mark.parametrize("name", ["internet", "0.0.0.0/0"])
def test_an_idle_exit_follows_a_withdrawal(tmp_path, monkeypatch, name):
    beyond = Beyond((replace(INTERNET, name=name),), prefixes=(("0.0.0.0/0", name),))
    live = announced_by(monkeypatch, tmp_path, replace(NETWORK, beyond=beyond), "g2")
    assert live.destinations == (Destination(name, (Way("g2", 1),)),)


@pytest.mark.parametrize("names", [("g1", "g2"), ("g2",)])
def test_any_other_exit_is_named_once_it_is_announced_otherwise(tmp_path, monkeypatch, names):
    wide = widened(replace(NETWORK, beyond=Beyond((INTERNET,))), ["internet"])
    network = replace(wide, beyond=Beyond(prefixes=(("0.0.0.0/0", "internet"),)))
    live = announced_by(monkeypatch, tmp_path, network, *names)
    assert any("no longer announced" in it for it in live.left_out) == (len(names) == 1)


def test_the_daemon_relieves_traffic_from_an_exit_and_remembers_it(tmp_path):
    network = replace(NETWORK, beyond=Beyond((INTERNET,)))
    wide = widened(network, ["internet", entry_of("internet")])
    inward = {(entry_of("internet"), "m"): 130, ("s", "m"): 90, ("m", "s"): 90, ("w", "s"): 1}
    with rigged(tmp_path, network, policy={"max_silent": 1, "max_traffic_drop": 0.9}) as rig:
        result = rig.cycle(traffic_of(wide, inward))
        assert result.ending is Ending.PUSHED, result.sentence
        assert rig.changed()
        assert set(rig.changed()) <= {arc.owner for arc in network.arcs} - {Interface("s", "e3")}
        with rig.state() as state:
            shape = state.controls.shape.get()
        del inward[entry_of("internet"), "m"]
        rig.restart()
        later = rig.cycle(inward, hours=4)
        assert later.ending is Ending.NO_CHANGE, later.sentence
        assert rig.changed()
        with rig.state() as state:
            assert state.controls.shape.get() == shape


def test_simulated_routers_leave_the_costs_out_of_an_entry_as_they_are():
    wide = widened(replace(NETWORK, beyond=Beyond((INTERNET,))), [entry_of("internet")])
    with simulate(wide) as routers:
        assert routers.costs() == wide.costs.tolist()
