"""The text of RouterOS's `/routing ospf lsa print detail`, in releases 6 and 7.

It gives areas by name, and lists the LSAs of OSPFv3 instances among the others.
"""

from dataclasses import replace

from ospfd_te.errors import InputError, quoted
from ospfd_te.ospf import other_files
from ospfd_te.ospf.lsdb import LsaKind, Lsdb
from ospfd_te.ospf.readers.scan import QUAD, VALUE, Passage, TextLayout, blocks, scan

_NAME = r'(?:"[^"\n]*"|\S+)'
_START = rf"^(?:\d+ )?(?:[SFWD] ?){{0,4}}instance=(?P<process>{_NAME})\s+"
_ENTRY = rf"(?P<lsa>{_START}(?:area=(?P<area>{_NAME})\s+)?(?:link\S+\s+){{0,3}}type=)"
SIGN = rf"{_ENTRY}\S+\s+(?:id=\S+\s+)?originator="
_OSPFV3 = (
    r'type="?(?:link|intra-area-prefix)\b|type="?router"?\s+(?:originator=\S+\s+)?id=0\.0\.0\.0'
)
_LINK = r"(?:(?:link-)?type=)?(?:p2p|point-to-point|network|transit|stub|v\S*link|virtual)"

_LAYOUT = TextLayout(
    landmark=_ENTRY,
    remedy="with `/routing ospf lsa print detail without-paging`",
    kinds={
        kind: rf'(?:area|instance)={_NAME}\s+type="?(?:{words})\b'
        for kind, words in {
            LsaKind.ROUTER: "router",
            LsaKind.NETWORK: "network",
            LsaKind.SUMMARY: "inter-area-prefix|summary-network",
            LsaKind.BOUNDARY: "inter-area-router|summary-asbr",
            LsaKind.EXTERNAL: "(?:as-)?external",
            LsaKind.NSSA: "nssa|type-?7",
        }.items()
    }
    | {LsaKind.OPAQUE: r'type="?\S*opaque'},
    id=rf"\sid={VALUE}",
    router=f"originator={VALUE}",
    age=rf"\sage={VALUE}",
    sequence=f"sequence(?:-number)?={VALUE}",
    link=rf"^{_LINK}\s+(?:id=)?\d",
    link_fields=(
        r"\A(?:\S*=)?(\S+)",
        rf"\A\S+\s+(?:id=)?{VALUE}",
        rf"\A(?:\S+\s+){{2}}(?:data=)?{VALUE}",
        rf"\A(?:\S+\s+){{3}}(?:metric=)?{VALUE}",
    ),
    link_count=None,
    roles=(r"bits=\S*B|flags=\S*BORDER", r"bits=\S*E|flags=\S*EXTERNAL", r"(?:bits|flags)=\S*V"),
    shows_roles=False,
    attached=f"router-?id={VALUE}",
    mask=f"netmask={VALUE}",
    cost=f"metric={VALUE}",
    metric_type=r"\btype[-=]?([12])\b",
    forwarding=f"forward(?:ing)?-address={VALUE}",
    own=r"\A(?:\d+ )?S[FWD ]*instance",
)


def parse(text: str, file: str) -> Lsdb:
    entries = list(blocks(text, _ENTRY))
    v3 = {mark["process"] for mark, block in entries if block.has(_OSPFV3)}
    if {mark["process"] for mark, _ in entries} == v3:
        raise other_files.refusal(other_files.OSPFV3, file, 1)
    named = {
        (mark["process"], mark["area"])
        for mark, block in entries
        if mark["process"] not in v3 and mark["area"] and not block.has(r'type="?(as-)?external')
    }
    ids = _area_ids(text, named, file)

    def locate(place: dict[str, str]) -> dict[str, str] | None:
        process, area = place["process"], place.get("area", "")
        located = {"process": process.strip('"'), "area": ids.get((process, area), area)}
        return None if process in v3 else located

    return scan(text, file, replace(_LAYOUT, locate=locate))


def _area_ids(text: str, named: set[tuple[str, str]], file: str) -> dict[tuple[str, str], str]:
    """From `/routing ospf area print`, or else from names such as backbone and area1."""
    listed = Passage(text).all(rf"\bname=({_NAME})(?:\s+instance=\S+)?\s+area-id=({QUAD})")
    table = {name.strip('"'): own for name, own in listed}
    ids, taken = {}, set()
    for process, area in sorted(named):
        name = Passage(area.strip('"'))
        own = table.get(name.text) or name.get(rf"^(?:(?:ospf.?)?area.?)?({QUAD}|\d+)$")
        if own is None and (name.has("backbone") or [it for it, _ in named].count(process) == 1):
            own = "0"
        if own is None or (key := (process, own.removeprefix("0.0.0."))) in taken:
            raise InputError(
                f"the id of the area {quoted(name.text)} is not known. "
                "Add the output of `/routing ospf area print detail` to the file.",
                file,
            )
        ids[process, area] = own
        taken.add(key)
    return ids
