"""The overlay file: what a link-state database does not tell."""

from collections import Counter
from ipaddress import IPv4Address
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from ospfd_te.errors import InputError, quoted
from ospfd_te.formats.text.documents import Location, Name
from ospfd_te.formats.topology.schema import (
    Capacity,
    Ceiling,
    Delay,
    ExitCost,
    FileEntry,
    Latitude,
    Longitude,
    Names,
    Place,
    Prefix,
    ViaEntry,
)

Address = Annotated[IPv4Address, BeforeValidator(lambda given: str(given).strip())]


class OverlayError(InputError):
    """An entry does not fit the database. `location` leads to it."""

    def __init__(self, cause: str, location: Location) -> None:
        super().__init__(cause)
        self.location = location


class OverlayRouter(FileEntry):
    router_id: Address
    name: Name | None = None
    latitude: Latitude | None = None
    longitude: Longitude | None = None
    addresses: tuple[Prefix, ...] = ()
    """Others by which flow records name it."""
    transit: bool = True
    ecmp: bool = True


class _Properties(FileEntry):
    capacity: Capacity | None = None
    delay_ms: Delay | None = None
    srlgs: Names = ()
    ceiling: Ceiling | None = None
    locked: bool | None = None


class OverlayInterface(_Properties):
    address: Address | None = None
    router: Name | None = None
    index: int | None = Field(default=None, ge=1, lt=1 << 24)
    neighbour: Address | None = None
    """The router id of the far end, where only one link leads to it."""
    name: Name | None = None
    remote_index: int | None = Field(default=None, ge=1, lt=1 << 24)
    """Tells parallel unnumbered links apart."""

    @model_validator(mode="after")
    def _points_at_one(self) -> Self:
        if not (self.address or (self.router and (self.index or self.neighbour or self.name))):
            raise ValueError(
                "an interface needs an address, or a router with an index, neighbour or name"
            )
        return self

    @property
    def remote(self) -> IPv4Address | None:
        return IPv4Address(self.remote_index) if self.remote_index else None

    def __str__(self) -> str:
        return str(self.address or f"{self.router} {self.index or self.neighbour or self.name}")


class OverlayLink(_Properties):
    """Holds for every link between two routers."""

    source: Name = Field(alias="from")
    target: Name = Field(alias="to")

    def __str__(self) -> str:
        return f"{self.source}–{self.target}"


def _by_router(given: Any) -> Any:
    """Also takes the list that a topology file has."""
    if isinstance(given, list):
        return {via.router: via.cost for via in map(ViaEntry.model_validate, given)}
    return given


class OverlayExit(Place):
    prefix: Prefix | None = None
    via: Annotated[dict[Name, ExitCost], BeforeValidator(_by_router)] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _has_one_way_out(self) -> Self:
        if (self.prefix is None) == (not self.via):
            raise ValueError("an exit needs either a prefix of another area, or via")
        return self


class Overlay(FileEntry):
    default_capacity: Capacity | None = None
    routers: tuple[OverlayRouter, ...] = ()
    interfaces: tuple[OverlayInterface, ...] = ()
    links: tuple[OverlayLink, ...] = ()
    exits: tuple[OverlayExit, ...] = ()
    unnamed_exits: bool = True
    """Whether the prefixes of other areas become exits although no entry names them."""
    rfc1583: bool = True
    """Whether routers choose among boundary routers by cost alone (RFC 2328 section 16.4.1)."""

    @model_validator(mode="after")
    def _entries_are_distinct(self) -> Self:
        keys = Counter(f"router {entry.router_id}" for entry in self.routers)
        keys.update(f"interface {entry}" for entry in self.interfaces)
        for key, count in keys.items():
            if count > 1:
                raise ValueError(f"{quoted(key)} has {count} entries. Keep one")
        return self
