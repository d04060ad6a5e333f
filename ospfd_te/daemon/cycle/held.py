"""What keeps a cycle from its work."""

import numpy as np

from ospfd_te.daemon.cycle.observation import Observation
from ospfd_te.daemon.cycle.result import CycleResult, Ending
from ospfd_te.model.arrays import Floats
from ospfd_te.model.congestion import NOISE
from ospfd_te.model.network import Network
from ospfd_te.model.wording import noted, percent


def ailments(seen: Observation) -> list[str]:
    """Sentences on what the cycle has planned round."""
    network = seen.snapshot.network
    up = {network.names[router] for router in network.tails[~network.outside].tolist()}
    up |= {interface.router for interface in seen.flapping.interfaces}
    return [
        *noted("Down: {}.", (it.router for it in seen.snapshot.live.down if it.router not in up)),
        *noted("Locked for want of a login: {}.", seen.snapshot.live.silent),
        *noted("Flapping: {}.", seen.flapping.names),
        *seen.untried,
    ]


def held_link(result: CycleResult, seen: Observation) -> str | None:
    """For a cycle that leaves a link above its ceiling in the latest matrix, and has no plan on
    its way. Where it found none, that counts only if it was not free to change every cost.
    """
    network = seen.snapshot.network
    is_hampered = seen.snapshot.live.silent or seen.flapping.links or seen.recent or seen.edited
    if result.ending in (Ending.PUSHED, Ending.DRY_RUN, Ending.WAITING):
        return None
    if result.ending is Ending.NO_CHANGE and not is_hampered:
        return None
    latest = seen.utilisation(seen.scenarios.select([-1]), network.costs)[0]
    latest[seen.stuck] = 0
    return fullest_above(network, latest, seen.settings.ceiling)


def fullest_above(network: Network, utilisation: Floats, ceiling: float) -> str | None:
    above = np.where(utilisation > network.ceilings(ceiling) + NOISE, utilisation, 0)
    if not above.any():
        return None
    return f"{network.label(int(above.argmax()))} is at {percent(above.max())}"
