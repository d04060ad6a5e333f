"""Single failures: sets of arcs that go down together."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import takewhile
from typing import Annotated

import numpy as np
from pydantic import AfterValidator

from ospfd_te.errors import InputError
from ospfd_te.model.choices import FailureKind
from ospfd_te.model.network import Network


def _in_one_form(given: FailureKind | tuple[FailureKind, ...]) -> "FailureKinds":
    """One kind stands alone, as it does in stored plans, and several are in a fixed order.

    As with any flag, the later word wins: `none` takes back the kinds before it.
    """
    if not isinstance(given, tuple):
        return given
    since_none = set(takewhile(lambda kind: kind is not FailureKind.NONE, reversed(given)))
    kinds = tuple(kind for kind in FailureKind if kind in since_none)
    if FailureKind.ALL in kinds:
        return FailureKind.ALL
    return kinds if len(kinds) > 1 else next(iter(kinds), FailureKind.NONE)


FailureKinds = Annotated[FailureKind | tuple[FailureKind, ...], AfterValidator(_in_one_form)]


@dataclass(frozen=True)
class Failure:
    name: str
    arcs: tuple[int, ...]


def single_failures(network: Network, kinds: FailureKinds) -> tuple[Failure, ...]:
    """Every failure of these kinds. Exits and the arcs into them fail only with their router.

    No two have one name, whichever kinds are chosen: where names clash, the kind is added.
    """
    chosen = set(kinds) if isinstance(kinds, tuple) else {kinds}
    if chosen == {FailureKind.NONE}:
        return ()
    by_kind = {
        FailureKind.LINKS: {
            name: arcs for name, arcs in network.links.items() if not network.outside[arcs[0]]
        },
        FailureKind.SRLGS: _shared_risks(network),
        FailureKind.ROUTERS: {
            router.name: arcs_at(network, position)
            for position, router in enumerate(network.routers)
            if router.is_inside
        },
    }
    if FailureKind.SRLGS in chosen and not by_kind[FailureKind.SRLGS]:
        raise InputError("no link is in a shared-risk group. Add srlgs to links, or fail links.")
    failures: list[Failure] = []
    taken: set[str] = set()
    for kind, named in by_kind.items():
        for given, arcs in named.items():
            name = given
            while name in taken:
                name += " (router)" if kind is FailureKind.ROUTERS else " (shared risk)"
            taken.add(name)
            if chosen & {kind, FailureKind.ALL}:
                failures.append(Failure(name, arcs))
    return tuple(failures)


def possible_kinds(network: Network, kinds: FailureKinds) -> FailureKinds:
    """Without shared risks, if outages have left no link that is in a group."""
    if any(arc.srlgs for arc in network.arcs):
        return kinds
    given = kinds if isinstance(kinds, tuple) else (kinds,)
    return _in_one_form(tuple(kind for kind in given if kind is not FailureKind.SRLGS))


def arcs_at(network: Network, router: int) -> tuple[int, ...]:
    """The arcs into and out of a router."""
    return tuple(np.flatnonzero((network.tails == router) | (network.heads == router)).tolist())


def _shared_risks(network: Network) -> dict[str, tuple[int, ...]]:
    groups: dict[str, set[int]] = defaultdict(set)
    for arc in network.arcs:
        for name in arc.srlgs:
            groups[name].update(network.links[arc.link])
    return {name: tuple(sorted(arcs)) for name, arcs in groups.items()}
