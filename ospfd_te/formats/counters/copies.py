"""Finds the ports of one router that count another's traffic again, going by their rates.

No name tells which ports are a bundle's members, or which lies under an SR OS interface. Their
rates add up to its own, though, and a router sends about as much as it receives.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ospfd_te.formats.counters.port_names import PortKind, port_name
from ospfd_te.model.arrays import Floats

Profile = Floats
"""What a port received, and what it sent, in each of a few spans of time. NaN is unknown."""

# Layers count different headers, and are not read at one instant.
_ALIKE = 0.05
# Shares of a router's traffic: a change of its balance that tells something, and a gap too wide.
_TELLING, UNBALANCED = 0.02, 0.1
_SMALL_BUNDLE, _SPARE_PORTS, _LARGEST_BUNDLE = 4, 8, 32
_CARRIED = (PortKind.TUNNEL, PortKind.VLAN, PortKind.BUNDLE)
_PHYSICAL = len(_CARRIED) + 1


def volume(profile: Profile) -> float:
    return float(profile.sum(where=~np.isnan(profile)))


def distance(profile: Profile, whole: Profile) -> float:
    """As a share of the whole. Infinite if they have nothing to compare."""
    size = volume(whole + 0 * profile)
    return volume(np.abs(profile - whole)) / size if size else np.inf


def is_alike(profile: Profile, whole: Profile) -> bool:
    return distance(profile, whole) <= _ALIKE


class _Copy(NamedTuple):
    whole: str
    parts: tuple[str, ...]
    is_expected: bool
    """The names, and not only the rates, suggest that one lies on the other."""


class Copies:
    """`found` gives each copy's original, and `doubts` why a port that is left may be one too."""

    def __init__(
        self,
        links: Mapping[str, Profile],
        unlisted: Collection[str],
        ports: Mapping[str, Profile],
        idle: float,
    ) -> None:
        """`unlisted` links have no counter under their own name. Volumes up to `idle` are noise."""
        self._links, self._unlisted, self._ports, self._idle = links, unlisted, ports, idle
        self._zero = np.zeros_like(next(iter(ports.values())))
        self._on_links = np.array([self._zero, *links.values()])
        self._traffic = volume(self._on_links) / 2 + volume(self._sum(ports)) / 2
        self._sent = {name: float(profile[1].sum()) for name, profile in ports.items()}
        self._free = [name for name, profile in ports.items() if volume(profile)]
        self._is_sros = any(port_name(name).kind is PortKind.SROS_PORT for name in ports)
        self._copies: list[_Copy] = []
        self._expected: dict[str, tuple[Profile, int]] = {}
        """What other ports should carry, and the layer below which those are."""
        self.doubts: dict[str, str] = {}
        for name, profile in links.items():
            self._search(name, profile)
        for name in sorted(self._free, key=self._layer):
            if name in self._free:
                self._free.remove(name)
                self._search(name, ports[name])
        kept = self._weighed()
        self.found = {part: copy.whole for copy in kept for part in copy.parts}
        self._doubt_the_rest(kept)
        if volume(self._sum(self.doubts)) <= max(idle, UNBALANCED * self._traffic):
            self.doubts = {}

    def _sum(self, names: Iterable[str]) -> Profile:
        return sum((self._ports[name] for name in names), self._zero)

    def _edge(self, copies: Iterable[_Copy]) -> Profile:
        return self._sum(self._ports) - self._sum(part for copy in copies for part in copy.parts)

    def _layer(self, name: str) -> int:
        """The lower it is, the further the interface is from the wire."""
        kind = port_name(name).kind
        if kind in _CARRIED:
            return 1 + _CARRIED.index(kind)
        return 0 if self._is_sros and kind is PortKind.PLAIN else _PHYSICAL

    def _is_carried(self, name: str) -> bool:
        return self._layer(name) < _PHYSICAL

    def _gap(self, edge: Profile) -> float:
        """Between what the router receives and sends, as a share of its traffic. It may be NaN."""
        received, sent = edge + np.nansum(self._on_links, axis=0)
        return float(np.abs(received - sent).sum()) / max(self._traffic, 1)

    def _tells_against(self, edge: Profile, other: Profile) -> bool:
        return self._gap(edge) > self._gap(other) + _TELLING

    def _strands_a_link(self, edge: Profile, before: Profile) -> bool:
        """What a link brings has to leave by another port, and the other way round."""
        links = self._on_links
        elsewhere = (links.sum(axis=0) - links + edge)[:, ::-1]
        lacking = volume(np.maximum((1 - UNBALANCED) * links - elsewhere, 0))
        return lacking > _TELLING * self._traffic and not self._tells_against(before, edge)

    def _search(self, whole: str, profile: Profile) -> None:
        """Looks in each layer for what carries the whole, down to the physical ports."""
        if not volume(profile):
            return
        is_expected = self._is_carried(whole) or whole in self._unlisted
        lowest = self._layer(whole)
        for layer in range(1, _PHYSICAL):
            between = [(name,) for name in self._free if self._layer(name) == layer]
            if layer != self._layer(whole) and self._take(whole, profile, between, is_expected):
                lowest = layer
        physical = [name for name in self._free if not self._is_carried(name)]
        if lowest < _PHYSICAL:
            self._expected[whole] = profile, lowest
            self._take(whole, profile, self._groups(profile, physical), is_expected=True)
        elif (
            not self._take(whole, profile, [(it,) for it in physical], is_expected) and is_expected
        ):
            self._expected[whole] = profile, -1

    def _groups(self, whole: Profile, names: list[str]) -> Iterator[tuple[str, ...]]:
        """For each number of members, the likeliest ports. Members share about evenly."""
        most = whole[1].sum() + _ALIKE * volume(whole)
        names = [name for name in names if not self._sent[name] > most]
        profiles = np.array([self._ports[name] for name in names])
        for size in range(1, min(len(names), _LARGEST_BUNDLE) + 1):
            nearest = np.nansum(np.abs(profiles - whole / size), axis=(1, 2)).argsort()
            spare = _SPARE_PORTS if size <= _SMALL_BUNDLE else 0
            groups = np.array(list(combinations(nearest[: size + spare], size)))
            misses = np.nansum(np.abs(profiles[groups].sum(axis=1) - whole), axis=(1, 2))
            yield tuple(names[at] for at in groups[misses.argmin()])

    def _take(
        self, whole: str, profile: Profile, choices: Iterable[tuple[str, ...]], is_expected: bool
    ) -> bool:
        sent, slack = float(profile[1].sum()), _ALIKE * volume(profile)
        near = (it for it in choices if not abs(sum(self._sent[p] for p in it) - sent) > slack)
        alike = [it for it in near if is_alike(self._sum(it), profile)]
        if not alike:
            return False
        parts = min(alike, key=lambda it: len(it) * distance(self._sum(it), profile))
        before = self._edge(self._copies)
        if self._strands_a_link(before - self._sum(parts), before):
            return False
        self._copies.append(_Copy(whole, parts, is_expected))
        self._free = [name for name in self._free if name not in parts]
        return True

    def _weighed(self) -> list[_Copy]:
        """The copies that the router's balance does not speak against. Equal rates can be luck."""
        copies, edge = list(self._copies), self._edge(self._copies)
        while copies:
            worst = min(copies, key=lambda copy: self._gap(edge + self._sum(copy.parts)))
            if not self._tells_against(edge, edge + self._sum(worst.parts)):
                break
            copies.remove(worst)
            edge = self._edge(copies)
        # A list shows the members of every bundle or of none, and some of many ports always add up.
        is_patchy = any(volume(it) > self._idle for it, _ in self._uncarried(copies).values())
        everything = self._edge([])
        if self._tells_against(edge, everything):
            return []
        if self._lists_two_layers(copies):
            return copies
        is_no_better = is_patchy and not self._tells_against(everything, edge)
        unproven = [
            copy
            for copy in copies
            if not (copy.is_expected and not (is_patchy and len(copy.parts) > 1))
            and (is_no_better or not self._tells_against(edge + self._sum(copy.parts), edge))
        ]
        # A router's only other port is its edge: a list with parents has one for each link.
        if sum(volume(profile) > self._idle for profile in self._ports.values()) > 1:
            self.doubts |= {it: f"may repeat {c.whole}" for c in unproven for it in c.parts}
        return [copy for copy in copies if copy not in unproven]

    def _lists_two_layers(self, copies: list[_Copy]) -> bool:
        """Whether each link has a twin. Under even traffic an edge port may look like one."""
        links = {name: it for name, it in self._links.items() if volume(it) > self._idle}
        ports = {name for name, it in self._ports.items() if volume(it) > self._idle}
        paired = {it for copy in copies if len(copy.parts) == 1 for it in (copy.whole, *copy.parts)}
        is_even = all(is_alike(it[::-1], it) for it in links.values())
        return paired >= links.keys() and (
            not is_even or (paired >= ports and len(ports) > len(links))
        )

    def _uncarried(self, copies: list[_Copy]) -> dict[str, tuple[Profile, int]]:
        carried = {copy.whole for copy in copies if not self._is_carried(copy.parts[0])}
        return {name: it for name, it in self._expected.items() if name not in carried}

    def _doubt_the_rest(self, kept: list[_Copy]) -> None:
        edge = self._edge(kept)
        rest = [it for it in self._ports if it not in self.found and volume(self._ports[it])]
        is_off = self._gap(edge) > UNBALANCED
        for name, profile in self._links.items():
            # Were the link missing from the list, the rest would not add up.
            if np.isnan(profile).all() and not is_off:
                self.doubts |= dict.fromkeys(rest, f"may be {name}, which has no counter")
        held, less = {}, edge
        for name, (profile, layer) in self._uncarried(kept).items():
            holders = [it for it in rest if self._layer(it) > layer and it != name]
            too_few = self._sum(holders).sum(axis=1) < (1 - UNBALANCED) * profile.sum(axis=1)
            if not too_few.any():
                held[name], less = holders, less - profile
        if is_off or not (self._tells_against(less, edge) or self._strands_a_link(less, edge)):
            self.doubts |= {it: f"may carry {name}" for name in held for it in held[name]}
        if is_off and self._copies:
            why = "is on a router whose other ports repeat each other, and do not add up"
            self.doubts = dict.fromkeys(rest, why) | self.doubts
