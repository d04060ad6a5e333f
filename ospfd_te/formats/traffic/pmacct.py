"""The CSV and JSON of pmacct's print plugin, aggregated by peer_src_ip and peer_dst_ip."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cache, lru_cache
from ipaddress import IPv4Network
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import Field, field_validator

from ospfd_te.errors import InputError, quoted
from ospfd_te.formats.text.documents import Duration
from ospfd_te.formats.text.files import UnfinishedError
from ospfd_te.formats.text.naming import RouterFinder, fold_key, unmapped
from ospfd_te.formats.text.remarks import remark
from ospfd_te.formats.text.table import read_table
from ospfd_te.formats.text.times import parse_time
from ospfd_te.formats.traffic.demands import Demands, Row, collect
from ospfd_te.model.base_settings import Settings, known_timezone
from ospfd_te.model.network import Network
from ospfd_te.model.prefixes import DEFAULT_ROUTE, covering
from ospfd_te.model.wording import listing, percent

_SIGNS = re.compile(r"peer[ _-]?(src[ _-]?ip|ip_src)", re.IGNORECASE)
_MARKER = re.compile(r"^--(START|END)\b.*$", re.MULTILINE)
_STAMPS = ("stamp_inserted", "timestamp_start", "timestamp_arrival")
_NOT_KEYS = frozenset(
    ("peer_src_ip", "peer_dst_ip", "peer_ip_src", "peer_ip_dst", "bytes", "packets", "flows")
) | {"event_type", "writer_id", ""}
"""The fields that do not tell two records of a pair apart."""
_TIME_IN_NAME = re.compile(
    r"(?<!\d)(?:(20\d\d)[-_./]?(0[1-9]|1[0-2])[-_./]?([0-3]\d)[-_T./ ]?([01]\d|2[0-3])"
    # Without minutes, those two digits must not be the start of an address.
    r"(?:[-_:./h]?([0-5]\d)(?:[-_:.]?[0-5]\d)?)?(?!\.\d)"
    r"|(1\d{9})(?:\d{3})?)(?!\d)",
    re.IGNORECASE,
)
_ZONED = re.compile(r"^[\d.]+$|(z|utc|gmt|:\d\d[\d.]* ?[-+]\d\d(:?\d\d)?)$", re.IGNORECASE)
_EXPONENT = re.compile(r"[0-9](\.[0-9]{1,20})?[eE]\+?[01]?[0-9]")
_folded = lru_cache(256)(fold_key)
_HOW = "Set traffic.pmacct.{} in the config, or in a sources file given as TRAFFIC"


class _Record(NamedTuple):
    """All is as it was written. `keys` are the other fields that pmacct aggregated by."""

    line: int
    source: str
    target: str
    size: str
    stamp: str
    keys: dict[str, str]


class PmacctSettings(Settings):
    """How pmacct's counts of bytes become rates."""

    sampling_rate: float | None = Field(default=None, ge=1, le=1e9)
    """One packet in how many was counted: 1 if pmacct renormalises. By default each record's."""
    bin: Duration | None = Field(default=None, ge=1)
    """The time that a record covers. By default the step between a file's time stamps."""
    timezone: str = "UTC"
    """That of time stamps which name none. pmacct writes local time unless told otherwise."""
    max_unplaced: float = Field(default=0.05, ge=0, le=1)
    """The share of bytes whose peers may be no known router. They are left out, with a warning."""

    _check_timezone = field_validator("timezone")(known_timezone)


@dataclass(frozen=True)
class PmacctReader:
    """A reader for `read_traffic`. `addresses` says which router or exit a prefix leads to."""

    settings: PmacctSettings
    addresses: Sequence[tuple[IPv4Network, str]] = ()

    def __call__(self, text: str, path: Path, network: Network) -> Demands | None:
        if not _SIGNS.search(text, 0, 10_000):
            return None
        is_json = text.lstrip().startswith(("{", "["))
        records, split_by = [], set[str]()
        lines: dict[str, int] = {}
        for record in _json(text, path) if is_json else _csv(text, path):
            line, source, target, _, stamp, keys = record
            kind = hash((source, target, frozenset(keys.items())))
            records.append((line, source, target, self._bytes(record, path), stamp, kind))
            lines.setdefault(stamp, line)
            split_by.update(keys)
        if not records:
            raise UnfinishedError(
                "there are no records. Check what sends flows to pmacct.", path, 1
            )
        place = cache(_Placer(network, self.addresses).name_of)
        times = self._times(lines, _stamp_in(path, {record[1] for record in records}), path)
        seconds = self._bin(times, path)
        bins = {
            stamp: datetime.fromtimestamp(time.timestamp() // seconds * seconds, UTC)
            for stamp, time in times.items()
            if time and stamp and self.settings.bin
        }
        rows, kinds = [], []
        unplaced: Counter[str] = Counter()
        for line, source, target, count, stamp, kind in records:
            if not (place(source) and place(target)):
                unplaced[(target if place(source) else source) or "blank"] += count
                continue
            time = bins.get(stamp, times[stamp])
            rows.append(Row(line, place(source), place(target), count * 8 / seconds, time))
            kinds.append(hash((kind, stamp and times[stamp])))
        self._report(unplaced, sum(record[3] for record in records), path)
        return replace(
            collect(rows, network, path, additive=True),
            kinds=np.array(kinds, dtype=np.int64),
            split_by=frozenset([*split_by, *["time"] * any(lines)]),
            seconds=seconds,
        )

    def _bytes(self, record: _Record, path: Path) -> int:
        factor, sampling = self.settings.sampling_rate, record.keys.get("sampling_rate", "")
        if factor is None and sampling in ("", "0"):
            how = _HOW.format("sampling_rate")
            cause = f"the sampling rate is unknown. {how}: 1 if pmacct renormalises."
            raise InputError(cause, path, record.line)
        factor = factor or _whole(sampling, "sampling rate", path, record.line)
        return round(_whole(record.size, "count of bytes", path, record.line) * factor)

    def _times(self, lines: dict[str, int], named: str, path: Path) -> dict[str, datetime | None]:
        """Records without a stamp take the time that the file is `named` for, if any."""
        times: dict[str, datetime | None] = {}
        for stamp, line in lines.items():
            text = stamp or named
            try:
                time = parse_time(text) if text else None
                if time and not _ZONED.search(text):
                    time = time.replace(tzinfo=ZoneInfo(self.settings.timezone)).astimezone(UTC)
            except (ValueError, OverflowError) as error:
                raise InputError(str(error), path, line) from None
            times[stamp] = time
        return times

    def _bin(self, times: dict[str, datetime | None], path: Path) -> float:
        if self.settings.bin:
            return self.settings.bin
        moments = sorted({time.timestamp() for time in times.values() if time})
        steps = [later - earlier for earlier, later in pairwise(moments)]
        # The stamps of single flows fall on any second; those of bins do not.
        if steps and min(steps) % 10 == 0 and all(step % min(steps) == 0 for step in steps):
            return min(steps)
        cause = f"nothing tells how long a time these bytes cover. {_HOW.format('bin')}."
        raise InputError(cause, path)

    def _report(self, unplaced: Counter[str], total: int, path: Path) -> None:
        if not unplaced.total():
            return
        share = unplaced.total() / total
        peers = listing([quoted(peer[:60]) for peer, _ in unplaced.most_common()])
        what = f"{percent(share)} of the bytes have a peer that is no known router: {peers}"
        if share > self.settings.max_unplaced:
            remedy = "Give routers these as router_id or overlay addresses, or raise max_unplaced"
            raise InputError(f"{what}. {remedy}.", path)
        remark("In %s, %s. They are left out.", path, what)


class _Placer:
    """Finds a peer by a router's name or id, or by the longest prefix that holds it."""

    def __init__(self, network: Network, addresses: Sequence[tuple[IPv4Network, str]]) -> None:
        self._network, self._finder = network, RouterFinder(network)
        self._prefixes: dict[IPv4Network, str] = {}
        # `import` names exits by their prefixes, and nameless interfaces by their addresses.
        labels = [(arc.interface, arc.source) for arc in network.arcs]
        for label, name in [*labels, *zip(network.names, network.names, strict=True)]:
            with suppress(ValueError):
                self._prefixes[IPv4Network(label)] = name
        self._prefixes.pop(DEFAULT_ROUTE, None)
        self._prefixes.update(addresses)

    def name_of(self, peer: str) -> str:
        """Blank if there is none. pmacct writes 0.0.0.0 for a next hop that it does not know."""
        peer = unmapped(peer)
        with suppress(ValueError):
            return self._network.names[self._finder.find(peer)]
        with suppress(ValueError):
            if peer != "0.0.0.0" and (prefix := covering(self._prefixes, IPv4Network(peer))):
                return self._prefixes[prefix]
        return ""


def _whole(text: str, what: str, path: Path, line: int) -> int:
    digits = text.strip().removesuffix(".0")
    if _EXPONENT.fullmatch(digits) and float(digits).is_integer():
        return int(float(digits))
    if not (digits.isascii() and digits.isdigit() and len(digits) <= 20):
        cause = f"the {what} {quoted(text[:60])} is not a whole number. Use pmacct's own file."
        raise InputError(cause, path, line)
    return int(digits)


def _stamp_in(path: Path, exporters: Iterable[str]) -> str:
    """The time in a file's name, or else one that ends in the name of its folder or in its own."""
    name, folder = path.name, f"{path.parent.name}/"
    for exporter in sorted(filter(None, map(unmapped, exporters)), key=len, reverse=True):
        # pmacct writes an address in a name with underscores.
        address = "[-_.]".join(map(re.escape, exporter.split(".")))
        name, folder = (re.sub(rf"(?<!\d){address}(?!\d)", "x", it) for it in (name, folder))
    above = f"{path.parent.parent}/"
    near = (it for it in _TIME_IN_NAME.finditer(above + folder + name) if it.end() > len(above))
    found = _TIME_IN_NAME.search(name) or next(near, None)
    if found is None:
        return ""
    return found[6] or "{}-{}-{} {}:{}".format(*found.groups("00"))


def _csv(text: str, path: Path) -> Iterator[_Record]:
    table = read_table(
        _MARKER.sub("", text), path, lambda cells: "peer_src_ip" in map(fold_key, cells)
    )
    if table is None:
        raise InputError(
            "there is no header with PEER_SRC_IP. Set print_output to csv or json.", path
        )
    columns = {fold_key(heading): at for at, heading in enumerate(table.header)}
    for name in ("peer_dst_ip", "bytes"):
        if name not in columns:
            raise _missing(name.upper(), path, table.header_line)
    stamp = next((name for name in _STAMPS if name in columns), _STAMPS[0])
    keys = {name: at for name, at in columns.items() if name not in _NOT_KEYS and name != stamp}
    source, target, count = (columns[name] for name in ("peer_src_ip", "peer_dst_ip", "bytes"))
    for line, *cells in zip(table.lines.tolist(), *table.columns, strict=True):
        row = [cell.strip() for cell in cells]
        time = row[columns[stamp]] if stamp in columns else ""
        others = {name: row[at] for name, at in keys.items()}
        yield _Record(line, row[source], row[target], row[count], time, others)


def _json(text: str, path: Path) -> Iterator[_Record]:
    """One record after another, usually on a line each, and perhaps made into an array."""
    decoder, visible = json.JSONDecoder(), re.compile(r"[^\s,[\]]")
    line, start, end = 1, 0, 0
    while following := visible.search(text, end):
        line, start = line + text.count("\n", start, following.start()), following.start()
        try:
            record, end = decoder.raw_decode(text, start)
        except (ValueError, RecursionError):
            kind = UnfinishedError if text.find("\n", start) < 0 else InputError
            raise kind(
                "this record is not whole JSON. Use pmacct's own file.", path, line
            ) from None
        if not isinstance(record, dict):
            raise InputError("this is not a record of pmacct's. Remove it.", path, line)
        fields = {_folded(name): str(value).strip() for name, value in record.items()}
        if fields.get("event_type") in ("purge_init", "purge_close"):
            continue
        try:
            source, target, count = fields["peer_ip_src"], fields["peer_ip_dst"], fields["bytes"]
        except KeyError as error:
            raise _missing(error.args[0], path, line) from None
        stamp = next((fields.pop(name) for name in _STAMPS if name in fields), "")
        keys = {name: value for name, value in fields.items() if name not in _NOT_KEYS}
        yield _Record(line, source, target, count, stamp, keys)


def _missing(field: str, path: Path, line: int | None) -> InputError:
    cause = f"there is no {field}. Let pmacct aggregate by peer_src_ip and peer_dst_ip."
    return InputError(cause, path, line)
