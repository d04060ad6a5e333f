"""Finds an interface's cost in its router's own LSA, which names no interfaces."""

from collections.abc import Mapping, Sequence
from ipaddress import IPv4Address
from typing import NamedTuple

_LEAST_ADDRESS = 1 << 24
_ADDRESS_BITS = 32


class Link(NamedTuple):
    """A point-to-point or transit link. `id` and `data` are dotted quads."""

    id: str | None
    data: str | None
    metric: int | None


def advertised_cost(
    links: Sequence[Link],
    cost: int | None,
    neighbours: Mapping[str, str | None],
    *,
    address: str | None = None,
    designated: str | None = None,
) -> int | None:
    """`cost` is what the interface itself reports. `neighbours` are addresses by router id.

    `address` is the interface's own, and `designated` that of its segment's designated router.
    """
    own = [link for link in links if address and link.data == address]
    if not own:
        far_ends = [designated] if designated else list(neighbours)
        own = _nearest([link for link in links if link.id in far_ends], neighbours)
    metrics = {link.metric for link in own}
    if len(metrics) == 1:
        return metrics.pop()
    # Parallel unnumbered links cannot be told apart, and without an LSA there is only `cost`.
    return cost if cost in metrics or not metrics else None


def _nearest(links: list[Link], neighbours: Mapping[str, str | None]) -> list[Link]:
    """Of parallel links, those whose own address shares most bits with the neighbour's."""

    def differing_bits(link: Link) -> int:
        theirs, ours = neighbours.get(link.id or ""), int(IPv4Address(link.data or 0))
        is_interface_index = ours < _LEAST_ADDRESS
        if not theirs or is_interface_index:
            return _ADDRESS_BITS
        return (ours ^ int(IPv4Address(theirs))).bit_length()

    least = min(map(differing_bits, links), default=0)
    return [link for link in links if differing_bits(link) == least]
