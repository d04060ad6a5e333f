"""What the vendors' dialects learn from a router's database, and of its ECMP."""

import numpy as np
import pytest

from ospfd_te.devices.netconf import xml
from ospfd_te.devices.survey import survey
from ospfd_te.devices.witnesses import testimony as hear
from ospfd_te.ospf.area import split_areas
from ospfd_te.ospf.lsdb import ExternalBody
from ospfd_te.ospf.read import parse_database
from ospfd_te.push.result import Outcome
from tests.support.networks import random_network, random_traffic
from tests.support.plans import plan_of
from tests.support.pushing import check_invariants
from tests.support.scripted import session_of
from tests.support.vendors import (
    VENDORS,
    VendorConnection,
    cisco_named_plan,
    vendor_bench,
    with_cisco_names,
)

PLAN = cisco_named_plan()
REFUSAL = "<rpc-error><error-tag>access-denied</error-tag></rpc-error>"
DATABASES = ("{*}database", "{*}ospfv2-lsdb-area", "{*}linkstate-database")

each_vendor = pytest.mark.parametrize("vendor", ["iosxr", "iosxr-6", "iosxe", "iosxe-16.9", "sros"])
each_scope = pytest.mark.parametrize("access", [{}, {"vrf": "blue", "area": 7}])


@pytest.fixture
def refusing(monkeypatch):
    """The routers that refuse to show their databases."""
    routers, exchange = set(), VendorConnection.exchange

    def guarded(self, request):
        if self._router.name in routers and list(request.iter(*DATABASES)):
            return xml.parse(f"<rpc-reply>{REFUSAL}</rpc-reply>".encode())
        return exchange(self, request)

    monkeypatch.setattr(VendorConnection, "exchange", guarded)
    return routers


@each_vendor
@each_scope
def test_a_witness_tells_what_one_of_the_ietf_model_does(tmp_path, vendor, access):
    """With parallel links, a segment and a link down."""
    rng = np.random.default_rng(3)
    network = with_cisco_names(random_network(rng, 5, extra_links=12, segment=True))
    plan = plan_of(network, random_traffic(rng, network, mean=0.1))
    heard = []
    for vendors, scope in ((vendor, access), ({}, {})):
        with vendor_bench(tmp_path, vendors, plan, access=scope) as bench:
            bench.sim.set_link(network.arcs[0].link, up=False)
            heard.append(hear(bench.sim.fleet, network))
    assert len(heard[0].links) == 5
    assert heard[0] == heard[1]


@each_vendor
@each_scope
def test_a_database_comes_with_its_external_routes(tmp_path, vendor, access):
    with vendor_bench(tmp_path, vendor, PLAN, access=access) as bench:
        text = bench.sim.fleet.ask("a", lambda device: device.database())
    (area,) = split_areas(parse_database(text, "a"), None).values()
    found = [
        str(lsa.body.prefix)
        for lsa in parse_database(text, "a").lsas
        if isinstance(lsa.body, ExternalBody) and lsa.process == area.lsas[0].process
    ]
    assert found == ["0.0.0.0/0"]


@each_vendor
def test_a_quiet_poll_asks_one_router(tmp_path, vendor):
    with vendor_bench(tmp_path, vendor, PLAN) as bench:
        first = survey(bench.sim.fleet, PLAN.network)
        bench.requests.clear()
        second = survey(bench.sim.fleet, PLAN.network)
        assert {router for router, _ in bench.requests} == {first.witness}
        assert second.states.keys() == set(PLAN.network.names)


@each_vendor
def test_routers_that_refuse_their_databases_are_all_read_and_pushed_to(tmp_path, vendor, refusing):
    refusing.update(PLAN.network.names)
    with vendor_bench(tmp_path, vendor, PLAN) as bench:
        assert bench.sim.fleet.ask("a", lambda device: device.database()) is None
        found = survey(bench.sim.fleet, PLAN.network)
        assert (found.witness, found.errors, len(found.states)) == (None, {}, 5)
        assert (bench.push().outcome, check_invariants(bench)) == (Outcome.DONE, 3)


@pytest.mark.parametrize("refusers", ["a", "abcde"])
def test_a_passing_refusal_does_not_rule_out_a_dialect(tmp_path, refusing, refusers):
    with vendor_bench(tmp_path, "iosxr", PLAN) as bench:
        assert survey(bench.sim.fleet, PLAN.network).witness == "a"
        refusing.update(refusers)
        assert survey(bench.sim.fleet, PLAN.network).witness != "a"
        refusing.clear()
        assert survey(bench.sim.fleet, PLAN.network).witness is not None


@each_vendor
def test_a_router_that_lacks_the_model_gives_no_database(vendor):
    session = session_of("<data/>", "<data/>", capabilities=[VENDORS[vendor].capability])
    assert (session.database(), session.lsa_sequence("192.0.2.1")) == (None, None)


def test_ios_xe_without_costs_in_its_lsas_gives_no_database_but_its_interfaces_costs(
    tmp_path, monkeypatch
):
    tree = VendorConnection.tree

    def without_costs(*arguments):
        whole = tree(*arguments)
        for metric in list(whole.iter("{*}link-topo")):
            metric.getparent().remove(metric)
        return whole

    monkeypatch.setattr(VendorConnection, "tree", without_costs)
    with vendor_bench(tmp_path, "iosxe", PLAN) as bench:
        found = survey(bench.sim.fleet, PLAN.network)
    assert found.witness is None
    costs = [
        found.states[it.source].interfaces[it.interface].advertised for it in PLAN.network.arcs
    ]
    assert costs == PLAN.network.costs.tolist()


@each_vendor
@each_scope
@pytest.mark.parametrize("paths", [None, 1, 8])
def test_ecmp_is_read_from_the_tuned_process(tmp_path, monkeypatch, vendor, access, paths):
    monkeypatch.setattr(VendorConnection, "paths", paths)
    with vendor_bench(tmp_path, vendor, PLAN, access=access) as bench:
        splits = bench.sim.fleet.ask("a", lambda device: device.splits_traffic())
    assert splits is (vendor != "sros" if paths is None else paths > 1)


@pytest.mark.parametrize(
    ("within", "splits"),
    [
        ("<apply-groups>core</apply-groups>", None),
        ("<apply-groups>core</apply-groups><ecmp>1</ecmp>", False),
    ],
)
def test_sr_os_does_not_say_what_a_group_makes_of_its_ecmp(within, splits):
    router = f"<router><router-name>Base</router-name>{within}</router>"
    reply = f"<data><configure>{router}</configure></data>"
    assert session_of(reply, capabilities=[VENDORS["sros"].capability]).splits_traffic() is splits


def test_ios_xe_17_14_has_its_limit_of_paths_in_a_container():
    instance = "<instance-id>1</instance-id><ospfv2-area><area-id>0</area-id></ospfv2-area>"
    limit = "<maximum-paths-config><max-paths>1</max-paths></maximum-paths-config>"
    process = f"<router-ospf><ospf><process-id><id>1</id>{limit}</process-id></ospf></router-ospf>"
    session = session_of(
        f"<data><ospf-oper-data><ospfv2-instance>{instance}</ospfv2-instance></ospf-oper-data></data>",
        f"<data><native><router>{process}</router></native></data>",
        capabilities=["http://cisco.com/ns/yang/Cisco-IOS-XE-ospf?revision=2024-03-01"],
    )
    assert session.splits_traffic() is False


@pytest.mark.parametrize(("paths", "splits"), [(None, None), (1, False), (4, True)])
def test_the_ietf_model_tells_of_ecmp_where_it_has_the_leaf(paths, splits):
    limit = f"<spf-control><paths>{paths}</paths></spf-control>" if paths else ""
    ospf = f"<ospf>{limit}<areas><area><area-id>0.0.0.0</area-id></area></areas></ospf>"
    protocol = f"<control-plane-protocol><type>ospfv2</type>{ospf}</control-plane-protocol>"
    routing = f"<routing><control-plane-protocols>{protocol}</control-plane-protocols></routing>"
    assert session_of(f"<data>{routing}</data>").splits_traffic() is splits
