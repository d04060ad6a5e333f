"""What is peculiar to Junos, against replies that follow its documentation."""

import pytest
from lxml import etree

from ospfd_te.devices.netconf import xml
from ospfd_te.devices.netconf.device import NetconfDevice
from ospfd_te.devices.survey import survey
from ospfd_te.model.network import Interface
from ospfd_te.push.result import Outcome
from ospfd_te.sources.live import reconcile
from tests.support.pushing import check_invariants
from tests.support.scripted import session_of
from tests.support.vendors import VENDORS, VendorConnection, cisco_named_plan, vendor_bench

PLAN = cisco_named_plan()
A_TO_C = Interface("a", "GigabitEthernet2")
REFUSAL = "<rpc-error><error-message>syntax error</error-message></rpc-error>"
BALANCE = "<then><load-balance><per-packet/></load-balance></then>"


@pytest.fixture
def bench(tmp_path):
    with vendor_bench(tmp_path, "junos", PLAN) as made:
        yield made


def junos(*replies):
    return session_of(*replies, capabilities=[VENDORS["junos"].capability])


def alter(monkeypatch, change):
    """Has the routers change each element that is about a's interface towards c."""
    tree = VendorConnection.tree

    def altered(connection, *arguments, **options):
        made = tree(connection, *arguments, **options)
        for name in list(made.iter("{*}name", "{*}interface-name")):
            if (connection._router.name, name.text.strip()) == A_TO_C:
                change(name.getparent())
        return made

    monkeypatch.setattr(VendorConnection, "tree", altered)


def live_of(bench):
    return reconcile(PLAN.network, survey(bench.sim.fleet, PLAN.network, ["a"]))


def test_commits_are_synchronised_and_commented_and_count_in_whole_minutes(bench):
    assert bench.push(confirm_timeout=301).outcome is Outcome.DONE
    sent = [it for router, it in bench.requests if router == "d" and "commit-conf" in it.tag]
    log = "<log>ospfd-te sets GigabitEthernet1 to 20</log></commit-configuration>"
    assert [etree.tostring(it, encoding="unicode") for it in sent] == [
        f"<commit-configuration><synchronize/><confirmed/><confirm-timeout>6</confirm-timeout>{log}",
        f"<commit-configuration><synchronize/>{log}",
    ]


@pytest.mark.parametrize(
    "reply",
    [REFUSAL, "<route-engine><mastership-state>master</mastership-state></route-engine>"],
)
def test_a_router_without_a_backup_engine_is_not_asked_to_synchronise(reply):
    session = junos(reply)
    request = session.dialect.commit_request(session.call, None, "why")
    assert list(map(xml.local_name, request)) == ["log"]


@pytest.mark.parametrize(("seconds", "steps"), [(59, 0), (60, 3)])
def test_a_confirm_timeout_has_to_be_a_minute_or_more(tmp_path, seconds, steps):
    with vendor_bench(tmp_path, "junos", PLAN, access={"timeout": 1}) as bench:
        result = bench.push(confirm_timeout=seconds)
        assert check_invariants(bench) == steps
    assert ("Set push.confirm_timeout to 60 or more" in result.sentence) == (steps == 0)


def test_a_deactivated_interface_is_down(bench, monkeypatch):
    def deactivate(element):
        if xml.local_name(element) == "interface":
            element.set("inactive", "inactive")
        else:
            element.getparent().remove(element)

    alter(monkeypatch, deactivate)
    bench.sim.set_link("l2", up=False, keep_carrier=True)
    live = live_of(bench)
    assert [each.error for each in live.differences if each.error] == []
    assert "a GigabitEthernet2 is down" in live.clauses()
    assert live.notes == ("These links are down, and are left out: a–c.",)


@pytest.mark.parametrize("how", ["interface all", "group", "inactive metric"])
def test_an_interface_without_an_entry_is_locked_with_the_reason(bench, monkeypatch, how):
    def disown(element):
        if xml.local_name(element) != "interface":
            return
        if how == "interface all":
            element.find("{*}name").text = "all"
        elif how == "group":
            element.getparent().remove(element)
        else:
            element.find("{*}metric").set("inactive", "inactive")

    alter(monkeypatch, disown)
    live = live_of(bench)
    assert [arc.owner for arc in live.network.arcs if arc.locked] == [A_TO_C]
    (note,) = live.notes
    assert "`interface all` or a group" in note
    assert str(A_TO_C) in note


def exporting(*names):
    exports = "".join(f"<export>{name}</export>" for name in names)
    table = f"<forwarding-table>{exports}</forwarding-table>"
    return f"<configuration><routing-options>{table}</routing-options></configuration>"


def policies(**contents):
    listed = "".join(
        f"<policy-statement><name>{name}</name>{content}</policy-statement>"
        for name, content in contents.items()
    )
    return f"<configuration><policy-options>{listed}</policy-options></configuration>"


@pytest.mark.parametrize(
    ("replies", "splits"),
    [
        (["<configuration/>"], False),
        ([exporting("p"), policies(p=BALANCE)], True),
        ([exporting("p", "q"), policies(p="", q=f"<term>{BALANCE}</term>")], True),
        ([exporting("( p || q )"), policies(p="", q=BALANCE)], True),
        ([exporting("p"), policies(p="<then><accept/></then>")], False),
        ([exporting("p"), policies(p=f'<term inactive="inactive">{BALANCE}</term>')], False),
        ([exporting("p").replace("<export", '<export inactive="inactive"')], False),
        ([exporting("p"), policies(p=f"<term><from><tag>1</tag></from>{BALANCE}</term>")], None),
        ([exporting("p"), policies()], None),
        ([REFUSAL], None),
    ],
)
def test_traffic_is_split_only_by_a_policy_on_the_forwarding_table(replies, splits):
    assert NetconfDevice(junos(*replies)).splits_traffic() is splits
