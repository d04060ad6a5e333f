from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import linprog

from ospfd_te.methods.path_design.lemmas import quick_tests
from tests.support.networks import random_network
from tests.support.paths import simple_paths


@pytest.mark.parametrize(
    ("paths", "expected"),
    [
        ([], (True, True, True)),
        (["abc", "dbe", "abc"], (True, True, True)),
        (["abd", "acd"], (False, True, True)),
        (["ab", "bc", "ca"], (False, False, False)),
    ],
)
def test_each_lemma_holds_for_its_own_shape(paths, expected):
    assert quick_tests(paths) == expected


def costs_exist(network, paths, unique):
    """The exact LP: every other simple path against each given one, by the paper's definitions."""
    legs = {leg for path in paths for leg in pairwise(path)}
    rows, margins = [np.zeros(len(network.arcs))], [0]
    for path in paths:
        ways = simple_paths(network, path[0], path[-1])
        own = next(arcs for way, arcs in ways if way == path)
        for way, arcs in ways:
            if arcs != own:
                size = len(network.arcs)
                rows.append(np.bincount(own, minlength=size) - np.bincount(arcs, minlength=size))
                margins.append(unique or not legs.issuperset(pairwise(way)))
    costs = np.ones(len(network.arcs))
    return linprog(costs, rows, -np.array(margins, dtype=float), bounds=(1, None)).success


def test_no_lemma_contradicts_the_exact_lp():
    seen = Counter()
    for seed in range(120):
        rng = np.random.default_rng(seed)
        network, paths = random_network(rng, 5, extra_links=4), []
        for _ in range(rng.integers(2, 6)):
            ways = simple_paths(network, *map(str, rng.choice(network.names, 2, replace=False)))
            paths.append(ways[rng.integers(len(ways))][0])
        lemmas = quick_tests(paths)
        explicit, unique = (costs_exist(network, paths, kind) for kind in (False, True))
        assert unique or not lemmas.forest, seed
        assert explicit or not lemmas.acyclic, seed
        assert lemmas.mass_flow == lemmas.acyclic, seed
        seen.update(forest=lemmas.forest, impossible=not explicit)
        seen.update(only_explicit=lemmas.acyclic and not unique, missed=explicit > any(lemmas))
    assert min(seen.values()) >= 2, seen
