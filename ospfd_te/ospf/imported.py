"""A network as it comes from outside, with what its source left open."""

from dataclasses import dataclass
from ipaddress import IPv4Address, IPv4Network

from ospfd_te.model.network import Interface, Network


@dataclass(frozen=True)
class Gap:
    """An interface that lacks a name or a capacity, and how an overlay would point at it."""

    interface: Interface
    neighbours: tuple[str, ...]
    address: IPv4Address | None
    index: int | None
    neighbour_id: IPv4Address
    lacks_name: bool
    lacks_capacity: bool


@dataclass(frozen=True)
class Imported:
    """An unknown capacity is NaN."""

    network: Network
    notes: tuple[str, ...] = ()
    gaps: tuple[Gap, ...] = ()
    addresses: tuple[tuple[IPv4Network, str], ...] = ()
    """The router or exit that each prefix leads to, by which flow records can be placed."""
