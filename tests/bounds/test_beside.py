import time

from ospfd_te.bounds.beside import bounds_beside
from ospfd_te.bounds.bound import utilisation_bound
from tests.support.planning import congested


def test_a_bound_from_the_process_beside_the_search_is_the_bound():
    network, traffic = congested(0, size=50, matrices=4)
    with bounds_beside(network, traffic, fortz_thorup=True) as ready:
        assert ready().fortz_thorup is None
        while (bounds := ready()).fortz_thorup is None:
            time.sleep(0.1)
    assert abs(bounds.utilisation.value - utilisation_bound(network, traffic).value) < 1e-5
