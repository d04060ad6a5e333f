"""How full given costs make the links."""

from ospfd_te.model.arrays import Floats, Ints
from ospfd_te.model.network import Network
from ospfd_te.model.traffic import Traffic
from ospfd_te.routing.evaluate import offered_loads


def utilisation_under(network: Network, scenarios: Traffic, costs: Ints) -> Floats:
    """By scenario and arc."""
    return network.utilisation(offered_loads(network, scenarios, costs))
