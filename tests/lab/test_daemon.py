"""The daemon on real routers: a whole cycle, and rollouts that are interrupted."""

import csv
import re
import signal
from contextlib import ExitStack

import pytest

from ospfd_te.cli.state import state_of
from ospfd_te.formats.plan.plan_file import plan_from_document
from tests.lab import layout, packets, product
from tests.lab.layout import PORTS
from tests.lab.network import FIRST_COSTS
from tests.lab.prediction import assert_next_hops_as_predicted, costs_by_address

pytestmark = pytest.mark.lab


def cycles_scraped(lab):
    return {labels["outcome"] for labels, _ in lab.query("ospfd_te_cycles_total > 0")}


def assert_is_the_backbone(network):
    found = {(*arc.owner, arc.target, arc.cost, arc.capacity) for arc in network.arcs}
    assert {arc for arc in found if arc[2] in layout.ROUTERS} == {
        (port.router, port.name, peer, port.cost, port.link.capacity)
        for port in PORTS
        for peer in port.peers
        if port.link.area == layout.BACKBONE
    }
    assert {arc[0] for arc in found if arc[2] not in layout.ROUTERS} == {"mil", "vie"}


def test_the_daemon_discovers_estimates_plans_and_relieves_the_hottest_link(lab, tmp_path, report):
    config, steps_seen = product.write_config(lab, tmp_path), []
    assert_next_hops_as_predicted(lab, FIRST_COSTS)
    with lab.steady_traffic(seconds=600):
        before, hottest = lab.measure_hottest()
        product.wait_for_counters(lab)
        with (
            packets.Probes(lab.sandbox) as probes,
            lab.gate as gate,
            product.running(lab, "run", "--config", config) as daemon,
        ):
            while True:
                daemon.wait_for("a step or the end", lambda: gate.held() or cycles_scraped(lab))
                if not gate.held():
                    break
                steps_seen.append(lab.costs_in_frr())
                assert_next_hops_as_predicted(lab, steps_seen[-1])
                gate.release()
            assert cycles_scraped(lab) == {"pushed"}, daemon.log
            assert daemon.stop(signal.SIGTERM) == 0
        after, _ = lab.measure_hottest()

    with state_of(config) as (_, state):
        plan = state.cycles.plan(1)
    assert_is_the_backbone(plan.network)
    assert steps_seen == [costs_at(plan, step + 1) for step in range(len(plan.steps))]
    assert lab.configured_costs() == steps_seen[-1]
    assert probes.sent
    assert not probes.looped
    assert before > 0.95
    assert after < 0.9 * before
    report(
        f"The daemon pushed {len(plan.steps)} steps, and none of {probes.sent:,} probes looped. "
        f"The hottest link ({' '.join(hottest)}) was measured at {before:.0%}, and the hottest "
        f"afterwards at {after:.0%}; the plan said {plan.after.max_utilisation:.0%}."
    )


def test_the_estimate_is_the_same_when_each_interface_also_has_a_parent(lab, tmp_path, report):
    with lab.steady_traffic(seconds=600):
        product.wait_for_counters(lab)
        answer = lab.query(
            " or ".join(
                f'label_replace({product.rate_query(way)}, "way", "{way}", "", "")'
                for way in ("receive", "transmit")
            )
        )
    rates = {(it["router"], it["device"], it["way"]): rate for it, rate in answer}
    ports = sorted({key[:2] for key in rates if re.fullmatch(rf"{layout.EDGE}|eth\d+|lo", key[1])})
    config, table = product.write_config(lab, tmp_path), tmp_path / "counters.csv"

    def estimate(*names):
        rows = [
            f"{router},{name.format(port, number)},{rates[router, port, 'receive']:.0f},"
            f"{rates[router, port, 'transmit']:.0f}"
            for number, (router, port) in enumerate(ports)
            for name in names
        ]
        table.write_text("\n".join(["router,interface,in,out", *rows]))
        product.run_json(lab, "estimate", config, table, "--out", tmp_path / "traffic.csv")
        with (tmp_path / "traffic.csv").open() as file:
            return {tuple(row[:3]): float(row[3]) for row in list(csv.reader(file))[1:]}

    plain, differences = estimate("{0}"), []
    for names in (("{0}", "{0}.0"), ("{0}", "bond{1}"), ("wire{1}", "{0}")):
        stacked = estimate(*names)
        apart = sum(abs(plain.get(it, 0) - stacked.get(it, 0)) for it in plain | stacked)
        differences.append(apart / sum(plain.values()))
    assert max(differences) < 0.001
    report(f"With a parent for each interface, the estimate moves by {max(differences):.3%}.")


def costs_at(plan, step):
    return FIRST_COSTS | costs_by_address(plan.network, plan.costs_at(step))


@pytest.fixture
def one_cycle(lab, tmp_path):
    """The arguments of a cycle that needs steps on two routers: a link is full both ways."""
    (tmp_path / "traffic.csv").write_text("source,target,rate\nams,fra,12M\nfra,ams,12M\n")
    config = product.write_config(lab, tmp_path, traffic="traffic.csv", counters=None)
    return "run", "--config", config, "--once"


def test_after_a_kill_the_router_undoes_the_step_and_the_next_start_recovers(lab, one_cycle):
    with lab.gate as gate, product.running(lab, *one_cycle) as daemon:
        router = daemon.wait_for("the first step", gate.held)
        assert lab.costs_in_frr() != FIRST_COSTS
        daemon.stop(signal.SIGKILL)
    lab.converge(FIRST_COSTS)
    assert lab.configured_costs() == FIRST_COSTS

    recovered = product.run_json(lab, *one_cycle)
    assert f"step 1 on {router} is undone" in recovered["sentence"]
    pushed = product.run_json(lab, *one_cycle)
    assert pushed["outcome"] == "pushed"
    plan = plan_from_document(pushed["plan"])
    assert_next_hops_as_predicted(lab, costs_at(plan, len(plan.steps)))


@pytest.mark.parametrize(
    ("cost", "reason"),
    [(None, "is down"), (65535, "has been drained"), (37, "has cost 37")],
    ids=["a link fails", "an engineer drains a link", "an engineer edits a cost"],
)
def test_a_change_during_a_rollout_stops_it_on_a_safe_step(lab, one_cycle, cost, reason):
    with ExitStack() as stack:
        with lab.gate as gate:
            daemon = stack.enter_context(product.running(lab, *one_cycle, "--json"))
            router = daemon.wait_for("the first step", gate.held)
            ports = layout.port_to("par", "mil"), layout.port_to("zrh", "vie")
            port = next(port for port in ports if router not in port.link.costs)
            edit = {} if cost is None else {port.address: cost}
            costs = lab.costs_in_frr() | edit
            if edit:
                lab.commit(edit)
            else:
                lab.set_link(port, up=False)
            lab.converge(costs)
        ending = daemon.result()

    plan = plan_from_document(ending["plan"])
    assert ending["outcome"] == "stopped"
    assert f"after 1 of {len(plan.steps)} steps" in ending["sentence"]
    assert f"{port.router} {port.name} {reason}" in ending["sentence"]
    assert len(plan.steps) > 1
    assert lab.configured_costs() == costs_at(plan, 1) | edit
    assert_next_hops_as_predicted(lab, costs_at(plan, 1) | edit)
