"""FRR's `show ip ospf database ... json` and `show ip ospf interface json`.

A file may hold several outputs one after another, with prompts between them.
"""

import json
import re
from collections.abc import Callable, Iterator
from typing import Any

from ospfd_te.errors import InputError
from ospfd_te.formats.text.files import line_at
from ospfd_te.ospf import fields, lsdb
from ospfd_te.ospf.lsdb import Body, FieldError, Lsa, LsaKind, Lsdb, Port
from ospfd_te.ospf.readers import wire

_Object = dict[str, Any]
_OPENING = re.compile(r"^[ \t]*(?=\{)", re.MULTILINE)
# The kernel's "unknown", which virtual interfaces report, and FRR passes on.
_NO_SPEED = (-1, 0xFFFFFFFF)
_FLAGS = {"abr": 1, "asbr": 2, "vlEndpoint": 4}
_COMMANDS = "`show ip ospf database router json`, and the same for the other types"


def parse_frr(text: str, file: str) -> Lsdb:
    database = Lsdb()
    for start, document in documents(text, file):
        try:
            for process, part in processes(document):
                _add(database, process, part)
        except FieldError as error:
            cause = f"in the JSON that starts here, {error}. Save {_COMMANDS}."
            raise InputError(cause, file, line_at(text, start)) from None
    return database


def documents(text: str, file: str) -> Iterator[tuple[int, _Object]]:
    decoder, rest = json.JSONDecoder(), _OPENING.search(text)
    while rest:
        try:
            document, end = decoder.raw_decode(text, rest.end())
        except (ValueError, RecursionError) as error:
            cause = "the JSON is broken or cut short here. Save the output again, without paging."
            raise InputError(cause, file, getattr(error, "lineno", None)) from None
        yield rest.end(), document
        rest = re.compile(r"\s*(?=\{)").match(text, end) or _OPENING.search(text, end)


def processes(document: _Object) -> Iterator[tuple[str, _Object]]:
    """With `vrf`, each VRF's output sits under its name."""
    if document.keys() & {"routerId", "interfaces", "neighbors"}:
        instance = document.get("ospfInstance")
        yield str(instance or document.get("vrfName", "default")), document
    else:
        yield from ((name, json_object(part, "VRF")) for name, part in document.items())


def _add(database: Lsdb, process: str, document: _Object) -> None:
    if "interfaces" in document:
        _add_ports(database, json_object(document["interfaces"], "list of interfaces"))
    if "routerId" in document:
        database.viewpoints.add(fields.address(document["routerId"], "routerId"))
    for area, kind, entries in _sections(document):
        for entry in members(entries, kind):
            if "lsId" in entry:
                raise FieldError("the LSAs are listed without their links")
            own = fields.address(entry.get("linkStateId"), "linkStateId")
            if kind == "areaLocalOpaqueLsa" and own.packed[0] != 1:
                database.skip(LsaKind.OPAQUE, own)
                continue
            lsa = Lsa(
                process,
                fields.address(area.split(" ")[0], "area"),
                own,
                fields.address(entry.get("advertisingRouter"), "advertisingRouter"),
                fields.number(entry.get("lsaAge"), "lsaAge"),
                fields.sequence(entry.get("lsaSeqNumber", 0)),
                _BODIES[kind](entry),
            )
            database.lsas.append(lsa)
            for link in members(entry.get("routerLinks", []), "routerLinks"):
                others = fields.number(link.get("numOfTosMetrics", 0), "numOfTosMetrics", 255)
                database.unread += [lsdb.OTHER_METRICS] * others


def _sections(document: _Object) -> Iterator[tuple[str, str, object]]:
    """Each area's LSAs of each kind. `database detail` nests the two the other way round."""
    for kind in _BODIES:
        if kind == "asExternalLinkStates":
            yield "0", kind, document.get(kind, [])
            continue
        areas = json_object(document.get(kind, {}), kind).get("areas", {})
        yield from (
            (area, kind, lsas) for area, lsas in json_object(areas, "list of areas").items()
        )
    for area, kinds in json_object(document.get("areas", {}), "list of areas").items():
        yield from ((area, kind, json_object(kinds, "area").get(kind, [])) for kind in _BODIES)


def _router(entry: _Object) -> Body:
    links = [
        fields.router_link(
            link.get("linkType"),
            link.get("neighborRouterId")
            or link.get("designatedRouterAddress")
            or link.get("networkAddress"),
            link.get("routerInterfaceAddress") or link.get("networkMask"),
            link.get("tos0Metric"),
        )
        for link in members(entry.get("routerLinks"), "routerLinks")
    ]
    flags = sum(bit for key, bit in _FLAGS.items() if entry.get(key) is True)
    return fields.router_body(links, entry.get("numOfLinks"), flags)


def _network(entry: _Object) -> Body:
    attached = entry.get("attchedRouters", entry.get("attachedRouters"))  # FRR's own spelling
    routers = list(json_object(attached, "list of attached routers"))
    return fields.network_body(routers, entry["linkStateId"], entry.get("networkMask"))


def _summary(entry: _Object) -> Body:
    return fields.summary_body(
        entry["linkStateId"], entry.get("networkMask"), entry.get("tos0Metric")
    )


def _external(entry: _Object, nssa: bool = False) -> Body:
    return fields.external_body(
        fields.prefix(entry["linkStateId"], entry.get("networkMask")),
        entry.get("metric"),
        entry.get("metricType"),
        entry.get("forwardAddress", entry.get("nssaForwardAddress")),
        nssa,
    )


def _opaque(entry: _Object) -> Body:
    if "opaqueData" in entry:
        return _undecoded_te_link(str(entry["opaqueData"]), entry.get("opaqueDataLength"))
    link = json_object(
        json_object(entry.get("opaqueValues", {}), "opaqueValues").get("teLink", {}), "link"
    )
    local, remote = (
        next((item.get("0") for item in members(link.get(key, []), key)), None)
        for key in ("localIPAddresses", "remoteIPAddresses")
    )
    srlgs = link.get("sharedRiskLinkGroups")
    return fields.te_port(
        local,
        remote,
        link.get("maxLinkBandwidth"),
        index=link.get("localLinkID"),
        remote_index=link.get("remoteLinkID"),
        microseconds=link.get("oneWayDelay"),
        srlgs=tuple(map(str, srlgs)) if isinstance(srlgs, list) else (),
    )


def _undecoded_te_link(digits: str, length: object) -> Port:
    """Releases before 10 print the TLVs of RFC 3630 in hex, and garble all but 63 bytes."""
    try:
        data = bytes.fromhex(digits if len(digits) / 2 == length else digits[:126])
    except ValueError:
        raise fields.refuse(digits, "opaqueData", "hexadecimal") from None
    return wire.te_link(data)


_BODIES: dict[str, Callable[[_Object], Body]] = {
    "routerLinkStates": _router,
    "networkLinkStates": _network,
    "summaryLinkStates": _summary,
    "asbrSummaryLinkStates": lambda entry: fields.boundary_body(entry.get("tos0Metric")),
    "asExternalLinkStates": _external,
    "nssaExternalLinkStates": lambda entry: _external(entry, nssa=True),
    "areaLocalOpaqueLsa": _opaque,
}


def _add_ports(database: Lsdb, interfaces: _Object) -> None:
    for name, value in interfaces.items():
        entry = json_object(value, "interface")
        if "routerId" not in entry:
            continue  # OSPF does not run on it.
        numbered = "ipAddress" in entry and not entry.get("ifUnnumbered")
        speed = None if entry.get("bandwidthMbit") in _NO_SPEED else entry.get("bandwidthMbit")
        port = Port(
            address=fields.address(entry["ipAddress"], "ipAddress") if numbered else None,
            index=fields.number(entry.get("ifIndex"), "ifIndex"),
            name=name,
            capacity=fields.amount(speed, "bandwidthMbit", 1e6),
        )
        database.ports.append((fields.address(entry["routerId"], "routerId"), port))


def json_object(value: object, what: str) -> _Object:
    if not isinstance(value, dict):
        raise fields.refuse(value, what, "a JSON object")
    return value


def members(value: object, what: str) -> list[_Object]:
    """Releases differ in whether they list things in an array or under keys."""
    listed = value if isinstance(value, list) else json_object(value, what).values()
    return [json_object(member, f"entry of {what}") for member in listed]
