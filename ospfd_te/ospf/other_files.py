"""The files that people take for an OSPFv2 database, which are refused as what they are."""

import re

from ospfd_te.errors import InputError, quoted
from ospfd_te.formats.text.files import File

READABLE = (
    "What can be read is a topology file, or the OSPFv2 database in full, as printed by FRR, "
    "Cisco or Arista EOS (`show ip ospf database router`, `network`, `external` and so on, with "
    "`detail` on NX-OS), Junos "
    "(`show ospf database extensive`), Nokia SR OS (`show router ospf database detail`), Huawei "
    "VRP (`display ospf lsdb router` and so on), BIRD (`show ospf state all`) or MikroTik "
    "(`/routing ospf lsa print detail`), or as a NETCONF reply."
)
OSPFV3 = "an OSPFv3 database, and only OSPFv2 is modelled"
HEADERS = "a list of LSAs by their headers only"
_UNKNOWN = "no OSPF database in a known form, and not a topology"
_COMMAND = re.compile(r"^\S.{0,80}[#>\]] ?((?:sh|dis|get|/)[\w /|.-]{4,80})$", re.MULTILINE)

_QUAD = r"\d+\.\d+\.\d+\.\d+"
OSPFV3_SIGN = (
    r'OSPFv3 Router with ID|<ospf3-database|"areaScopedLinkStateDb"'
    r"|^OSPF3 (?:database|AS SCOPE|Link)"
    r"|^OSPFv3 (?:\d+ )?address-family|^OSPFv3 Process \d+ with|Scoped Link State Database"
    r"|OSPFv3 (?:\(\d+\)|Instance \d+) Link State Database|^Area \S+ LSDB$|^AS Scope LSDB$"
    r"|^Neighbor Interface ID ?:.*\s+Neighbor Router ID"
    rf"|^(?:x?network|stubnet|external) (?:\[{_QUAD}-\d+\]|[0-9a-f]*:[0-9a-f:]*/\d)"
)
SIGNS = {
    "an IS-IS database, and only OSPFv2 is modelled": (
        r"IS-?IS.{0,60}(?:link.state database|LSP database|Instance \d+ Database)|^LSP ?ID\b.*Seq"
        r'|<isis-database|Database information for ISIS|"lsp-?id"\s*:|<lsp-id>'
    ),
    HEADERS: r"^Type LS ID Router Sequence|^AREA TYPE ID ORIGINATOR|^Link ID ADV Router",
    "a database in JSON or XML whose letter case was changed": (
        r'"\w{1,40}LinkStates" ?:|<(?-i:RPC-REPLY|OSPF-DATABASE)'
    ),
    "a list of OSPF neighbours": (
        r"^(?:Neighbor ID|Router ID) .*Pri State|^Address Interface State ID|<ospf-neighbor-inf"
        r'|Peer Statistic Information|OSPFv2 .{0,30}Neighbors|"nbrState"|\sstate="?Full\b'
    ),
    "a list of OSPF interfaces": r"^Interface (?:PID|State|Instance) .*Area|<ospf-interface-inf",
    "a routing table": (
        r"^Codes: .{0,40}(?:connected|local|kernel)|^Gateway of last resort|^IP Route Table for"
        r"|^inet\.0: \d+ destinations|^Destination/Mask |^Route Table \(|DST-ADDRESS .*GATEWAY"
        r"|^Table master4:|OSPF network routing table|<route-information"
    ),
    "a router's configuration": (
        r"^router ospf\b[^:\n]*$|^set (?:protocols|interfaces) |^protocols \{|^protocol ospf\b.*\{"
        r"|^/routing.ospf.(?:instance|area)$|^ospf \d+ router-id"
        r"|^(?:Current|Building) configuration"
        r"|^# TiMOS-|^sysname \S+$|^interface [a-z-]+\d[\d/.:]*$|<configuration[ >]"
    ),
}


def refusal(what: str, file: File | None = None, line: int | None = None) -> InputError:
    return InputError(f"this is {what}. {READABLE}", file, line)


def unknown_file(text: str, file: File) -> InputError:
    """A terminal's log tells what it is by the first command in it."""
    command = _COMMAND.search(text)
    output = f"the output of {quoted(command[1].strip())}, which is " if command else ""
    return refusal(output + _UNKNOWN, file)


def is_topology_like(text: str) -> bool:
    """Whether it is meant as a topology file, however broken."""
    keys = r"""^\W{0,40}(?:links|routers)["']?\s*:|[{,]\s*["']?(?:routers|links)["']?\s*:\s*\["""
    return re.search(keys, text, re.MULTILINE) is not None
