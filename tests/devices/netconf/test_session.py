"""What a session makes of replies, given as text."""

import pytest

from ospfd_te.devices.faults import CallRefusedError
from ospfd_te.devices.inventory import Inventory
from ospfd_te.devices.netconf import xml
from ospfd_te.devices.netconf.dialects.ietf import OSPF
from ospfd_te.devices.netconf.transaction import Transaction
from ospfd_te.errors import InputError, RouterError
from tests.support.scripted import session_of

WARNING = "<rpc-error><error-severity>warning</error-severity></rpc-error>"
ERROR = (
    "<rpc-error><error-severity>\nerror\n</error-severity>"
    "<error-message>no\n way</error-message></rpc-error>"
)


def area_with(content, instance="1", kind="ospf:ospfv2"):
    return (
        f"<control-plane-protocol><type>{kind}</type><name>{instance}</name><ospf>"
        f"<router-id>1.1.1.1</router-id><areas><area><area-id>0.0.0.0</area-id>{content}"
        "</area></areas></ospf></control-plane-protocol>"
    )


def data(*protocols):
    inner = f"<control-plane-protocols>{''.join(protocols)}</control-plane-protocols>"
    return f"<data><routing>{inner}</routing></data>"


def interfaces(*contents):
    return (
        f"<interfaces>{''.join(f'<interface>{each}</interface>' for each in contents)}</interfaces>"
    )


def own_lsa(*links, sequence=1):
    listed = "".join(
        f"<link><link-id>{far}</link-id><link-data>{own}</link-data><type>{kind}</type>"
        f"<topologies><topology><metric>{metric}</metric></topology></topologies></link>"
        for kind, far, own, metric in links
    )
    return data(
        area_with(
            "<database><area-scope-lsa-type><lsa-type>1</lsa-type><area-scope-lsas><area-scope-lsa>"
            f"<adv-router>1.1.1.1</adv-router><ospfv2><header><seq-num>{sequence}</seq-num></header>"
            f"<body><router><links>{listed}</links></router></body></ospfv2>"
            "</area-scope-lsa></area-scope-lsas></area-scope-lsa-type></database>"
        )
    )


def towards(name, address):
    return (
        f"<name>{name}</name><cost>10</cost><state>point-to-point</state><neighbors><neighbor>"
        f"<neighbor-router-id>2.2.2.2</neighbor-router-id><address>{address}</address>"
        "<state>full</state></neighbor></neighbors>"
    )


@pytest.mark.parametrize(
    "reply",
    [WARNING + ERROR, ERROR + "<ok/>", f"<commit-results>{WARNING}{ERROR}</commit-results>"],
)
def test_an_error_counts_wherever_it_is_in_the_reply(reply):
    with pytest.raises(CallRefusedError, match='r1 refused <commit>: "no way"'):
        session_of(reply).call(xml.operation("commit"))


def test_a_warning_alone_is_no_error():
    assert session_of(WARNING + "<ok/>").call(xml.operation("commit")) is not None


def test_a_model_that_only_the_yang_library_lists_is_found():
    module = f"<name>ietf-ospf</name><revision>2022-10-19</revision><namespace>{OSPF}</namespace>"
    modules = f"<module-set><module>{module}</module></module-set>"
    library = f"<data><yang-library>{modules}</yang-library></data>"
    assert session_of(ERROR, library, capabilities=[]).dialect.name == "ietf"


def test_a_draft_of_the_ietf_model_is_not_taken_for_it():
    with pytest.raises(RouterError, match="r1 cannot be used"):
        session_of(capabilities=[f"{OSPF}?module=ietf-ospf&revision=2015-03-09"])


def test_an_interface_that_is_not_in_ospf_is_never_created():
    session = session_of(data(area_with(interfaces("<name>eth1</name>"))))
    with pytest.raises(RouterError, match=r'interface is named "Eth1"\. Did you mean "eth1"'):
        Transaction(session).stage({"Eth1": 5})
    assert session._connection.sent == ["get-config"]


def test_ospfv3_is_ignored_and_two_instances_need_a_choice():
    one = interfaces("<name>eth1</name><cost>5</cost>")
    both = data(area_with(one), area_with(one, kind="ospf:ospfv3"))
    assert session_of(both).entries()["eth1"].cost == 5
    with pytest.raises(RouterError, match="Set its instance"):
        session_of(data(area_with(one), area_with(one, instance="2"))).entries()


def test_a_reply_that_makes_no_sense_names_the_router():
    with pytest.raises(RouterError, match="r1 cannot be read as ietf"):
        session_of(data(area_with(interfaces("<name>e</name><cost>ten</cost>")))).entries()


def test_parallel_links_get_their_own_advertised_costs():
    state = data(area_with(interfaces(towards("e1", "10.0.0.1"), towards("e2", "10.0.0.3"))))
    lsa = own_lsa(
        ("point-to-point-link", "2.2.2.2", "10.0.0.2", 65535),
        ("point-to-point-link", "2.2.2.2", "10.0.0.0", 10),
        ("stub-network-link", "2.2.2.2", "255.255.255.255", 1),
    )
    found = session_of(state, lsa).state().interfaces
    assert (found["e1"].advertised, found["e2"].advertised) == (10, 65535)


def test_sequence_numbers_compare_as_ospf_counts_them():
    order = [0x80000001, -0x7FFFFFFE, 0xFFFFFFFF, 0, 0x7FFFFFFF]
    numbers = [session_of(own_lsa(sequence=each)).lsa_sequence("1.1.1.1") for each in order]
    assert numbers == sorted(set(numbers))


def test_a_routers_own_settings_go_over_the_defaults():
    inventory = Inventory.model_validate(
        {
            "defaults": {"host": "{name}.example", "password_env": "P", "area": "256"},
            "hosts": {"r2": {"port": 22, "password_file": "p"}},
        }
    )
    one, two = inventory.access("r1"), inventory.access("r2")
    assert (one.host, one.area, one.password_env) == ("r1.example", "0.0.1.0", "P")
    assert (two.host, two.port, two.password_env) == ("r2.example", 22, None)
    with pytest.raises(InputError, match='no host for router "r1"'):
        Inventory().access("r1")
