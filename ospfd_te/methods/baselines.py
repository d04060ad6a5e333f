"""The rules of thumb that Fortz and Thorup compare with. None looks at the traffic."""

import numpy as np

from ospfd_te.errors import InputError
from ospfd_te.methods.tabu import random_values
from ospfd_te.model.arrays import Floats, Ints
from ospfd_te.model.choices import Method
from ospfd_te.model.network import Network
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.wording import listing
from ospfd_te.search.constraints.knobs import Knobs

_EARTH_RADIUS_KM = 6371


def baseline_costs(network: Network, settings: PlanSettings) -> Ints:
    """Multiples of the least cost: one, the widest capacity over each link's, or its km."""
    knobs = Knobs(network, settings)
    if settings.method is Method.RANDOM:
        return knobs.costs(random_values(knobs, np.random.default_rng(settings.seed)))
    multiples: Floats = np.ones(len(knobs))
    if settings.method is Method.INVERSE_CAPACITY:
        multiples = network.capacities[~network.outside].max(initial=0) / knobs.capacities
    elif settings.method is Method.L2:
        lengths = _kilometres(network, knobs.leads)
        multiples = lengths / max(lengths.max(initial=0) * knobs.least / knobs.most, 1)
    values = np.rint(knobs.least * multiples).clip(knobs.least, knobs.most)
    return knobs.costs(values.astype(np.int64))


def _kilometres(network: Network, arcs: Ints) -> Floats:
    """The straight line between each arc's ends."""
    ends = np.array([network.tails[arcs], network.heads[arcs]])
    places = np.array([(it.latitude, it.longitude) for it in network.routers], dtype=np.float64)
    if unplaced := [network.names[at] for at in np.unique(ends) if np.isnan(places[at]).any()]:
        raise InputError(
            f"l2 sets costs by distance, but there are no coordinates for {listing(unplaced)}. "
            "Give each router a latitude and a longitude in the topology, or use another method."
        )
    north, east = np.radians(places).T
    points = np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    apart: Floats = np.linalg.norm(points[:, ends[0]] - points[:, ends[1]], axis=0)
    return _EARTH_RADIUS_KM * apart
