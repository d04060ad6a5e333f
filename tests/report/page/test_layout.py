from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from ospfd_te.model.network import Router
from ospfd_te.report.page.layout import WIDTH, lay_out
from tests.support.networks import network_of, random_network


def placed(*coordinates):
    """A chain of routers at these (latitude, longitude)."""
    names = [f"r{i}" for i in range(len(coordinates))]
    chain = network_of(*((a, b, 1) for a, b in pairwise(names)))
    routers = (Router(name, *at) for name, at in zip(names, coordinates, strict=True))
    return lay_out(replace(chain, routers=tuple(routers)))


def test_north_is_up_and_east_is_right():
    (x, y), (east, south), _ = placed((52, 5), (45, 9), (50, -3)).points
    assert east > x
    assert south > y


def test_a_network_across_the_date_line_stays_in_one_piece():
    tokyo, honolulu, seattle = placed((36, 140), (21, -158), (48, -122)).points[:, 0]
    assert tokyo < honolulu < seattle


def test_a_router_without_coordinates_lies_between_its_neighbours():
    west, middle, east = placed((50, 0), (), (50, 10)).points[:, 0]
    assert middle == pytest.approx((west + east) / 2, abs=1)


@pytest.mark.parametrize(
    "layout",
    [
        lambda: placed((50, 0), (50, 0), (50, 0), (40, 10)),
        lambda: placed((0, 0), (0, 0), (0, 0), (0, 0)),
        lambda: placed((), ()),
        lambda: lay_out(network_of(("a", "b", 1), ("c", "d", 1))),
        lambda: lay_out(network_of(*(("hub", f"r{i}", 1) for i in range(30)))),
        lambda: lay_out(random_network(np.random.default_rng(0), 150, with_exit=True)),
    ],
    ids=["one site", "all zero", "two routers", "two islands", "star", "large"],
)
def test_every_router_is_on_the_page_and_clear_of_the_others(layout):
    layout = layout()
    assert (layout.points > 0).all()
    assert (layout.points < [WIDTH, layout.height]).all()
    assert pdist(layout.points).min() > 15
