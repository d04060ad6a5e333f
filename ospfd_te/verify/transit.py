"""The traffic of other routers that passes through a router."""

import numpy as np

from ospfd_te.formats.text.units import format_rate
from ospfd_te.model.arrays import Bools, Floats
from ospfd_te.model.network import Network
from ospfd_te.model.plan import Plan
from ospfd_te.verify.forwarding import Forwarding
from ospfd_te.verify.rerouting import RoutedNetwork
from ospfd_te.verify.rules import TOLERANCE, in_scenario


def transit_traffic(network: Network, hops: Bools, rates: Floats) -> Floats:
    """In bit/s by [scenario, destination, router], along next hops by [destination, arc].

    It is what a router receives and sends on, also into an exit of its own. Its own demand does
    not count, nor does traffic that is addressed to it.
    """
    return transit_along(Forwarding(network, hops), rates)


def transit_along(routes: Forwarding, rates: Floats) -> Floats:
    received = np.concatenate([routes.received(routes.inject(it)) for it in routes.batches(rates)])
    received[:, routes.ends] = 0
    return received.reshape(rates.shape)


def unwanted_transit(routing: RoutedNetwork) -> Floats:
    """`transit_traffic` of only the routers that are marked `transit: false`."""
    network = routing.network
    return transit_traffic(network, routing.hops, routing.rates)[..., network.non_transit]


def gains_transit(rates: Floats, today: Floats, then: Floats) -> Bools:
    """Where transit traffic rises by more than rounding."""
    return np.asarray(then - today > TOLERANCE * rates.sum(axis=(1, 2)).max())


def transit_gain(plan: Plan, today: Floats, then: Floats) -> str | None:
    """A clause on the largest gain, given transit traffic through the routers without transit."""
    if not today.size or not gains_transit(plan.scenarios.rates, today, then).any():
        return None
    gain = then - today
    scenario, target, router = map(int, np.unravel_index(gain.argmax(), gain.shape))
    names = plan.network.names
    return (
        f"{names[plan.network.non_transit[router]]} has transit: false, but carries "
        f"{format_rate(gain.max())} more of other routers' traffic to {names[target]} than under "
        f"today's costs{in_scenario(plan, scenario)}"
    )
