"""The CSV and JSON of pmacct's print plugin, aggregated by peer_src_ip and peer_dst_ip."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from ipaddress import IPv4Network, IPv6Address
from itertools import pairwise, repeat
from pathlib import Path
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator

from ospfd_te.errors import InputError, quoted
from ospfd_te.formats.text.documents import Duration
from ospfd_te.formats.text.files import UnfinishedError
from ospfd_te.formats.text.naming import RouterFinder, fold_key
from ospfd_te.formats.text.remarks import remark
from ospfd_te.formats.text.table import read_table
from ospfd_te.formats.text.times import parse_time
from ospfd_te.formats.traffic.demands import Demands, Row, collect
from ospfd_te.model.base_settings import Settings, known_timezone
from ospfd_te.model.network import Network
from ospfd_te.model.prefixes import covering
from ospfd_te.model.wording import listing, percent

_SIGNS = re.compile(r"peer[ _-]?(src[ _-]?ip|ip_src)", re.IGNORECASE)
_MARKER = re.compile(r"^--(START|END)\b.*$", re.MULTILINE)
_STAMPS = ("stamp_inserted", "timestamp_start", "timestamp_arrival")
_TIME_IN_NAME = re.compile(
    r"(?<!\d)(?:(20\d\d)-?(\d\d)-?(\d\d)[-_T.]?(\d\d)"
    # Without minutes, those two digits have to be an hour, and not the start of an address.
    r"(?:[-_:]?(\d\d)(?:[-_:]?\d\d)?|(?<=[01]\d|2[0-3])(?!\.\d))"
    r"|(1\d{9}))(?!\d)"
)
_ZONED = re.compile(r"^[\d.]+$|(z|utc|gmt|:\d\d[\d.]* ?[-+]\d\d(:?\d\d)?)$", re.IGNORECASE)
_EXPONENT = re.compile(r"[0-9](\.[0-9]{1,20})?[eE]\+?[01]?[0-9]")
_HOW = "Set traffic.pmacct.{} in the config, or in a sources file given as TRAFFIC"

_Record = tuple[int, str, str, str, str, str]
"""The line, then as text the source, target, bytes, sampling rate and time."""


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
        totals, lines = self._totals(_json(text, path) if is_json else _csv(text, path), path)
        if not totals:
            raise UnfinishedError(
                "there are no records. Check what sends flows to pmacct.", path, 1
            )
        times = self._times({stamp: line for (_, _, stamp), line in reversed(lines.items())}, path)
        seconds = self._bin(times, path)
        place = cache(_Placer(network, self.addresses).name_of)
        rows = []
        unplaced: Counter[str] = Counter()
        for (source, target, stamp), count in totals.items():
            if stranger := next(
                (peer or "blank" for peer in (source, target) if not place(peer)), None
            ):
                unplaced[stranger] += count
                continue
            time = times[stamp]
            if time and stamp and self.settings.bin:
                time = datetime.fromtimestamp(time.timestamp() // seconds * seconds, UTC)
            line = lines[source, target, stamp]
            rows.append(Row(line, place(source), place(target), count * 8 / seconds, time))
        self._report(unplaced, totals.total(), path)
        return collect(rows, network, path, additive=True)

    def _totals(
        self, records: Iterator[_Record], path: Path
    ) -> tuple[Counter[tuple[str, str, str]], dict[tuple[str, str, str], int]]:
        """The bytes of each source, target and time stamp, and the line where each first comes."""
        totals: Counter[tuple[str, str, str]] = Counter()
        lines: dict[tuple[str, str, str], int] = {}
        for line, source, target, count, sampling, stamp in records:
            factor = self.settings.sampling_rate
            if factor is None and sampling.strip() in ("", "0"):
                how = _HOW.format("sampling_rate")
                cause = f"the sampling rate is unknown. {how}: 1 if pmacct renormalises."
                raise InputError(cause, path, line)
            factor = factor or _whole(sampling, "sampling rate", path, line)
            key = (source.strip(), target.strip(), stamp.strip())
            totals[key] += round(_whole(count, "count of bytes", path, line) * factor)
            lines.setdefault(key, line)
        return totals, lines

    def _times(self, lines: dict[str, int], path: Path) -> dict[str, datetime | None]:
        """Records without a stamp take the time in the file's name, if it has one."""
        times: dict[str, datetime | None] = {}
        for stamp, line in lines.items():
            text = stamp or _stamp_in(path.name)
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
        self._prefixes.update(addresses)

    def name_of(self, peer: str) -> str:
        """Blank if there is none. pmacct writes 0.0.0.0 for a next hop that it does not know."""
        # Under 6PE, a router is the next hop by its IPv4 address, mapped into IPv6.
        with suppress(ValueError):
            peer = str(IPv6Address(peer).ipv4_mapped or peer)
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


def _stamp_in(name: str) -> str:
    found = _TIME_IN_NAME.search(name)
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
    source, target, count, sampling, time = (
        table.cells(columns[name]) if name in columns else repeat("")
        for name in ("peer_src_ip", "peer_dst_ip", "bytes", "sampling_rate", stamp)
    )
    return zip(table.lines.tolist(), source, target, count, sampling, time, strict=False)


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
        if record.get("event_type") in ("purge_init", "purge_close"):
            continue
        try:
            fields = (record["peer_ip_src"], record["peer_ip_dst"], record["bytes"])
        except KeyError as error:
            raise _missing(error.args[0], path, line) from None
        source, target, count = map(str, fields)
        stamp = next((record[name] for name in _STAMPS if name in record), "")
        yield line, source, target, count, str(record.get("sampling_rate", "")), str(stamp)


def _missing(field: str, path: Path, line: int | None) -> InputError:
    cause = f"there is no {field}. Let pmacct aggregate by peer_src_ip and peer_dst_ip."
    return InputError(cause, path, line)
