"""The traffic of other routers that passes through a router."""

import numpy as np

from ospfd_te.model.arrays import Bools, Floats
from ospfd_te.model.network import Network
from ospfd_te.verify.forwarding import Forwarding


def transit_traffic(network: Network, hops: Bools, rates: Floats) -> Floats:
    """In bit/s by [scenario, destination, router], along next hops by [destination, arc].

    It is what a router receives and sends on, also into an exit of its own. Its own demand does
    not count, nor does traffic that is addressed to it.
    """
    routes = Forwarding(network, hops)
    received = np.concatenate([routes.received(routes.inject(it)) for it in routes.batches(rates)])
    received[:, routes.ends] = 0
    return received.reshape(rates.shape)
