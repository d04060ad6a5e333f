import numpy as np
import pytest

from ospfd_te.methods.designing import SHARPNESS, Design
from ospfd_te.methods.tabu_moves import Neighbourhood, score_moves
from ospfd_te.model.progress import Watcher
from ospfd_te.model.settings import PlanSettings
from tests.support import reference
from tests.support.networks import network_of, random_network, random_traffic, traffic_of


def neighbours(network, traffic, **options):
    design = Design(network, traffic, PlanSettings(method="tabu", **options), Watcher())
    values = network.costs[design.knobs.arcs[:, 0]]
    design.route(design.knobs.costs(values))
    return design, values, Neighbourhood(design, design.knobs.ladder(20)).sample(1, values)


@pytest.mark.parametrize("symmetric", [False, True])
def test_each_move_scores_what_a_full_routing_of_its_costs_gives(symmetric):
    rng = np.random.default_rng(0)
    network = random_network(rng, 7, segment=True, with_exit=True)
    traffic = random_traffic(rng, network, matrices=2)
    design, values, moves = neighbours(network, traffic, symmetric=symmetric)
    scores = np.zeros((len(moves.knobs), 3))
    score_moves(design.routing, design.goal, SHARPNESS, design.knobs.arcs, moves, scores)
    assert 1 <= moves.values[moves.values != 0].min() <= moves.values.max() <= 20
    for move in range(len(scores))[-40:]:
        costs = design.knobs.costs(moves.applied(move, values))
        peak = network.utilisation(reference.loads(network, costs, traffic)).max()
        assert scores[move, 1] == pytest.approx(peak)


def test_balancing_stops_at_the_first_arc_in_order_of_length_that_is_too_full():
    """The way by b is above any θ, so the longer one by c is left out too, although it is idle."""
    fan = [("s", "a", 1), ("s", "d", 3), ("s", "b", 5, 1), ("s", "c", 9)]
    network = network_of(*fan, *((via, "t", 2) for via in "adbc"), one_way=True)
    design, values, _ = neighbours(network, traffic_of(network, {("s", "t"): 1, ("s", "b"): 2}))
    moves = Neighbourhood(design, design.knobs.ladder(20))._balancing(20, values)
    made = {tuple(moves.applied(move, values)[:4]) for move in range(len(moves.knobs))}
    assert made == {(1, 3, 5, 9), (1, 1, 5, 9)}


def test_a_balancing_move_makes_three_paths_of_different_lengths_tie():
    fan = [("s", via, 9) for via in "abc"] + [("a", "t", 2), ("b", "t", 5), ("c", "t", 11)]
    network = network_of(*fan, ("t", "u", 1, 1), one_way=True)
    _, values, moves = neighbours(network, traffic_of(network, {("s", "u"): 5}))
    assert moves.applied(-1, values)[:3].tolist() == [10, 7, 1]
