import networkx as nx
import numpy as np

from ospfd_te.model.bridges import bridges


def test_bridges_are_those_that_networkx_finds():
    rng, found = np.random.default_rng(0), 0
    for _ in range(300):
        tails, heads = rng.integers(rng.integers(2, 15), size=(2, rng.integers(20)))
        graph = nx.Graph(zip(tails.tolist(), heads.tolist(), strict=True))
        assert bridges(tails, heads) == {frozenset(ends) for ends in nx.bridges(graph)}
        found += len(bridges(tails, heads))
    assert found > 300
