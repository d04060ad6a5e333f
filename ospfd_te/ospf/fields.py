"""Parses the fields of an LSA, in any vendor's spelling.

The parsers raise FieldError. Each format's reader adds the place.
"""

import math
import re
from collections.abc import Sequence
from ipaddress import IPv4Address, IPv4Network

from ospfd_te.errors import quoted
from ospfd_te.ospf.lsdb import (
    BACKBONE,
    UNREACHABLE,
    Body,
    BoundaryBody,
    ExternalBody,
    FieldError,
    LinkType,
    NetworkBody,
    Port,
    RouterBody,
    RouterLink,
    SummaryBody,
    is_flooded_everywhere,
)

_LINK_WORDS = ("pointtopoint|p2p", "trans(it|net)|^network$", "stub", "virtual|vlink")


def refuse(value: object, what: str, expected: str) -> FieldError:
    if value is None:
        return FieldError(f"the {what} is missing")
    return FieldError(f"the {what} {quoted(str(value)[:60])} is not {expected}")


def number(value: object, what: str, most: int = 0xFFFFFFFF) -> int:
    text = str(value).strip()
    if not re.fullmatch(r"[0-9]{1,10}", text) or int(text) > most:
        raise refuse(value, what, f"a whole number up to {most}")
    return int(text)


def address(value: object, what: str) -> IPv4Address:
    """A dotted quad, or the same 32 bits as one number."""
    text = str(value).strip()
    try:
        return IPv4Address(int(text) if text.isdecimal() else text)
    except ValueError:
        raise refuse(value, what, "an IPv4 address") from None


def prefix(base: object, mask: object) -> IPv4Network:
    """The mask is dotted, a length, or 32 bits as one number."""
    text = str(mask).strip().removeprefix("/")
    network, bits = address(base, "network address"), address(mask and text, "network mask")
    try:
        return IPv4Network((network, int(bits) if int(bits) <= 32 else str(bits)), strict=False)
    except ValueError:
        raise refuse(mask, "network mask", "a mask") from None


def sequence(value: object, base: int = 16) -> int:
    """A sequence number as the signed number by which OSPF orders them."""
    try:
        bits = int(str(value), base)
    except ValueError:
        raise refuse(value, "sequence number", "a number") from None
    return (bits + 2**31) % 2**32 - 2**31


def amount(value: object, what: str, factor: float) -> float | None:
    """A decimal or hexadecimal float times a factor. None where it is absent or zero."""
    if value is None:
        return None
    text = str(value).strip()
    try:
        result = factor * (float.fromhex(text) if text.lower().startswith("0x") else float(text))
    except (ValueError, OverflowError):
        result = math.nan
    if not 0 <= result < 1e18:
        raise refuse(value, what, "a number from 0 up")
    # TE LSAs hold 32-bit floats, in which 100 Gbit/s is 99,999,997,952.
    return float(f"{result:.6g}") or None


def link_type(value: object) -> LinkType:
    """From the type's number, or from any vendor's words for it."""
    text = re.sub(r"[^a-z0-9]", "", str(value).lower())
    for kind, words in zip(LinkType, _LINK_WORDS, strict=True):
        if text == str(kind.value) or re.search(words, text):
            return kind
    raise refuse(value, "link type", "point-to-point, transit, stub or virtual")


def router_link(kind: object, far: object, near: object, cost: object) -> RouterLink:
    return RouterLink(
        link_type(kind),
        address(far, "link ID"),
        address(near, "link data"),
        number(cost, "link's metric", 0xFFFF),
    )


def router_body(
    links: list[RouterLink], count: object, flags: int, *, shows_roles: bool = True
) -> RouterBody:
    """`flags` holds the LSA's V, E and B bits. The count shows an LSA that was cut short."""
    if count is not None and number(count, "number of links") != len(links):
        raise FieldError(f"a router LSA announces {str(count).strip()} links but has {len(links)}")
    return RouterBody(tuple(links), bool(flags & 1), bool(flags & 4), bool(flags & 2), shows_roles)


def summary_body(base: object, mask: object, cost: object) -> SummaryBody:
    return SummaryBody(prefix(base, mask), number(cost, "summary's metric", UNREACHABLE))


def boundary_body(cost: object) -> BoundaryBody:
    return BoundaryBody(number(cost, "summary's metric", UNREACHABLE))


def external_body(
    network: IPv4Network, cost: object, metric_type: object, forwarding: object, nssa: bool
) -> ExternalBody:
    """The metric's type is 1 or 2, alone or in any vendor's words: "E2", "Type 2", "type-2"."""
    kind = re.fullmatch(r"[a-z -]{0,30}([12])\b.*", str(metric_type).strip().lower())
    if kind is None:
        raise refuse(metric_type, "metric type", "1 or 2")
    via = address(forwarding, "forwarding address")
    metric = number(cost, "external route's metric", UNREACHABLE)
    return ExternalBody(network, metric, int(kind[1]), via if int(via) else None, nssa)


def network_body(attached: Sequence[object], base: object, mask: object) -> NetworkBody:
    if not attached:
        raise FieldError("a network LSA lists no attached router")
    members = tuple(address(router, "attached router") for router in attached)
    return NetworkBody(members, None if mask is None else prefix(base, mask))


def area_of(body: Body, value: object, what: str) -> IPv4Address:
    return BACKBONE if is_flooded_everywhere(body) else address(value, what)


def te_port(
    local: object,
    remote: object,
    bytes_per_second: object,
    *,
    index: object = None,
    remote_index: object = None,
    microseconds: object = None,
    srlgs: tuple[str, ...] = (),
) -> Port:
    """The link of a TE LSA (RFC 3630, 4203 and 7471). Any of its parts may be absent."""
    far = remote if local else remote_index
    return Port(
        address=address(local, "interface address") if local else None,
        index=number(index, "interface index") if index and not local else None,
        capacity=amount(bytes_per_second, "maximum bandwidth", 8),
        delay_ms=amount(microseconds, "link delay", 1e-3),
        srlgs=srlgs,
        remote=address(far, "remote address") if far else None,
    )
