"""FRR's routes and real packets, against the product's model of them."""

import json
from itertools import islice

import numpy as np
import pytest

from ospfd_te.formats.plan.plan_file import plan_to_document
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.planning.targets import plan_to
from ospfd_te.routing.evaluate import offered_loads
from ospfd_te.verify.forwarding import pair_shares
from ospfd_te.verify.segments import tie_notes
from tests.lab import layout, packets, product
from tests.lab.network import FIRST_COSTS, SLOW_SPF_SECONDS
from tests.lab.prediction import (
    assert_next_hops_as_predicted,
    differences,
    imported,
    random_costs,
    traffic_on,
)
from tests.support.plans import plan_of

pytestmark = pytest.mark.lab

FLOWS_PER_PAIR = 2000


def test_at_a_segment_tie_frr_keeps_only_its_own_interface_and_the_plan_warns(lab):
    """bru gets onto its segment for 40 itself, and for 20 + 10 + 10 by way of fra and ams."""
    costs = FIRST_COSTS | {layout.port_to("bru", "par").address: 40}
    lab.commit(costs)
    lab.converge(costs)
    network = imported(lab)

    def only_the_tie_differs():
        routes = {router: daemons.next_hops() for router, daemons in lab.frr.items()}
        own, round_about = ("eth0", "par"), ("eth1", "fra")
        expected = {("bru", "par"): ({own, round_about}, {own})}
        assert differences(network, layout.BACKBONE, routes) == expected
        return True

    lab.wait_for("FRR's routes", only_the_tie_differs, seconds=30)
    (note,) = tie_notes(network, network.costs)
    assert note.startswith("Whether bru also sends onto")


def test_next_hops_are_as_predicted_under_20_random_sets_of_costs(lab, report):
    split = assert_next_hops_as_predicted(lab, FIRST_COSTS)
    for costs in islice(random_costs(lab.shape, imported(lab)), 20):
        lab.commit(costs)
        split += assert_next_hops_as_predicted(lab, costs)
    assert split > 100
    report(f"Next hops: 90 pairs under 21 sets of costs were as predicted; {split} used ECMP.")


def test_next_hops_are_as_predicted_as_links_fail(lab):
    for ends in ("fra", "vie"), ("ams", "fra"):
        lab.set_link(layout.port_to(*ends), up=False)
        assert_next_hops_as_predicted(lab, FIRST_COSTS)
    # The outer area falls in two, so each of its routers is behind one border router alone.
    lab.set_link(layout.port_to("zag", "bud"), up=False)
    assert_next_hops_as_predicted(lab, FIRST_COSTS, [layout.BACKBONE])


@pytest.mark.parametrize(
    ("name", "costs"), [("the first", FIRST_COSTS), ("equal", dict.fromkeys(FIRST_COSTS, 1))]
)
def test_flows_load_each_link_as_predicted_within_hashing_noise(lab, report, name, costs):
    """Equal costs split at several hops in a row, which shows up routers that hash alike."""
    lab.commit(costs)
    assert_next_hops_as_predicted(lab, costs)
    network, flows = imported(lab), dict.fromkeys(packets.DEMANDS, FLOWS_PER_PAIR)
    traffic = traffic_on(network, flows)

    before = packets.frames_sent(lab.sandbox)
    packets.send_flows(lab.sandbox, flows)
    sent = packets.frames_sent(lab.sandbox) - before

    ports = np.unique(network.ports[~network.into_exit])
    measured = np.array([sent[network.arcs[port].owner] for port in ports])
    predicted = network.interface_loads(offered_loads(network, traffic))[0, ports]
    # A flow crosses an interface with the probability of its pair's share: a binomial count.
    shares = network.interface_loads(pair_shares(network, network.costs).toarray().T)[:, ports]
    deviation = np.sqrt(traffic.rates[0].ravel() @ (shares * (1 - shares)).clip(0))
    errors = np.abs(measured - predicted)
    hellos = 20
    assert (errors <= 5 * deviation + hellos).all(), (measured, predicted)
    noisy = deviation > 1
    report(
        f"Loads under {name} costs, {sum(flows.values()):,} flows on {len(ports)} interfaces: the "
        f"errors add up to {errors.sum() / predicted.sum():.2%} of the load. The worst is "
        f"{(errors[noisy] / predicted[noisy]).max():.2%} of its link's load, and none is over "
        f"{(errors[noisy] / deviation[noisy]).max():.1f} standard deviations."
    )


@pytest.fixture
def jump(lab):
    """Raising ams→fra sends ams through bru, which sends part of that traffic to ams today.

    Yields the network and that arc, with bru slow to run its SPF.
    """
    network = imported(lab)
    arc = next(
        i for i, arc in enumerate(network.arcs) if (arc.source, arc.target) == ("ams", "fra")
    )
    with lab.slow_spf("bru"):
        yield network, arc


def test_a_direct_jump_that_the_check_rejects_does_loop(lab, jump, report):
    network, arc = jump
    direct = plan_of(network, traffic_on(network, {("ams", "fra"): layout.MEGA}), {arc: 100})
    assert [check.name for check in direct.checks if not check.passed] == ["loop-free"]

    change = {layout.port_to("ams", "fra").address: 100}
    with packets.Probes(lab.sandbox) as probes:
        lab.commit(change)
        lab.converge(FIRST_COSTS | change)
    assert probes.looped
    assert set(probes.looped) <= {"ams", "bru"}
    report(f"A direct jump looped {probes.looped.total()} of {probes.sent:,} probes.")


def test_safe_steps_to_the_same_cost_do_not_loop(lab, jump, report, tmp_path):
    network, arc = jump
    target = network.costs.copy()
    target[arc] = 100
    snapshot = Snapshot(network, traffic_on(network, {("ams", "fra"): layout.MEGA}))
    plan = plan_to(snapshot, target.tolist(), PlanSettings())
    (tmp_path / "plan.json").write_text(json.dumps(plan_to_document(plan)))
    config = product.write_config(lab, tmp_path, push={"settle": SLOW_SPF_SECONDS + 1, "poll": 0.1})

    with packets.Probes(lab.sandbox) as probes:
        product.run_json(lab, "apply", tmp_path / "plan.json", "--config", config, "--yes")
        change = {layout.port_to("ams", "fra").address: 100}
        assert_next_hops_as_predicted(lab, FIRST_COSTS | change)
    assert probes.sent
    assert not probes.looped
    report(f"The same change in {len(plan.steps)} steps looped none of {probes.sent:,} probes.")
