"""The text of SR OS's `show router ospf database detail`."""

from ospfd_te.ospf.lsdb import LsaKind, Lsdb
from ospfd_te.ospf.readers.scan import QUAD, TextLayout, after, scan

SIGN = r"OSPF(?:v2)?(?: \(\d+\)| Instance \d+)? Link State Database|^Area Id ?: \S+ Adv Router Id"
_NTH = r" \(\d+\)"
_TYPE = "^LSA Type ?: "

_LAYOUT = TextLayout(
    landmark=(
        r"(?:Rtr (?:Base|(?P<vrf>\S+)) )?OSPFv2 (?:\(|Instance )(?P<process>\d+)\)? Link State"
        r"|(?P<lsa>^Area Id ?: (?P<area>\S+) Adv Router Id)"
    ),
    remedy="with `detail`, after `environment no more`",
    kinds={
        LsaKind.ROUTER: f"{_TYPE}Router",
        LsaKind.NETWORK: f"{_TYPE}Network",
        LsaKind.SUMMARY: f"{_TYPE}Summary",
        LsaKind.BOUNDARY: f"{_TYPE}AS(BR)? Summ",
        LsaKind.EXTERNAL: f"{_TYPE}AS Ext",
        LsaKind.NSSA: f"{_TYPE}NSSA",
        LsaKind.OPAQUE: f"{_TYPE}.*Opa?q",
    },
    id=after("Link State Id"),
    router=after("Adv Router Id"),
    age=after("^Age"),
    sequence=after("Sequence No"),
    link=f"^Link Type{_NTH}",
    link_fields=(
        ":(.*)",
        after(f"^(?:.{{0,9}}Rtr Id|Network){_NTH}"),
        after(f"(?:I/F [a-z]+|Mask){_NTH}"),
        after(f"Metric-0{_NTH}"),
    ),
    link_count=after("Link Count"),
    roles=(r"^Flags.*\bABR", r"^Flags.*\bASBR", r"^Flags.*\bV"),
    attached=after(f"Router Id{_NTH}"),
    mask=after("Network Mask"),
    cost=after("Metric-0"),
    metric_type=r"Metric Type ?: ?(Type \S+)",
    forwarding=after("Fwding Address"),
    other_metric=r"Metric-[1-9]",
    header=rf"^(?:Router|Network|Summary|AS Summ|AS Ext|NSSA) \S+ ({QUAD}) ({QUAD}) \d+ 0x",
)


def parse(text: str, file: str) -> Lsdb:
    return scan(text, file, _LAYOUT)
