"""Whole rollouts in each vendor's dialect, and what is peculiar to each."""

import logging
import time
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from lxml import etree

from ospfd_te.devices.inventory import Inventory
from ospfd_te.devices.netconf import xml
from ospfd_te.devices.netconf.dialects.base import Scope
from ospfd_te.devices.netconf.dialects.registry import DIALECTS, select
from ospfd_te.devices.netconf.transaction import Transaction
from ospfd_te.errors import InputError
from ospfd_te.model.network import Interface
from ospfd_te.ospf.read import parse_database
from ospfd_te.push.preflight import preflight
from ospfd_te.push.result import Outcome
from ospfd_te.report.cli_lines import plan_as_cli
from ospfd_te.simulator.session import InjectedFault as Fault
from tests.support.networks import random_network, random_traffic
from tests.support.plans import plan_of
from tests.support.pushing import Killed, check_invariants
from tests.support.scripted import IETF, session_of
from tests.support.vendors import SECRET, VENDORS, cisco_named_plan, vendor_bench, with_cisco_names

PLAN = cisco_named_plan()
A_TO_B, D_TO_B = Interface("a", "GigabitEthernet0"), Interface("d", "GigabitEthernet1")
OPENCONFIG = VENDORS["openconfig"].capability

each_vendor = pytest.mark.parametrize("vendor", VENDORS)


@pytest.fixture
def bench(tmp_path, vendor):
    with vendor_bench(tmp_path, vendor, PLAN, flood_seconds=2) as made:
        yield made


@each_vendor
def test_a_push_lands_and_going_back_removes_the_leaf_again(bench, vendor, caplog):
    caplog.set_level(logging.DEBUG)
    bench.sim.set_cost(A_TO_B, None)
    result = bench.push()
    assert result.outcome is Outcome.DONE, result.sentence
    assert [note for note in result.notes if "were automatic" not in note] == []
    assert check_invariants(bench) == 3
    assert bench.journal.dialects_pushed() == {VENDORS[vendor].dialect}
    assert bench.pusher().go_back().outcome is Outcome.DONE
    assert bench.sim.routers["a"].running == {"GigabitEthernet0": None, "GigabitEthernet2": 15}
    assert bench.is_clean()
    assert SECRET not in caplog.text


@each_vendor
def test_another_area_of_a_vrf_is_tuned_and_awkward_names_arrive(tmp_path, vendor):
    plan, access = cisco_named_plan(""" <&amp;"'>"""), {"vrf": "blue", "area": 7}
    with vendor_bench(tmp_path, vendor, plan, access=access) as bench:
        assert bench.push().outcome is Outcome.DONE
        assert check_invariants(bench) == 3


@each_vendor
def test_a_router_reads_as_it_does_in_the_ietf_model(tmp_path, vendor):
    """With parallel links, a segment, a link down, one without adjacency, and one in LDP sync."""
    rng = np.random.default_rng(3)
    network = with_cisco_names(random_network(rng, 5, extra_links=12, segment=True))
    plan = plan_of(network, random_traffic(rng, network, mean=0.1))
    surveys = []
    for vendors in (vendor, {}):
        with vendor_bench(tmp_path, vendors, plan) as bench:
            bench.sim.set_link(network.arcs[0].link, up=False)
            bench.sim.set_link(network.arcs[2].link, up=False, keep_carrier=True)
            if vendor != "openconfig":
                bench.sim.force_cost(network.arcs[4].owner, 65535)
            surveys.append(bench.sim.fleet.read(network.names).states)
    assert len(surveys[0]) == 5
    for name, expected in surveys[1].items():
        interfaces = expected.interfaces
        if vendor == "openconfig":
            interfaces = {key: replace(each, up=None) for key, each in interfaces.items()}
        found = surveys[0][name]
        assert (found.router_id, found.interfaces) == (expected.router_id, interfaces)


@each_vendor
@pytest.mark.parametrize("fault", [Fault.ERROR_AFTER, Fault.REPLY_LOST, "crash"])
def test_a_fault_as_the_step_takes_effect_leaves_the_network_on_a_step(bench, vendor, fault):
    operation = "commit" if VENDORS[vendor].traits.candidate else "edit-config"
    if fault == "crash":
        bench.at("d", operation, lambda: bench.at("d", "get-config", bench.die))
        with pytest.raises(Killed):
            bench.push()
        bench.restart()
        assert bench.pusher().recover().outcome is Outcome.STOPPED
    else:
        bench.at("d", operation, fault)
        assert bench.push().outcome is Outcome.FAILED
    bench.clock.sleep(1000)
    assert check_invariants(bench) in ((1, 2) if fault == "crash" else (1,))


@each_vendor
def test_preflight_passes_and_changes_nothing(bench, vendor):
    changes = []
    bench.sim.on_change = changes.append
    (finding,) = preflight(bench.sim.fleet, PLAN.network, ["a"])
    assert (finding.dialect, finding.problem) == (VENDORS[vendor].dialect, None)
    assert (changes, bench.is_clean()) == ([], True)


@pytest.mark.parametrize("vendor", ["sros", "openconfig"])
def test_a_cost_that_is_reported_before_its_lsa_is_made_waits_for_the_lsa(bench):
    bench.at("d", "lock", lambda: setattr(bench.sim.routers["d"], "advertise", lambda: None))
    result = bench.push()
    assert (result.outcome, result.steps_landed) == (Outcome.FAILED, 1)
    assert "d sent no new LSA" in result.sentence


def test_a_network_of_all_vendors_is_pushed(tmp_path):
    vendors = {"a": "junos", "b": "openconfig", "c": "sros", "d": "iosxe-16.9", "e": "iosxr"}
    with vendor_bench(tmp_path, vendors, PLAN, flood_seconds=2) as bench:
        result = bench.push()
        assert (result.outcome, result.notes, check_invariants(bench)) == (Outcome.DONE, (), 3)


CISCO = "http://cisco.com/ns/yang/Cisco-IOS-"
MERGE = '<cost nc:operation="merge">20</cost>'
EDITS = {
    "junos": "<configuration><protocols><ospf><area><name>0.0.0.0</name><interface>"
    "<name>GigabitEthernet1</name><metric>20</metric></interface></area></ospf></protocols>"
    "</configuration>",
    "iosxr": f'<router xmlns="{CISCO}XR-um-router-ospf-cfg"><ospf><processes><process>'
    "<process-name>1</process-name><areas><area><area-id>0</area-id><interfaces><interface>"
    f"<interface-name>GigabitEthernet1</interface-name>{MERGE}</interface></interfaces></area>"
    "</areas></process></processes></ospf></router>",
    "iosxe": f'<native xmlns="{CISCO}XE-native"><interface><GigabitEthernet><name>1</name>'
    f'<ip nc:operation="merge"><router-ospf xmlns="{CISCO}XE-ospf"><ospf>{MERGE}</ospf>'
    "</router-ospf></ip></GigabitEthernet></interface></native>",
}


@pytest.mark.parametrize("vendor", EDITS)
def test_an_edit_holds_the_keys_and_the_one_leaf(bench, vendor):
    with closing(bench.sim.fleet.open("d").session) as session:
        request = Transaction(session).edit_request(session.entries(), {D_TO_B.name: 20})
    assert f"<nc:config>{EDITS[vendor]}</nc:config>" in etree.tostring(request).decode()


@pytest.mark.parametrize("vendor", ["junos"])
class TestJunos:
    def test_someones_commit_that_awaits_confirmation_is_not_confirmed(self, bench):
        with closing(bench.sim.fleet.open("d").session) as theirs:
            Transaction(theirs).activate({}, 300)
        result = bench.push()
        assert "d has someone's commit waiting for its confirmation" in result.sentence
        assert (result.steps_landed, bool(bench.sim.routers["d"].pending)) == (1, True)

    def test_its_database_gives_the_topology(self, bench):
        reply = bench.sim.fleet.ask("a", lambda device: device.database()).encode()
        routers = {str(lsa.router) for lsa in parse_database(reply.decode(), "a").lsas}
        assert routers >= set(bench.sim.area.router_ids.values())


@pytest.mark.parametrize(("age", "pending"), [(60, True), (3600, False)])
def test_a_junos_commit_whose_time_is_long_over_is_not_pending(age, pending):
    reply = (
        '<commit-information xmlns:junos="urn:example"><commit-history>'
        f'<date-time junos:seconds="{int(time.time()) - age}"/>'
        "<comment>commit confirmed, rollback in 5mins</comment>"
        "</commit-history></commit-information>"
    )
    session = session_of(reply, capabilities=[VENDORS["junos"].capability])
    assert session.dialect.awaits_confirmation(session.call) is pending


def test_junos_statements_that_are_deactivated_or_for_all_interfaces_are_not_edited():
    reply = (
        "<data><configuration><protocols><ospf><area><name>0.0.0.0</name>"
        "<interface><name>all</name><metric>1</metric></interface>"
        '<interface inactive="inactive"><name>et-0/0/0.0</name></interface>'
        '<interface><name>et-0/0/1.0</name><metric inactive="inactive">5</metric></interface>'
        "<interface><name>et-0/0/2.0</name></interface>"
        "</area></ospf></protocols></configuration></data>"
    )
    session = session_of(reply, capabilities=[VENDORS["junos"].capability])
    assert list(session.entries()) == ["et-0/0/2.0"]


@pytest.mark.parametrize("vendor", ["iosxe"])
def test_an_ios_xe_bundles_subinterface_is_edited_in_its_own_list(bench):
    with closing(bench.sim.fleet.open("a").session) as session:
        edit = session.dialect.edit([replace(session.entries()["Port-channel1.20"], cost=5)])
    assert xml.text_at(edit, "interface/Port-channel-subinterface/Port-channel/name") == "1.20"


@each_vendor
def test_a_vendors_own_model_goes_before_openconfig(vendor):
    assert select([OPENCONFIG, VENDORS[vendor].capability]).name == VENDORS[vendor].dialect
    assert select([OPENCONFIG, IETF]).name == "ietf"


def test_a_vendors_model_that_only_the_library_lists_goes_before_openconfig():
    module = f"<name>nokia-conf</name><namespace>{VENDORS['sros'].capability}</namespace>"
    library = f"<data><modules-state><module>{module}</module></modules-state></data>"
    assert session_of(library, capabilities=[OPENCONFIG]).dialect.name == "sros"


@pytest.mark.parametrize(
    ("dialect", "line"),
    [
        ("junos", 'set routing-instances v protocols ospf area 0.0.0.7 interface "to b" metric 5'),
        ("iosxr", "router ospf 1 vrf v area 0.0.0.7 interface Gi0/0 cost 5"),
        ("iosxe", " ip ospf cost 5"),
        ("sros", '/configure service vprn v ospf 1 area 0.0.0.7 interface "to b" metric 5'),
    ],
)
def test_cli_lines_name_the_whole_scope(dialect, line):
    name = "Gi0/0" if dialect.startswith("ios") else "to b"
    assert line in DIALECTS[dialect]().cli_lines(Scope("0.0.0.7", "1", "v"), {name: 5})


@pytest.mark.parametrize(
    ("dialect", "plan", "words"),
    [
        ("openconfig", PLAN, "has no CLI"),
        ("iosxr", PLAN, "Give --instance"),
        ("junos", cisco_named_plan('"; delete protocols'), "cannot be pasted safely"),
    ],
)
def test_lines_that_would_be_wrong_are_not_exported(dialect, plan, words):
    with pytest.raises(InputError, match=words):
        list(plan_as_cli(plan, Inventory(), dialect))
