"""Finds the links and routers that users name on the command line."""

import difflib
from collections import defaultdict
from collections.abc import Collection, Iterator

from ospfd_te.errors import InputError, quoted, unknown
from ospfd_te.model.beyond import entry_of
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
    if nodes := [network.index[it] for it in (name, entry_of(name)) if it in network.index]:
        return tuple(sorted({arc for node in nodes for arc in arcs_at(network, node)}))
    links = {arc.link for arc in network.arcs if name in arc.srlgs or name == arc.link}
    if not links:
        _refuse_misspelt(network, name)
        links = {network.arcs[find_arc(network, name)].link}
    return tuple(sorted(arc for link in links for arc in network.links[link]))


def find_cost(network: Network, setting: str, given_as: str) -> tuple[int, int]:
    """The arc and the cost of LINK=COST. `given_as` is the option or the word before it."""
    name, _, cost = (part.strip() for part in setting.rpartition("="))
    if not name or not (cost.isdecimal() and len(cost) < 9 and 1 <= int(cost) <= network.max_cost):
        raise InputError(
            f"{given_as} {quoted(setting)}: write FROM-TO=COST, "
            f"with a cost from 1 to {network.max_cost}."
        )
    return find_arc(network, name), int(cost)


def split_pair(text: str, names: Collection[str]) -> tuple[str, str] | None:
    """The two names of "A,B". Names may hold commas, so the cut between known ones is taken."""
    cuts = [(text[:at].strip(), text[at + 1 :].strip()) for at, c in enumerate(text) if c == ","]
    known = [cut for cut in cuts if all(name in names for name in cut)]
    return next(iter(known or cuts), None)


def arcs_to_drain(network: Network, name: str) -> list[int]:
    """A router is drained as a stub router is: by the costs that it advertises itself."""
    named = find_arcs(network, name)
    arcs = [arc for arc in named if not network.outside[arc]]
    if named and not arcs:
        raise InputError(f"{quoted(name)} is beyond the area. Drain a router or link inside.")
    return [arc for arc in arcs if name not in network.index or network.arcs[arc].source == name]


def _refuse_misspelt(network: Network, name: str) -> None:
    """Raises InputError if the name is more like a router's or a group's than any link's."""
    kinds = dict.fromkeys(network.names, "router")
    kinds |= {group: "shared-risk group" for arc in network.arcs for group in arc.srlgs}
    kinds |= {it: "link" for arc in network.arcs for it in (arc.link, *_spellings(arc))}
    folded = {known.casefold(): known for known in kinds}
    for nearest in () if name in kinds else difflib.get_close_matches(name.casefold(), folded, 1):
        if (kind := kinds[folded[nearest]]) != "link":
            raise InputError(unknown(kind, name, [folded[nearest]]))


def _spellings(arc: Arc) -> Iterator[str]:
    for separator in _BETWEEN_ROUTERS:
        yield f"{arc.source}{separator}{arc.target}"
        yield f"{arc.source}{separator}{arc.target} ({arc.interface})"
    yield f"{arc.source}:{arc.interface}"
    yield str(arc.owner)
