"""What the columns of a table mean, going by their headings."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

from ospfd_te.errors import quoted
from ospfd_te.formats.text.files import UnfinishedError
from ospfd_te.formats.text.naming import fold_key
from ospfd_te.formats.text.remarks import remark
from ospfd_te.formats.text.table import Table
from ospfd_te.formats.text.units import BITS, Unit, parse_unit

_SERIES = re.compile(r'\s*(sep=.\s*)?(("?Series"?[;,])?"Time"[;,]|Series;Time;)')
_NAMES = {
    "source": "source src from origin ingress",
    "target": "target dst dest destination to egress",
    "rate": "rate bitrate traffic demand value load bandwidth bw throughput volume speed",
    "time": "time timestamp datetime date_time ts epoch start_time",
    "date": "date day",
    "scenario": "scenario matrix",
    "weight": "weight",
    "interface": "interface ifname if_name port from_interface",
    "unit": "unit units",
}
_ROLES = {name: role for role, names in _NAMES.items() for name in names.split()}
_FILLER = re.compile(r"(?<=.)_(?:router|node|name|pop|utc|gmt)\b|^(?:router|node)_")
_TOTAL = re.compile(r"((grand |sub)?totals?|sum):?", re.IGNORECASE)
_UNIT_WORD = re.compile(
    r"(?<![^\W_])(?:kilo|mega|giga|tera|[kmgt])?"
    r"(?:bps|(?:bits?|b|bytes?|octets?)(?:/|[ _]per[ _])s(?:ec|econd)?|(?<=[kmgt])bits?(?:_s)?)"
    r"(?![^\W_])|(?<=[(\[])[kmgt](?=[)\]])",
    re.IGNORECASE,
)


def role_of(heading: str) -> str | None:
    """What a column holds, going by its name: one of the keys of `_NAMES`."""
    if heading.strip().lower() in _ROLES:
        return _ROLES[heading.strip().lower()]
    name = _FILLER.sub("", without_unit(heading)).removesuffix("_in")
    return "rate" if _UNIT_WORD.search(heading) else _ROLES.get(name)


def without_unit(heading: str) -> str:
    """A heading's other words, in lower case with underscores between them."""
    words = re.sub(r"[(\[](?:utc|gmt|)[)\]]", "", _UNIT_WORD.sub("", heading), flags=re.I)
    return fold_key(words).strip("_")


def is_total(heading: str) -> bool:
    return bool(_TOTAL.fullmatch(heading))


def heads_rates(cells: Sequence[str]) -> bool:
    """Whether these cells head rows of a source, a target and a rate, even if one is missing."""
    return len({"source", "target", "rate"} & set(map(role_of, cells))) >= 2


def only_data(table: Table, is_router: Callable[[str], bool]) -> Table:
    """Without a row of units or dashes at the top, or of totals at the bottom."""
    if len(table) and not any(map(is_router, first := table.row(0))):
        units = [cell for cell in first if _UNIT_WORD.search(cell)]
        is_ruler = not "".join(first).strip("-=:")
        if is_ruler or (units and not any(re.search(r"\d", cell) for cell in first)):
            table = replace(table.without_row(0), title=" ".join(units) or table.title)
    if len(table) and any(map(is_total, last := table.row(-1))) and not any(map(is_router, last)):
        remark("Left out the totals in %s line %d.", table.file, table.lines[-1])
        table = table.without_row(-1)
    if not len(table):
        cause = "there are no rows under the header. Check what wrote the file."
        raise UnfinishedError(cause, table.file, table.header_line)
    return table


def find_columns(
    table: Table,
    wanted: Collection[str],
    needed: Collection[str] = ("source", "target", "rate"),
    judge: Callable[[str], str | None] = role_of,
) -> dict[str, int]:
    """The column that plays each role. Columns with no part to play are named in a warning."""
    columns: dict[str, int] = {}
    unused = []
    for position, heading in enumerate(table.header):
        role = judge(heading)
        if role is None or role not in wanted:
            if heading or any(cell.strip() for cell in table.cells(position)):
                unused.append(quoted(heading))
        elif columns.setdefault(role, position) != position:
            both = f"{quoted(table.header[columns[role]])} and {quoted(heading)}"
            raise table.header_error(f"the columns {both} could each be the {role}. Keep one.")
    for role in needed:
        if role not in columns:
            names = ", ".join(_NAMES[role].split()[:3])
            hint = " Counts of bytes are not rates: give bit/s." if role == "rate" else ""
            hint = hint if re.search("byte|octet", " ".join(unused), re.I) else ""
            raise table.header_error(f"there is no {role} column. Name one of: {names}.{hint}")
    if unused:
        remark("Ignored the column %s in %s.", ", ".join(unused), table.file)
    return columns


def unit_of(table: Table, heading: str) -> Unit:
    """The unit of bare numbers: the one in the heading, or else in the title, or else bit/s."""
    for text in (heading, table.title):
        try:
            words = _UNIT_WORD.findall(text)
            units = {parse_unit(word.replace("_per_", "/").replace("_", "/")) for word in words}
        except ValueError as error:
            raise table.header_error(str(error)) from None
        if len(units) > 1:
            cause = f"both {words[0]} and {words[-1]} are named. Put one unit in the header."
            raise table.header_error(cause)
        if units:
            if text is not heading:
                remark("Read the rates of %s in %s, as it says above them.", table.file, words[0])
            return units.pop() or BITS
    return BITS


def series_remedy(text: str) -> str | None:
    """What to do with Grafana's export of a graph, if the text starts like one."""
    if not _SERIES.match(text):
        return None
    return (
        "this is laid out as Grafana's time series, with the routers inside each series' name. "
        "Set the query's format to Table, so that each label has a column, and export that. "
        "Name its values in and out for interfaces, or rate for pairs of routers."
    )
