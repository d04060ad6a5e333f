"""Drains that overlap, by vtysh on real FRR."""

import pytest
import yaml

from ospfd_te.model.network import MAX_COST
from tests.lab import layout, packets, product
from tests.lab.network import FIRST_COSTS
from tests.lab.prediction import assert_next_hops_as_predicted

pytestmark = pytest.mark.lab


def test_a_router_and_a_duct_on_it_are_drained_and_lifted_in_the_same_order(lab, tmp_path, report):
    """The duct holds both links from fra to vie. Traffic is estimated from the counters."""
    names = [{"router_id": layout.router_id(it), "name": it} for it in layout.BACKBONE_ROUTERS]
    overlay = {"routers": names, "links": [{"from": "fra", "to": "vie", "srlgs": ["duct"]}]}
    (tmp_path / "overlay.yaml").write_text(yaml.safe_dump(overlay))
    topology = {"netconf": ["lon"], "overlay": "overlay.yaml"}
    config = product.write_config(lab, tmp_path, routers=product.by_vtysh(lab), topology=topology)
    router = {port.address for port in layout.ports_of("fra")}
    duct = {port.address for port in layout.PORTS if port.link.costs.keys() == {"fra", "vie"}}
    stages = [
        ("drain", "fra", router),
        ("drain", "duct", router | duct),
        ("undrain", "fra", duct),
        ("undrain", "duct", set()),
    ]
    steps = []
    with lab.steady_traffic(900, "CALM"):
        product.wait_for_counters(lab, packets.CALM)
        for command, name, drained in stages:
            with packets.Probes(lab.sandbox) as probes:
                done = product.run_json(lab, command, name, "--yes", "--config", config)
            steps.append(done["steps_landed"])
            costs = lab.costs_in_frr()
            assert {address for address, cost in costs.items() if cost == MAX_COST} == drained
            assert probes.sent
            assert not probes.looped
            assert_next_hops_as_predicted(lab, costs)
    assert lab.costs_in_frr() == lab.saved_costs() == FIRST_COSTS
    left = product.run_json(lab, "overrides", "--config", config)
    assert left == {"overrides": [], "edits": [], "works": []}
    report(f"A router and a duct were drained and lifted in {steps} steps, and no probe looped.")
