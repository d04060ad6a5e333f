"""All that traffic may name: the network's nodes, idle exits, prefixes and other areas' routers."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ospfd_te.errors import InputError, quoted
from ospfd_te.formats.text.remarks import remark
from ospfd_te.formats.text.units import format_rate
from ospfd_te.formats.traffic.demands import Demands
from ospfd_te.model.arrays import Ints
from ospfd_te.model.beyond import entry_of, sender_at
from ospfd_te.model.network import Network, Router
from ospfd_te.model.widening import widened
from ospfd_te.model.wording import listing


class Catalogue:
    """Readers look names up in `names`, a network with a node for each. It has no matrices."""

    def __init__(self, network: Network) -> None:
        self._network, beyond = network, network.beyond
        self._area_of = {name: area for area in beyond.areas for name in area.inner}
        exits = [it.name for it in network.routers if it.is_exit]
        self._outside = dict.fromkeys([*exits, *(it.name for it in beyond.destinations)])
        self._means = {name: name for name in (*network.names, *self._outside)}
        ids = {router.router_id for router in network.routers}
        for prefix, name in beyond.prefixes:
            for spelling in {prefix, prefix.removesuffix("/32")} - ids:
                self._means.setdefault(spelling, name)
        for name in (*self._area_of, *self._outside):
            self._means.setdefault(name, name)
            self._means.setdefault(entry_of(name), self._means[name])
        more = [Router(name) for name in self._means if name not in network.index]
        self.names = replace(network, routers=(*network.routers, *more)) if more else network

    def place(self, parts: Sequence[Demands]) -> tuple[list[Demands], Network]:
        """The same demands by the nodes of the network that has just enough for them."""
        if self.names is self._network:
            return list(parts), self._network
        parts = [self._crossing(part) for part in parts]
        starts = {it: self._start(it) for part in parts for it in _in_use(part, part.sources)}
        ends = {it: self._end(it) for part in parts for it in _in_use(part, part.targets)}
        network = widened(self._network, {*starts.values(), *ends.values()})
        sources, targets = (self._nodes(used, network) for used in (starts, ends))
        is_shared = any(len(set(it[it >= 0])) < sum(it >= 0) for it in (sources, targets))
        placed = []
        for part in parts:
            moved = replace(part, sources=sources[part.sources], targets=targets[part.targets])
            if (lost := (moved.targets < 0) & (part.rates > 0)).any():
                name = self.names.names[part.targets[lost.argmax()]]
                cause = f"the database shows no route to {name}. Name one of its prefixes instead."
                raise part.error(int(lost.argmax()), cause)
            kept = (moved.sources >= 0) & (moved.targets >= 0)
            spellings = (part.sources * len(sources) + part.targets)[kept] if is_shared else None
            placed.append(replace(moved.take(kept), spellings=spellings))
        return placed, network

    def along(self, path: Sequence[str]) -> list[str]:
        """The nodes that traffic passes, which the network may lack until it is `widened`."""
        at = self.names.index
        starts = [self._start(at[name]) if name in at else name for name in path[:-1]]
        nodes = starts + [self._end(at[name]) if name in at else name for name in path[-1:]]
        is_known = starts and path[0] in at and path[-1] in at and nodes[0] != nodes[-1]
        if is_known and self._stays_outside(at[path[0]], at[path[-1]]):
            ends = f"from {quoted(path[0])} to {quoted(path[-1])}"
            raise InputError(f"traffic {ends} never enters the area. Name a pair that crosses it.")
        return nodes

    def _start(self, position: int) -> str:
        name = sender_at(self.names.names[position])
        name = name if name in self._area_of else self._end(position)
        return entry_of(name) if name in self._area_of or name in self._outside else name

    def _end(self, position: int) -> str:
        return self._means[self.names.names[position]]

    def _nodes(self, used: dict[int, str], network: Network) -> Ints:
        """By name in the catalogue. One that has no traffic has a node only if it always had."""
        nodes = np.full(len(self.names.routers), -1)
        nodes[: len(self._network.routers)] = np.arange(len(self._network.routers))
        nodes[list(used)] = [network.index.get(name, -1) for name in used.values()]
        return nodes

    def _crossing(self, part: Demands) -> Demands:
        """Without the traffic that starts and ends outside the area and never comes into it."""
        names, size = self.names.names, len(self.names.routers)
        pairs = part.sources * size + part.targets
        outside = [it for it in _in_use(part, part.sources) if self._start(it) != self._end(it)]
        staying = [
            pair
            for pair in np.unique(pairs[np.isin(part.sources, outside)]).tolist()
            if self._stays_outside(*divmod(pair, size))
        ]
        stays = np.isin(pairs, staying)
        if part.rates[stays].any():
            remark(
                "Left out traffic in %s that never enters the area: up to %s, from %s.",
                part.file,
                format_rate(float(part.rates[stays].max())),
                listing([" to ".join(names[at] for at in divmod(it, size)) for it in staying]),
            )
        return part.take(~stays) if staying else part

    def _stays_outside(self, source: int, target: int) -> bool:
        sender, end = sender_at(self._start(source)), self._end(target)
        if (area := self._area_of.get(sender)) is None:
            return sender == end
        return end in area.kept_inside or self.names.names[target] in area.kept_inside


def _in_use(part: Demands, ends: Ints) -> list[int]:
    return list(np.flatnonzero(np.bincount(ends[part.rates > 0])).tolist())
