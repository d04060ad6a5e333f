"""Single failures: sets of arcs that go down together."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ospfd_te.errors import InputError
from ospfd_te.model.choices import FailureKind
from ospfd_te.model.network import Network


@dataclass(frozen=True)
class Failure:
    name: str
    arcs: tuple[int, ...]


def single_failures(network: Network, kind: FailureKind) -> tuple[Failure, ...]:
    """Every failure of one kind. Exits and the arcs into them fail only with their router."""
    match kind:
        case FailureKind.NONE:
            return ()
        case FailureKind.LINKS:
            links = network.links.items()
            return tuple(Failure(*link) for link in links if not network.into_exit[link[1][0]])
        case FailureKind.SRLGS:
            return _shared_risks(network)
        case FailureKind.ROUTERS:
            return tuple(
                Failure(router.name, arcs_at(network, position))
                for position, router in enumerate(network.routers)
                if not router.is_exit
            )


def arcs_at(network: Network, router: int) -> tuple[int, ...]:
    """The arcs into and out of a router."""
    return tuple(np.flatnonzero((network.tails == router) | (network.heads == router)).tolist())


def _shared_risks(network: Network) -> tuple[Failure, ...]:
    groups: dict[str, set[int]] = defaultdict(set)
    for arc in network.arcs:
        for name in arc.srlgs:
            groups[name].update(network.links[arc.link])
    if not groups:
        raise InputError("no link is in a shared-risk group. Add srlgs to links, or fail links.")
    return tuple(Failure(name, tuple(sorted(arcs))) for name, arcs in groups.items())
