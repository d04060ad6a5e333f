"""NetFlow packets go through Debian's nfacctd, set up as the manual says, to a plan."""

import time

import pytest

from ospfd_te import api
from tests.support.commands import run
from tests.support.manual import blocks
from tests.support.nfacctd import netflow_packet, running_nfacctd

TOPOLOGY = """\
routers:
  - {name: ams, router_id: 127.0.0.11}
  - {name: fra, router_id: 127.0.0.12}
  - {name: par, router_id: 127.0.0.13}
  - {name: vie, router_id: 127.0.0.14}
links:
  - {from: ams, to: fra, capacity: 10G, cost: 10}
  - {from: fra, to: vie, capacity: 10G, cost: 10}
  - {from: ams, to: par, capacity: 10G, cost: 15}
  - {from: par, to: vie, capacity: 10G, cost: 15}
"""
BIN, SAMPLING = 300, 1000
ONE_GIGABIT = 10**9 * BIN // 8 // SAMPLING


def from_the_manual(word, folder):
    block = next(it.text for it in blocks("docs/sources.md") if word in it.text)
    return block.replace("/var/lib/pmacct", str(folder))


@pytest.mark.slow
def test_the_flows_of_two_routers_give_a_plan_that_relieves_their_shared_link(tmp_path):
    with running_nfacctd(tmp_path, from_the_manual("nfacctd_port", tmp_path)) as send:
        # The packets have to arrive in one bin.
        while time.time() % BIN > BIN - 10:
            time.sleep(1)
        for exporter, gigabits in (("127.0.0.11", (2, 4)), ("127.0.0.12", (5,))):
            flows = [("127.0.0.14", rate * ONE_GIGABIT) for rate in gigabits]
            send(exporter, netflow_packet(flows, SAMPLING))
    (tmp_path / "topology.yaml").write_text(TOPOLOGY)
    (tmp_path / "sources.yaml").write_text(from_the_manual("pmacct: {", tmp_path))
    flags = ("--evaluations", 2000, "--out", "plan.json")
    result = run("plan", "topology.yaml", "sources.yaml", *flags, cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    plan = api.read_plan(tmp_path / "plan.json")
    assert plan.scenarios.rates[:, :, 3].tolist() == [[6e9, 5e9, 0, 0]]
    assert plan.verified
    assert plan.before.max_utilisation == pytest.approx(1.1)
    assert plan.after.max_utilisation <= 0.9
