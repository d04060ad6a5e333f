"""The text of Junos's `show ospf database extensive`, or `detail`."""

from ospfd_te.ospf.lsdb import Body, Lsdb
from ospfd_te.ospf.readers import junos
from ospfd_te.ospf.readers.scan import QUAD, VALUE, Passage, TextLayout, scan

_ROW = r"^[a-z]{4,8}[ *]{1,3}"
_HEAD = rf"{_ROW}{QUAD} {QUAD} 0x\w+ \d+"
SIGN = rf"^OSPF (?:link state )?database, Area |^OSPF AS SCOPE link state|{_HEAD} 0x\w+ 0x"


def _te_link(block: Passage) -> Body | None:
    if not block.has(rf"{_ROW}1\.\d+\.\d+\.\d+ "):
        return None
    return junos.te_link(block.all(r"^(\w+) \(\d+\), length \d+:\s+(?!\w+ \()(.+)"))


_LAYOUT = TextLayout(
    landmark=(
        r"^(?:OSPF )?Instance: (?P<process>\S+)|OSPF (?:link state )?database, Area (?P<area>\S+)"
        rf"|(?P<lsa>{_HEAD}.*\s+(?:bits|mask|.*opaque|.*, length \d))|{_HEAD}"
    ),
    remedy="with `show ospf database extensive | no-more`",
    kinds={kind: rf"\A\n{word}" for word, kind in junos.KINDS.items()},
    id=rf"{_ROW}(\S+)",
    router=rf"{_ROW}\S+ (\S+)",
    sequence=r" (0x\w+)",
    age=r" 0x\w+ (\d+)",
    link=r"^id ",
    link_fields=(
        r", Type (\w+)",
        f"^id {VALUE}",
        f", data {VALUE}",
        f"(?:Default metric:|TOS 0 metric) {VALUE}",
    ),
    link_count=f"link count {VALUE}",
    roles=(r"bits 0x\w*[13579bdf],", r"bits 0x\w*[2367abef],", r"bits 0x\w*[4-7c-f],"),
    attached=f"attached router {VALUE}",
    mask=f"^mask {VALUE}",
    cost=rf"\bMetric:? {VALUE}",
    metric_type=f"^Type:? {VALUE}",
    forwarding=f"Fwd addr:? {VALUE}",
    other_metric=r"^Topology \S+ \(ID [1-9]",
    own=r"\A[a-z]+ ?\*",
    header=rf"^(?!Opaq)[a-z]{{4,8}}[ *]{{1,3}}({QUAD}) ({QUAD}) 0x",
    trailer="^Aging timer",
    opaque=_te_link,
)


def parse(text: str, file: str) -> Lsdb:
    return scan(text, file, _LAYOUT)
