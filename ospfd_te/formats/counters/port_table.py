"""A table with a row for each interface, as monitoring systems and inventories export it."""

from collections.abc import Sequence

from ospfd_te.formats.text import headings
from ospfd_te.formats.text.files import File
from ospfd_te.formats.text.table import Table, find_header, read_table

BLANK = ("", "-", "–", "NaN", "nan", "n/a", "N/A", "null", "NULL")
"""What such systems write where they have no value."""

_NAMES = {
    "router": "router device host node instance sys",
    "interface": "interface if port ifdescr",
    "address": "address ip ipaddr ipaddress ipv4 ipv4address",
    "index": "ifindex",
    "capacity": "capacity speed bandwidth ifspeed ifhighspeed",
}
_ROLES = {name: role for role, names in _NAMES.items() for name in names.split()}
_DIRECTIONS = {
    **dict.fromkeys(("out", "tx", "sent", "output", "outbound", "egress"), "sent"),
    **dict.fromkeys(("in", "rx", "received", "input", "inbound", "ingress"), "received"),
}
_BESIDE_DIRECTION = {"if", "rate", "bitrate", "traffic", "avg", "average", "mean"}
_ALL_ROLES = (*_NAMES, "sent", "received", "time", "date")


def port_role(heading: str) -> str | None:
    name = headings.without_unit(heading)
    rest = [word for word in name.split("_") if word not in _BESIDE_DIRECTION]
    if len(rest) == 1 and rest[0] in _DIRECTIONS:
        return _DIRECTIONS[rest[0]]
    if (role := headings.role_of(heading)) in ("time", "date"):
        return role
    return _ROLES.get(name.replace("_", "").removesuffix("name"))


def is_port_table(text: str) -> bool:
    return find_header(text, _heads_ports) is not None


def read_port_table(text: str, file: File) -> tuple[Table, dict[str, int]] | None:
    """The table and the column of each role, or None if the text is something else."""
    table = read_table(text, file, _heads_ports)
    if table is None:
        return None
    table = headings.only_data(table, lambda _: False)
    return table, headings.find_columns(table, _ALL_ROLES, (), port_role)


def _heads_ports(cells: Sequence[str]) -> bool:
    names_far_end = any(headings.role_of(c) == "target" and not port_role(c) for c in cells)
    return {"router", "interface"} <= set(map(port_role, cells)) and not names_far_end
