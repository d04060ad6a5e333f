"""The text of Huawei VRP's `display ospf lsdb router`, `network`, `ase` and the like."""

from ospfd_te.ospf.lsdb import LsaKind, Lsdb
from ospfd_te.ospf.readers.scan import QUAD, VALUE, TextLayout, after, scan

SIGN = r"OSPF Process \d+ with Router ID \S+\s+(?:Area ?: ?\S+\s+)?Link State Database|^Adv rtr ?:"
_TYPE = "^Type ?: "

_LAYOUT = TextLayout(
    landmark=(
        r"OSPF Process (?P<process>\d+) with Router ID (?P<viewpoint>\S+)"
        rf"|^Area ?: ?(?P<area>{QUAD})|(?P<lsa>{_TYPE}\S+\s+Ls id)"
    ),
    remedy="after `screen-length 0 temporary`",
    kinds={
        LsaKind.ROUTER: f"{_TYPE}Router",
        LsaKind.NETWORK: f"{_TYPE}Network",
        LsaKind.SUMMARY: f"{_TYPE}Sum-Net",
        LsaKind.BOUNDARY: f"{_TYPE}Sum-Asbr",
        LsaKind.EXTERNAL: f"{_TYPE}External",
        LsaKind.NSSA: f"{_TYPE}NSSA",
        LsaKind.OPAQUE: f"{_TYPE}Opq",
    },
    id=after("^Ls id"),
    router=after("^Adv rtr"),
    age=after("^Ls age"),
    sequence=after("^seq#"),
    link=r"Link ID ?:",
    link_fields=(after("Link Type"), after("Link ID"), after("^Data"), after("^Metric")),
    link_count=after("Link count"),
    roles=(r"^Options.*\bABR", r"^Options.*\bASBR", r"^Options.*\bVIRTUAL"),
    attached=f"Attached Router ?:? {VALUE}",
    mask=after("Net mask"),
    cost=after("(?:TOS|MTID) 0 Metric"),
    metric_type=after("^E type"),
    forwarding=after("Forwarding Address"),
    other_metric=r"^(?:TOS|MT-?ID) ?:? [1-9]",
    header=rf"^(?:Router|Network|Sum-\w+|External|NSSA) ({QUAD}) ({QUAD}) \d",
)


def parse(text: str, file: str) -> Lsdb:
    return scan(text, file, _LAYOUT)
