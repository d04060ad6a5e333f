"""The entries of a topology file."""

from ipaddress import IPv4Network
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from ospfd_te.errors import quoted
from ospfd_te.formats.text.documents import Name, Rate, one_or_more
from ospfd_te.formats.text.naming import fold_key
from ospfd_te.formats.text.units import parse_number, typed_mark
from ospfd_te.model.network import DEFAULT_DRAIN_COST, MAX_COST, MAX_EXIT_COST

MAX_ROUTERS = 10_000
MAX_SEGMENT_MEMBERS = 256
MAX_CEILING = 5
"""A link that is known to be full may have one above 1. Beyond this, a percentage was meant."""


def parse_cost(given: object, most: int = MAX_COST) -> int:
    try:
        cost = parse_number(given, decimal_mark=None)
    except ValueError:
        cost = 0.0
    if not (cost.is_integer() and 1 <= cost <= most):
        shown = quoted(str(given)) if isinstance(given, str | int | float) else "this"
        raise ValueError(f"{shown} is not an OSPF cost. Write a whole number in 1..{most}.")
    return int(cost)


def check_capacity(capacity: float) -> float:
    if capacity == 0:
        raise ValueError("the capacity is zero. Give the link's speed, or remove the link.")
    if capacity < 1e-6:
        raise ValueError("the capacity is too small to work with. Check its unit.")
    return capacity


def parse_ceiling(given: object) -> float:
    """A share of a link's capacity, written as 0.8 or as 80%."""
    text = str(given).strip()
    digits = text.removesuffix("%")
    try:
        number = parse_number(digits, typed_mark(digits))
    except ValueError:
        number = 0.0
    ceiling = number if digits == text else round(number / 100, 12)
    if 0 < ceiling <= MAX_CEILING:
        return ceiling
    if MAX_CEILING < number <= 100 * MAX_CEILING:
        raise ValueError(
            f"{text} would be {text} times the capacity. Write {number / 100:g} or {text}%."
        )
    shown = quoted(text) if isinstance(given, str | int | float) else "this"
    raise ValueError(
        f"{shown} is not a share of the capacity above 0 and up to {MAX_CEILING}. "
        "Write one such as 0.8 or 80%."
    )


def _number(given: object) -> object:
    return parse_number(given, typed_mark(given)) if isinstance(given, str) else given


Cost = Annotated[int, BeforeValidator(lambda given: parse_cost(given))]
ExitCost = Annotated[int, BeforeValidator(lambda given: parse_cost(given, MAX_EXIT_COST))]
Capacity = Annotated[Rate, AfterValidator(check_capacity)]
Number = Annotated[float, BeforeValidator(_number)]
Latitude = Annotated[Number, Field(ge=-90, le=90)]
Longitude = Annotated[Number, Field(ge=-180, le=180)]
Delay = Annotated[Number, Field(ge=0, le=1e9)]
Threshold = Annotated[Number, Field(gt=0, le=1)]
Ceiling = Annotated[float, BeforeValidator(parse_ceiling)]
Names = Annotated[tuple[Name, ...], BeforeValidator(one_or_more)]
Prefix = Annotated[IPv4Network, BeforeValidator(lambda given: str(given).strip())]
Prefixes = Annotated[tuple[Prefix, ...], BeforeValidator(one_or_more)]


class FileEntry(BaseModel):
    """Takes keys in any letter case, and a key with no value as one that is left out."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _tidy_keys(cls, given: Any) -> Any:
        if isinstance(given, str):
            # A bare name is short for an entry that has only its first key.
            first = next(iter(cls.model_fields))
            return {first: given} if first in ("name", "router") else given
        if not isinstance(given, dict):
            return given
        tidy = {}
        for key, value in given.items():
            folded = key if key in cls.model_fields or key in ("from", "to") else fold_key(key)
            if folded in tidy:
                raise ValueError(f"duplicate key {quoted(key)}. Keep one.")
            tidy[folded] = value
        optional = {name for name, field in cls.model_fields.items() if not field.is_required()}
        return {k: value for k, value in tidy.items() if value is not None or k not in optional}


class Place(FileEntry):
    name: Name
    latitude: Latitude | None = None
    longitude: Longitude | None = None
    router_id: Name | None = None


class RouterEntry(Place):
    drained: bool = False
    transit: bool = True
    ecmp: bool = True
    prefixes: Prefixes = ()


class LinkEntry(FileEntry):
    source: Name = Field(alias="from")
    target: Name = Field(alias="to")
    capacity: Capacity
    cost: Cost
    reverse_capacity: Capacity | None = None
    reverse_cost: Cost | None = None
    name: Name | None = None
    from_interface: Name | None = None
    to_interface: Name | None = None
    delay_ms: Delay | None = None
    reverse_delay_ms: Delay | None = None
    srlgs: Names = ()
    red_threshold: Threshold | None = None
    ceiling: Ceiling | None = None
    locked: bool = False
    one_way: bool = False


class MemberEntry(FileEntry):
    router: Name
    interface: Name | None = None
    capacity: Capacity | None = None
    cost: Cost | None = None


class SegmentEntry(FileEntry):
    name: Name
    members: tuple[MemberEntry, ...] = Field(min_length=2, max_length=MAX_SEGMENT_MEMBERS)
    capacity: Capacity | None = None
    cost: Cost | None = None
    delay_ms: Delay | None = None
    srlgs: Names = ()
    red_threshold: Threshold | None = None
    ceiling: Ceiling | None = None
    locked: bool = False


class WayEntry(FileEntry):
    router: Name
    cost: ExitCost = 1


class ViaEntry(WayEntry):
    interface: Name | None = None
    link: Name | None = None
    delay_ms: Delay | None = None
    srlgs: Names = ()


class ExitEntry(Place):
    via: Annotated[tuple[ViaEntry, ...], BeforeValidator(one_or_more)]
    prefixes: Prefixes = ()
    idle: bool = False


class AreaLinkEntry(FileEntry):
    source: Name = Field(alias="from")
    target: Name = Field(alias="to")
    cost: Cost


class OriginEntry(FileEntry):
    name: Name
    via: Annotated[tuple[WayEntry, ...], BeforeValidator(one_or_more)]


class AreaEntry(FileEntry):
    name: Name
    arcs: tuple[AreaLinkEntry, ...] = Field(min_length=1)
    own: Names = ()
    exits: tuple[OriginEntry, ...] = ()
    default: tuple[WayEntry, ...] = ()


class TopologyFile(FileEntry):
    routers: tuple[RouterEntry, ...] = ()
    links: tuple[LinkEntry, ...] = ()
    segments: tuple[SegmentEntry, ...] = ()
    exits: tuple[ExitEntry, ...] = ()
    areas: tuple[AreaEntry, ...] = ()
    rfc1583: bool = True
    left_out: tuple[str, ...] = ()
    drain_cost: Annotated[int, BeforeValidator(lambda given: parse_cost(given, MAX_COST + 1))] = (
        DEFAULT_DRAIN_COST
    )
