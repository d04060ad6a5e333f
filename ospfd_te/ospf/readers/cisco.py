"""The text of `show ip ospf database router`, `network`, `external` and the like.

IOS, IOS XE, IOS XR and NX-OS print nearly the same, and so do FRR and Arista EOS.
"""

import re
from dataclasses import replace
from ipaddress import IPv4Address
from zlib import crc32

from ospfd_te.errors import InputError
from ospfd_te.ospf import fields, lsdb
from ospfd_te.ospf.lsdb import Body, LsaKind, Lsdb, RouterBody
from ospfd_te.ospf.readers.scan import FLAGS, QUAD, VALUE, Passage, TextLayout, after, scan

SIGN = r"^(OSPF Router with ID ?\(|LS age ?:)"
_FRR_ADDRESS = r"Interface IP Address\(es\): \d+\s+#0"
_NAME = r"[\w.-]{0,99}[a-z][\w.-]{0,199}"
_NAMED = re.compile(
    rf"((?:(?:Advertising|Attached) Router|(?:Neighboring Router|State) ID): "
    rf"|Router with ID ?\()({_NAME})",
    FLAGS,
)
_RESERVED = int(IPv4Address("240.0.0.0"))


def _opaque(block: Passage) -> Body | None:
    if hostname := block.get(after("Hostname")):
        return lsdb.Hostname(hostname)
    if not block.has(r"Opaque.Type:? 1\b"):
        return None
    return fields.te_port(
        # NX-OS may print the label twice.
        block.get(after(rf"(?:^Interface Address(?: : Interface Address)?|Local {_FRR_ADDRESS})")),
        block.get(after(rf"(?:Neighbor Address|Remote {_FRR_ADDRESS})")),
        block.get(after("Maximum Bandwidth")),
        index=block.get(after(r"Local (?:Interface|\(Out\)) ID")),
        remote_index=block.get(after(r"Remote (?:Interface|\(In\)) ID")),
        microseconds=block.get(after(r"(?:Avg|Average Link) Delay")),
    )


_LAYOUT = TextLayout(
    landmark=(
        r"OSPF Router with ID ?\((?P<viewpoint>[^)\n]{1,99})\)"
        r"(?: \((?:Process|Instance) ID (?P<process>[^),\s]+)(?:[), (]+VRF (?P<vrf>[^)\s]+))?)?"
        r"|^(?P<title>.{0,99}?(?:Link States|Opaque-LSA(?= \(Area)))(?: ?\(Area (?P<area>[^)\s]+))?"
        r"|(?P<lsa>LS age ?:)"
    ),
    remedy="after `terminal length 0`",
    kinds={
        LsaKind.ROUTER: "LS Type: router",
        LsaKind.NETWORK: "LS Type: network(?! summary)",
        LsaKind.OPAQUE: "LS Type: .*(opaque|area-local)",
        LsaKind.BOUNDARY: r"LS Type: .*(ASB|AS Boundary)|Boundary Router address|\A.*ASB",
        LsaKind.SUMMARY: "LS Type: .*summary",
        LsaKind.NSSA: r"LS Type: .*(type-7|NSSA)|\A.*(type-7|NSSA)",
        LsaKind.EXTERNAL: "LS Type: .*external",
    },
    id=r"Link State ID ?: ?([^\s(]+)",
    router=after("Advertising Router"),
    age=r"LS age ?: ?([^\s(]+)",
    sequence=after("LS Seq Number"),
    link="Link connected to ?:",
    link_fields=(
        r":(.*)",
        rf"\(Link ID\)(?:[^:\n]{{0,60}}:)? ?{VALUE}",
        rf"\(Link Data\)(?:[^:\n]{{0,60}}:)? ?{VALUE}",
        # A time stamp may follow the last metric on its line.
        r"TOS 0 Metrics? ?: ?(\S+?)(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)?(?!\S)",
    ),
    link_count=after("Number of Links"),
    roles=(
        r"Area Border Router|\bABR\b",
        r"AS Boundary Router|\bASBR\b",
        "Virtual Link End|VL-end",
    ),
    attached=after("Attached Router"),
    mask=after("Network Mask"),
    cost=after(r"\bMetrics?"),
    metric_type=after("Metric Type"),
    forwarding=after("Forward(?:ing)? Address"),
    other_metric=r"^(?:TOS|MTID):? [1-9]\d*\s+Metric",
    header=rf"^({QUAD}) ({QUAD}) \d+ (?:\(DNA\) )?0x",
    opaque=_opaque,
)


def parse(text: str, file: str) -> Lsdb:
    ids, guessed = _ids_by_name(text, file)
    names = {ids[name.lower()]: name for _, name in _NAMED.findall(text)} if ids else {}
    text = _NAMED.sub(lambda found: f"{found[1]}{ids[found[2].lower()]}", text) if ids else text
    # EOS does not print the bits that make a router a border or boundary router.
    is_eos = Passage(text).has(r"\) \(Instance ID ")
    database = scan(text, file, replace(_LAYOUT, shows_roles=not is_eos))
    database.lsas += [
        replace(it, body=lsdb.Hostname(name))
        for it in database.lsas
        if isinstance(it.body, RouterBody) and (name := names.get(it.router))
    ]
    database.unread += ["router ids that are given only as host names"] * guessed
    return database


def _ids_by_name(text: str, file: str) -> tuple[dict[str, IPv4Address], int]:
    """With `ip ospf name-lookup`, a router LSA pairs a host name with the id that it stands for.

    Also counts the names without such a pair. They get ids from 240.0.0.0/4, which no router has.
    """
    names = {name.lower() for _, name in _NAMED.findall(text)}
    if names and not Passage(text).has(_LAYOUT.kinds[LsaKind.ROUTER]):
        raise InputError(
            "routers go by host names here, and only their router LSAs give their ids. "
            "Put all outputs in one file, or turn `ip ospf name-lookup` off.",
            file,
        )
    pair = rf"LS Type: router.*\s+Link State ID: ({QUAD})\s+Advertising Router: ({_NAME})"
    ids: dict[str, IPv4Address] = {}
    for own, name in Passage(text).all(pair) if names else ():
        try:
            if ids.setdefault(name.lower(), IPv4Address(own)) != IPv4Address(own):
                raise ValueError
        except ValueError:
            cause = f"the host name {name} does not stand for one router id."
            raise InputError(f"{cause} Turn `ip ospf name-lookup` off.", file) from None
    rest = {name: IPv4Address(_RESERVED | crc32(name.encode())) for name in names - ids.keys()}
    return ids | rest, len(rest)
