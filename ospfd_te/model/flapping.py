"""Links that keep going down and coming up, and the networks that they may leave."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from ospfd_te.model.network import Arc, Interface, Network


@dataclass(frozen=True)
class Flapping:
    """Each link's arcs as they were when it was last in service, by its name."""

    links: Mapping[str, tuple[Arc, ...]] = field(default_factory=dict)

    @cached_property
    def interfaces(self) -> frozenset[Interface]:
        return frozenset(arc.owner for arcs in self.links.values() for arc in arcs)

    @property
    def names(self) -> list[str]:
        return sorted({it[0].ends for it in self.links.values()})

    def down(self, network: Network) -> Network:
        return self._with(network, set())

    def up(self, network: Network) -> Network:
        return self._with(network, set(self.links))

    def as_in(self, network: Network) -> Network:
        """With those up that are in service in this network."""
        arcs = zip(network.arcs, network.drained, strict=True)
        in_service = {(arc.owner, arc.target) for arc, drained in arcs if not drained}
        up = {
            link
            for link, own in self.links.items()
            if in_service.issuperset((arc.owner, arc.target) for arc in own)
        }
        return self._with(network, up)

    def variants(self, network: Network) -> Iterator[Network]:
        """With all down, all up, and each link alone up or alone down."""
        every = frozenset(self.links)
        alone = [frozenset([link]) for link in sorted(every)]
        for up in dict.fromkeys([frozenset(), every, *alone, *(every - it for it in alone)]):
            yield self._with(network, set(up))

    def _with(self, network: Network, up: set[str]) -> Network:
        if not self.links:
            return network
        theirs = {(arc.owner, arc.target) for arcs in self.links.values() for arc in arcs}
        steady = (arc for arc in network.arcs if (arc.owner, arc.target) not in theirs)
        added = (
            replace(arc, locked=True)
            for link in sorted(up)
            for arc in self.links[link]
            if arc.source in network.index and arc.target in network.index
        )
        return replace(network, arcs=(*steady, *added))
