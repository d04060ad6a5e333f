from dataclasses import replace

import pytest

from ospfd_te.formats.plan.costs_file import read_costs
from ospfd_te.formats.plan.paths_file import read_paths
from ospfd_te.formats.topology.writer import network_to_yaml
from tests.support.files import SAMPLES, refusal, sample_network, saved

NETWORK = sample_network()
COSTS = [9, *NETWORK.costs.tolist()[1:]]


def test_paths_come_in_the_topologys_spelling(tmp_path):
    path = saved(tmp_path, "Paths: [[AMS, fra], [vie, transit]]")
    assert read_paths(path, NETWORK) == (("ams", "fra"), ("vie", "transit"))


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ("[ams, wie]", 'Did you mean "vie"'),
        ("[ams, vie]", 'no link runs from "ams" to "vie"'),
        ("[ams, fra, ams]", "twice"),
        ("[ams]", "two routers"),
        ("ams", "a list"),
    ],
)
def test_a_bad_path_is_refused_with_its_line(tmp_path, path, cause):
    error = refusal(read_paths, saved(tmp_path, f"paths:\n- [ams, fra]\n- {path}\n"), NETWORK)
    assert (error.line, cause in error.cause) == (3, True)


def test_costs_come_from_a_plan_a_list_or_a_topology_in_any_order(tmp_path):
    wanted = NETWORK.with_costs(COSTS)
    turned = network_to_yaml(replace(wanted, arcs=wanted.arcs[::-1]))
    files = [saved(tmp_path, str(COSTS), "list"), saved(tmp_path, turned, "topology")]
    for path in (SAMPLES / "plan-format-1.json", *files):
        assert read_costs(path, NETWORK).tolist() == COSTS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (str(COSTS[1:]), "14 costs"),
        (str([0, *COSTS[1:]]), "1..65535"),
        (str([*COSTS[:7], 99, *COSTS[8:]]), "one cost"),
        (network_to_yaml(NETWORK.without_arcs([0])), 'no cost for the interface "to-fra"'),
    ],
)
def test_costs_that_do_not_fit_the_network_are_refused(tmp_path, text, cause):
    assert cause in refusal(read_costs, saved(tmp_path, text), NETWORK).cause
