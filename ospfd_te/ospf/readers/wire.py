"""LSAs as they are sent: RFC 2328 A.4, with TE links (RFC 3630) and host names (RFC 5642)."""

import struct
from ipaddress import IPv4Address
from itertools import accumulate
from typing import NamedTuple

from ospfd_te.ospf import fields, lsdb
from ospfd_te.ospf.lsdb import Body, FieldError, LsaKind, Port

_TE, _ROUTER_INFORMATION = 1, 4
_HOSTNAME_TLV = 7
_HEADER = struct.Struct("!3xBIIi2xH")
_LINK = struct.Struct("!IIBBH")


class Decoded(NamedTuple):
    id: IPv4Address
    router: IPv4Address
    sequence: int
    body: Body | None


def decode(data: bytes) -> Decoded:
    """One whole LSA, from its header on."""
    try:
        kind, own_id, router, sequence, length = _HEADER.unpack_from(data)
        if length != len(data):
            raise FieldError(f"an LSA announces {length} bytes but has {len(data)}")
        # Fletcher's checksum, over all but the age.
        if sum(data[2:]) % 255 or sum(accumulate(data[2:])) % 255:
            raise FieldError("an LSA does not match its checksum")
        body = _body(kind, own_id, data[_HEADER.size :])
    except struct.error:
        raise FieldError("an LSA is cut short") from None
    return Decoded(IPv4Address(own_id), IPv4Address(router), sequence, body)


def other_metrics(data: bytes, body: Body) -> int:
    """How many metrics the LSA has beside those of the default topology."""
    rest = len(data) - _HEADER.size - 4
    if isinstance(body, lsdb.RouterBody):
        return (rest - _LINK.size * len(body.links)) // 4
    size = {LsaKind.SUMMARY: 4, LsaKind.BOUNDARY: 4, LsaKind.EXTERNAL: 12, LsaKind.NSSA: 12}.get(
        LsaKind(data[3])
    )
    return rest // size - 1 if size else 0


def _body(kind: int, own_id: int, data: bytes) -> Body | None:
    if kind == LsaKind.ROUTER:
        return _router(data)
    if kind == LsaKind.NETWORK:
        members = [member for (member,) in struct.iter_unpack("!I", data[4:])]
        return fields.network_body(members, own_id, IPv4Address(struct.unpack_from("!I", data)[0]))
    if kind in (LsaKind.EXTERNAL, LsaKind.NSSA):
        mask, metric, forwarding = struct.unpack_from("!III", data)
        network, cost = fields.prefix(own_id, IPv4Address(mask)), metric & lsdb.UNREACHABLE
        return fields.external_body(
            network, cost, 1 + (metric >> 31), forwarding, kind == LsaKind.NSSA
        )
    if kind == LsaKind.BOUNDARY:
        return fields.boundary_body(struct.unpack_from("!4xI", data)[0] & lsdb.UNREACHABLE)
    if kind == LsaKind.SUMMARY:
        mask, metric = struct.unpack_from("!II", data)
        return fields.summary_body(own_id, IPv4Address(mask), metric & lsdb.UNREACHABLE)
    if (kind, own_id >> 24) == (LsaKind.OPAQUE, _TE):
        return te_link(data)
    if (kind, own_id >> 24) == (LsaKind.OPAQUE, _ROUTER_INFORMATION):
        name = _tlvs(data).get(_HOSTNAME_TLV, b"").rstrip(b"\0").decode(errors="replace").strip()
        return lsdb.Hostname(name) if name else None
    return None


def _router(data: bytes) -> Body:
    flags, count = struct.unpack_from("!BxH", data)
    links, at = [], 4
    while at < len(data):
        far, near, kind, other_metrics, cost = _LINK.unpack_from(data, at)
        links.append(fields.router_link(kind, far, near, cost))
        at += _LINK.size + 4 * other_metrics
    return fields.router_body(links, count, flags)


def te_link(data: bytes) -> Port:
    """From the body of a TE LSA, or from as much of it as there is."""
    link = _tlvs(_tlvs(data).get(2, b""))
    local, remote, bandwidth = (
        link[kind][:4] if len(link.get(kind, b"")) >= 4 else None for kind in (3, 4, 6)
    )
    return fields.te_port(
        local and int.from_bytes(local),
        remote and int.from_bytes(remote),
        bandwidth and struct.unpack("!f", bandwidth)[0],
    )


def _tlvs(data: bytes) -> dict[int, bytes]:
    values, at = {}, 0
    while at + 4 <= len(data):
        kind, size = struct.unpack_from("!HH", data, at)
        values[kind] = data[at + 4 : at + 4 + size]
        at += 4 + (size + 3) // 4 * 4
    return values
