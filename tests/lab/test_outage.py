"""The daemon sees a whole outage through, by vtysh alone."""

import signal
import time
from contextlib import ExitStack

import pytest

from ospfd_te.cli.state import state_of
from tests.lab import layout, packets, product
from tests.lab.network import FIRST_COSTS
from tests.lab.prediction import assert_next_hops_as_predicted

pytestmark = pytest.mark.lab

THRESHOLD = 0.8
FRAMES_MEASURED = 4000
SILENT = "ams"


def test_a_cut_is_relieved_while_a_router_is_silent_and_costs_return_after_the_repair(
    lab, tmp_path, report
):
    """The silent router owns the link that congests, and is the first to ask for the database."""
    config = product.write_config(
        lab,
        tmp_path,
        routers=product.by_vtysh(lab),
        topology={"netconf": [SILENT, "vie"]},
        policy={"threshold": THRESHOLD, "hold_down": 0},
        schedule={"every": "20s", "poll": "2s", "settle": "10s"},
        self_check={"judge_after": "10s"},
    )
    cable, bridged = layout.port_to("par", "zrh"), lab.sandbox.log("bridge")
    (lab.sandbox.logs / "ospfd-te.log").write_text("")

    def hottest():
        return lab.measure_hottest(packets.CALM, FRAMES_MEASURED)

    def sentences():
        with state_of(config) as (_, state):
            return [(it.outcome, it.sentence) for it in reversed(state.cycles.recent(100))]

    def pushes():
        return [sentence for outcome, sentence in sentences() if outcome == "pushed"]

    with lab.steady_traffic(900, "CALM"), ExitStack() as stack:
        product.wait_for_counters(lab, packets.CALM)
        daemon = stack.enter_context(product.running(lab, "run", "--config", config))
        daemon.wait_for("a quiet cycle", lambda: "No change" in daemon.log)
        calm, _ = hottest()
        assert calm < THRESHOLD
        assert lab.costs_in_frr() == FIRST_COSTS

        with packets.Probes(lab.sandbox) as probes:
            lab.set_ssh(SILENT, up=False)
            cut = time.monotonic()
            lab.set_link(cable, up=False)
            lab.converge(FIRST_COSTS)
            looped_by_the_cut = probes.looped
            congested, (owner, _) = hottest()
            assert (congested > 1, owner) == (True, SILENT)
            daemon.wait_for("relief", lambda: hottest()[0] < THRESHOLD)
            to_relief = time.monotonic() - cut
            daemon.wait_for("the end of the push", pushes)
            relieved, _ = hottest()
            assert probes.looped == looped_by_the_cut
        assert relieved < THRESHOLD
        changed = lab.costs_in_frr().items() - FIRST_COSTS.items()
        changed = {address: cost for address, cost in changed if cost is not None}
        assert changed.keys().isdisjoint(port.address for port in layout.ports_of(SILENT))
        assert lab.saved_costs() == FIRST_COSTS | changed
        assert_next_hops_as_predicted(lab, FIRST_COSTS | changed)

        pushed, repair = len(pushes()), time.monotonic()
        lab.set_link(cable, up=True)
        daemon.wait_for("the first costs", lambda: lab.costs_in_frr() == FIRST_COSTS)
        to_return = time.monotonic() - repair
        daemon.wait_for("the end of the return", lambda: len(pushes()) > pushed)
        assert_next_hops_as_predicted(lab, FIRST_COSTS)
        assert hottest()[0] < THRESHOLD
        assert daemon.stop(signal.SIGTERM) == 0

    assert all(SILENT in sentence for sentence in pushes())
    assert {outcome for outcome, _ in sentences()} <= {"no_change", "held", "pushed", "stopped"}
    assert lab.saved_costs() == FIRST_COSTS
    assert product.run_json(lab, "overrides", "--config", config)["overrides"] == []
    assert lab.sandbox.log("bridge") == bridged
    report(
        f"By vtysh, with {SILENT}'s SSH down, a cut took the hottest link from {calm:.0%} to "
        f"{congested:.0%}. It was measured under {THRESHOLD:.0%} {to_relief:.0f} s after the cut, "
        f"and then at {relieved:.0%}. The costs were back {to_return:.0f} s after the repair."
    )
