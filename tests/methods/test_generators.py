import networkx as nx
import numpy as np
import pytest

from ospfd_te.errors import InputError
from ospfd_te.methods.generators import generate
from ospfd_te.model.choices import Family
from tests.support import reference


def graph_of(network, capacity=None):
    return nx.Graph((a.source, a.target) for a in network.arcs if capacity in (None, a.capacity))


@pytest.mark.parametrize("family", Family)
@pytest.mark.parametrize(("routers", "links"), [(2, 1), (3, 2), (12, 11), (25, 60), (50, 74)])
def test_a_network_is_connected_and_has_the_size_and_peak_asked_for(family, routers, links):
    network, traffic = generate(family, routers, links, seed=routers, peak=0.7)
    graph = graph_of(network)
    assert (len(graph), len(graph.edges), len(network.arcs)) == (routers, links, 2 * links)
    assert nx.is_connected(graph)
    assert np.count_nonzero(traffic.rates) == routers * (routers - 1)
    loads = reference.loads(network, network.costs, traffic)
    assert network.utilisation(loads).max() == pytest.approx(0.7)


@pytest.mark.parametrize("family", Family)
def test_the_seed_decides_the_network_and_its_traffic(family):
    first, again, other = (generate(family, 20, seed=seed) for seed in (1, 1, 2))
    assert first[0] == again[0] != other[0]
    assert np.array_equal(first[1].rates, again[1].rates)


def test_a_two_level_network_has_thin_clusters_joined_by_wide_links():
    network, _ = generate(Family.TWO_LEVEL, 50, 106)
    clusters = list(nx.connected_components(graph_of(network, 200e6)))
    assert [len(cluster) for cluster in clusters] == [10] * 5
    assert not any(
        {*ends} <= cluster for ends in graph_of(network, 1e9).edges for cluster in clusters
    )
    assert {(arc.capacity, arc.cost) for arc in network.arcs} == {(200e6, 5), (1e9, 1)}


def test_waxman_links_are_shorter_than_random_ones():
    waxman, random = (
        generate(family, 100)[0].delays.mean() for family in (Family.WAXMAN, Family.RANDOM)
    )
    assert waxman < 0.8 * random


def test_near_routers_exchange_more_traffic_than_distant_ones():
    network, traffic = generate(Family.RANDOM, 200)
    places = np.array([(router.latitude / 15, router.longitude / 22) for router in network.routers])
    apart = np.linalg.norm(places[:, None] - places, axis=2)
    near, far = (apart > 0) & (apart < 0.3), apart > 0.8
    assert traffic.rates[0][near].mean() > 1.15 * traffic.rates[0][far].mean()


@pytest.mark.parametrize("links", [8, 46])
def test_an_impossible_number_of_links_is_refused_with_the_possible_ones(links):
    with pytest.raises(InputError, match="Give from 9 to 45"):
        generate(Family.RANDOM, 10, links)
