"""Finds the links and routers that users name on the command line."""

from collections import defaultdict
from collections.abc import Iterator

from ospfd_te.errors import InputError, quoted, unknown
from ospfd_te.model.failures import arcs_at
from ospfd_te.model.network import Arc, Network

_BETWEEN_ROUTERS = ("-", ":", ",", " ", "->", "→", "–")


def find_arc(network: Network, name: str) -> int:
    """One direction of a link, named as FROM-TO or as ROUTER:INTERFACE.

    Names may hold any of the separators, so they are looked up and never split.
    """
    spelt = defaultdict(set)
    for position, arc in enumerate(network.arcs):
        for spelling in _spellings(arc):
            spelt[spelling].add(position)
    if name not in spelt:
        usual = (f"{arc.source}-{arc.target}" for arc in network.arcs)
        by_interface = (f"{arc.source}:{arc.interface}" for arc in network.arcs)
        raise InputError(unknown("link", name, [*usual, *by_interface]))
    owners = sorted({network.arcs[arc].owner for arc in spelt[name]})
    if len(owners) > 1:
        choices = " or ".join(quoted(f"{owner.router}:{owner.name}") for owner in owners)
        raise InputError(f"{quoted(name)} fits {len(owners)} links. Name one of them: {choices}.")
    return min(spelt[name])


def find_arcs(network: Network, name: str) -> tuple[int, ...]:
    """Every arc of a router, of a shared-risk group, or of a link in both its directions."""
    if name in network.index:
        return arcs_at(network, network.index[name])
    links = {arc.link for arc in network.arcs if name in arc.srlgs or name == arc.link}
    links = links or {network.arcs[find_arc(network, name)].link}
    return tuple(sorted(arc for link in links for arc in network.links[link]))


def arcs_to_drain(network: Network, name: str) -> list[int]:
    """A router is drained as a stub router is: by the costs that it advertises itself."""
    arcs = [arc for arc in find_arcs(network, name) if not network.into_exit[arc]]
    return [arc for arc in arcs if name not in network.index or network.arcs[arc].source == name]


def _spellings(arc: Arc) -> Iterator[str]:
    for separator in _BETWEEN_ROUTERS:
        yield f"{arc.source}{separator}{arc.target}"
        yield f"{arc.source}{separator}{arc.target} ({arc.interface})"
    yield f"{arc.source}:{arc.interface}"
    yield str(arc.owner)
