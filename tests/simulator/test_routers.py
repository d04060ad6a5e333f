"""The simulated routers, as seen by an unmodified ncclient."""

import pytest
from ncclient import manager
from ncclient.operations import RPCError

from ospfd_te.devices.netconf.dialects.ietf import OSPF, ROUTING
from tests.support.pushing import bench_of


def edit(cost, interface="e0"):
    return (
        f'<config xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"><routing xmlns="{ROUTING}">'
        "<control-plane-protocols><control-plane-protocol>"
        f'<type xmlns:o="{OSPF}">o:ospfv2</type><name>main</name><ospf xmlns="{OSPF}"><areas><area>'
        f"<area-id>0.0.0.0</area-id><interfaces><interface><name>{interface}</name>"
        f"<cost>{cost}</cost></interface></interfaces></area></areas></ospf>"
        "</control-plane-protocol></control-plane-protocols></routing></config>"
    )


@pytest.fixture
def bench(tmp_path):
    with bench_of(tmp_path, ssh=True) as made:
        yield made


def connect(bench):
    access = bench.sim.inventory.access("a")
    return manager.connect(
        host=access.host,
        port=access.port,
        username=access.username,
        key_filename=str(access.key_file),
        hostkey_b64=bench.sim.server.host_key.get_base64(),
        ssh_config=str(access.known_hosts.with_name("ssh_config")),
        allow_agent=False,
        look_for_keys=False,
        timeout=60,
    )


@pytest.fixture(autouse=True)
def _own_known_hosts(bench, tmp_path):
    (tmp_path / "keys/ssh_config").write_text(f"UserKnownHostsFile {tmp_path}/keys/known_hosts\n")


def test_an_edit_runs_only_once_it_is_committed(bench):
    with connect(bench) as client:
        client.edit_config(edit(12))
        assert "<cost>12</cost>" in client.get_config("candidate").xml
        assert bench.sim.costs()[0] == 10
        client.commit()
        assert "<metric>12</metric>" in client.get().xml
    assert bench.sim.costs()[0] == 12


def test_an_unconfirmed_commit_is_undone_by_its_timer_and_by_the_sessions_end(bench):
    with connect(bench) as client:
        client.edit_config(edit(12))
        client.commit(confirmed=True, timeout="60")
        for seconds, cost in [(59, 12), (1, 10)]:
            bench.clock.sleep(seconds)
            assert bench.sim.costs()[0] == cost
        client.edit_config(edit(13))
        client.commit(confirmed=True)
        assert bench.sim.costs()[0] == 13
    assert bench.sim.costs()[0] == 10


def test_a_lock_keeps_others_out_and_its_end_discards_the_edits(bench):
    with connect(bench) as holder, connect(bench) as other:
        holder.lock("candidate")
        holder.edit_config(edit(12))
        for refused in (other.lock, other.commit, other.discard_changes):
            with pytest.raises(RPCError):
                refused()
        holder.unlock("candidate")
        assert "<cost>12</cost>" not in other.get_config("candidate").xml


@pytest.mark.parametrize("config", [edit(0), edit(65536), edit("ten"), edit(5, "absent")])
def test_a_bad_edit_is_refused(bench, config):
    with connect(bench) as client, pytest.raises(RPCError):
        client.edit_config(config)
    assert bench.is_clean()
