"""A table with a row for each interface, as monitoring systems and inventories export it."""

from collections.abc import Sequence

from ospfd_te.errors import InputError
from ospfd_te.formats.text import headings
from ospfd_te.formats.text.files import File
from ospfd_te.formats.text.table import Table, find_header, read_table

BLANK = ("", "-", "–", "NaN", "nan", "n/a", "N/A", "null", "NULL")
"""What such systems write where they have no value."""

_NAMES = {
    "router": "router device host node instance sys",
    "interface": "interface if port",
    "address": "address ip ipaddr ipaddress ipaddresses ipv4 ipv4address",
    "index": "ifindex",
    "capacity": "capacity speed bandwidth ifspeed ifhighspeed",
}
_ROLES = {name: role for role, names in _NAMES.items() for name in names.split()}
_DIRECTIONS = {
    **dict.fromkeys(("out", "tx", "sent", "output", "outbound", "egress"), "sent"),
    **dict.fromkeys(("in", "rx", "received", "input", "inbound", "ingress"), "received"),
}
_BESIDE_DIRECTION = {"if", "rate", "bitrate", "traffic", "avg", "average", "mean"}
# Beside a heading that says it better, each of these means something else.
_SECOND_BEST = {"name": "interface", "ifdescr": "interface", "down": "received", "up": "sent"}
_ALL_ROLES = (*_NAMES, "sent", "received", "time", "date")


def port_role(heading: str) -> str | None:
    name = headings.without_unit(heading)
    rest = [word for word in name.split("_") if word not in _BESIDE_DIRECTION]
    if len(rest) == 1 and rest[0] in _DIRECTIONS:
        return _DIRECTIONS[rest[0]]
    if (role := headings.role_of(heading)) in ("time", "date"):
        return role
    return _ROLES.get(name.replace("_", "").removesuffix("name"))


def _roles(header: Sequence[str]) -> dict[str, str | None]:
    """The role of each heading. NetBox has Name, and LibreNMS has Down and Up."""
    roles = {heading: port_role(heading) for heading in header}
    for heading in header:
        if (role := _SECOND_BEST.get(headings.without_unit(heading))) not in roles.values():
            roles[heading] = role or roles[heading]
    # NetBox gives the speed as a number with its unit in the heading, and again in words.
    speeds = [heading for heading in header if headings.without_unit(heading) == "speed"]
    return roles | dict.fromkeys(set(speeds[1:]) - set(speeds[:1]))


def is_netbox(table: Table) -> bool:
    return {"name", "device", "ip_addresses"} <= set(map(headings.without_unit, table.header))


def is_port_table(text: str) -> bool:
    return find_header(text, _heads_ports) is not None


def read_port_table(text: str, file: File) -> tuple[Table, dict[str, int]] | None:
    """The table and the column of each role, or None if the text is something else."""
    table = read_table(text, file, _heads_ports)
    if table is None:
        return None
    table = headings.only_data(table, lambda _: False)
    return table, headings.find_columns(table, _ALL_ROLES, (), _roles(table.header).get)


def refuse_incomplete(text: str, file: File) -> None:
    """Raises InputError for a table of addresses that lacks their routers or interfaces."""

    def roles_of(cells: Sequence[str]) -> set[str | None]:
        return set(_roles(cells).values()) & {"router", "interface", "address"}

    found = find_header(
        text, lambda cells: len(roles := roles_of(cells)) == 2 and "address" in roles
    )
    if found and found[1] != " ":
        missing = "interface" if "router" in roles_of(found[2]) else "router"
        cause = f"this table of interfaces has no {missing} column. Add one, named {missing}."
        raise InputError(cause, file, found[0])


def _heads_ports(cells: Sequence[str]) -> bool:
    names_far_end = any(headings.role_of(c) == "target" and not port_role(c) for c in cells)
    roles = set(_roles(cells).values()) - {None}
    is_plain = "interface" in map(port_role, cells) or len(roles) > 2
    return {"router", "interface"} <= roles and is_plain and not names_far_end
