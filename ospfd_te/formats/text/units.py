"""Numbers, rates and durations as people write them.

The parsers raise ValueError with a sentence for the user; the caller knows the file and line.
"""

import math
import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from ospfd_te.errors import quoted
from ospfd_te.model.traffic import MAX_RATE

THOUSANDS = {".": ",", ",": "."}
"""The separator of thousands that goes with each decimal mark."""
THREE_DIGITS = re.compile(r"[0-9][.,][0-9]{3}(?:[^0-9.,]|$)")
"""Found in every number whose last mark could be either."""

_PREFIXES = {"": 0, "k": 3, "m": 6, "g": 9, "t": 12, "p": 15}
_UNIT = re.compile(
    r"(?P<prefix>kilo|mega|giga?|tera|[kmgtp]|)\ ?"
    r"(?: (?:b|bits?)(?:(?:ps?|/|\ ?per\ ?)?(?:s|sec|second))? | (?<=[gt])b?e | /s | (?<!p)"
    r"  | (?P<bytes>bytes?|octets?)(?:p|/|\ ?per\ ?)(?:s|sec|second) )",
    re.VERBOSE,
)
# LibreNMS exports bit/s as "3.73 GiBbps", and Grafana can show them as "3.73 Gib/s".
_BINARY = re.compile(r"(|[KMGT]i)Bbps|([KMGT]i)(?:b|bit)/s")
_BYTES_OR_BITS = re.compile(r"B(?:$|/|ps)")
_GAPS = " \u00a0\u202f\u2009'’_"
_NUMBER = re.compile(
    rf"(?P<sign>[-+−]?)(?P<digits>[.,]?[0-9](?:[0-9.,]|[{_GAPS}](?=[0-9]))*)"
    r"(?:[eE](?P<power>[-+]?[0-9]{1,4}))?\s*(?P<unit>\D*)"
)
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(rf"[1-9][0-9]{{0,2}}([.,{_GAPS}])(?:[0-9]{{2,3}}\1)*[0-9]{{3}}")

_SECONDS = {
    **dict.fromkeys(("ms", "millisecond", "milliseconds"), 0.001),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0),
    **dict.fromkeys(("d", "day", "days"), 86400.0),
    **dict.fromkeys(("w", "week", "weeks"), 604800.0),
}
_DURATION_PART = re.compile(r"([0-9]{1,12}(?:\.[0-9]+)?)\s*([a-z]+)\s*")
_MAX_DURATION = 100 * 366 * 86400.0


class Unit(NamedTuple):
    """`factor` × 10 ** `power` bit/s. Powers apply to the digits, so that 1.1G is exact."""

    power: int = 0
    factor: int = 1


BITS = Unit()


@lru_cache(maxsize=256)
def parse_unit(text: str) -> Unit | None:
    """The unit of rate that this spells, if any. A small m is mega: nobody means millibits."""
    if binary := _BINARY.fullmatch(text.strip()):
        return Unit(0, 1024 ** (_PREFIXES[(binary[1] or binary[2] or "")[:1].lower()] // 3))
    match = _UNIT.fullmatch(text.strip().lower())
    if match is None:
        return None
    if _BYTES_OR_BITS.search(text.strip()):
        prefix = match["prefix"][:1].upper().replace("K", "k")
        raise ValueError(
            f"{quoted(text.strip())} could mean bits or bytes. "
            f"Write {prefix}bit/s or {prefix}byte/s."
        )
    return Unit(_PREFIXES[match["prefix"][:1]], 8 if match["bytes"] else 1)


def parse_rate(given: object, unit: Unit = BITS, decimal_mark: str | None = ".") -> float:
    """A rate in bit/s. `unit` is that of a number that names none."""
    text = str(given).strip()
    match = _NUMBER.fullmatch(text)
    named = match and (parse_unit(match["unit"]) if match["unit"] else unit)
    if not match or not named:
        raise ValueError(f"{quoted(text)} is not a rate. Write bit/s, as in 2500000 or 41.5G.")
    rate = _value(match, named.power, decimal_mark) * named.factor
    if rate < 0:
        raise ValueError(f"the rate {quoted(text)} is negative. Write zero or more.")
    if rate > MAX_RATE:
        raise ValueError(f"the rate {quoted(text)} is too large. Check its unit.")
    return rate


def parse_number(given: object, decimal_mark: str | None = ".") -> float:
    """A finite number with no unit. `decimal_mark` settles 1.234 and 1,234, where it is known."""
    text = str(given).strip()
    match = _NUMBER.fullmatch(text)
    if not match or match["unit"] or math.isinf(value := _value(match, 0, decimal_mark)):
        raise ValueError(f"{quoted(text)} is not a number. Write one such as 12 or 0.5.")
    return value


def _value(number: re.Match[str], power: int, decimal_mark: str | None) -> float:
    digits = number["digits"]
    if _EITHER_WAY.fullmatch(digits) and not number["power"]:
        if decimal_mark is None:
            raise _ambiguous(digits)
        whole, _, fraction = digits.partition(decimal_mark)
    else:
        whole, fraction = _split_at_decimal_mark(digits)
    if (whole and not whole.isdigit() and not _GROUPED.fullmatch(whole)) or (
        fraction and not fraction.isdigit()
    ):
        raise ValueError(f"{quoted(number[0])} is not a number. Check its points and commas.")
    whole = whole if whole.isdigit() else re.sub(r"\D", "", whole)
    value = float(f"{whole}.{fraction}e{int(number['power'] or 0) + power}")
    return -value if value and number["sign"] in ("-", "−") else value


def _split_at_decimal_mark(digits: str) -> tuple[str, str]:
    last = max(digits.rfind("."), digits.rfind(","))
    if last < 0 or digits.count(digits[last]) > 1:
        return digits, ""
    return digits[:last], digits[last + 1 :]


def _ambiguous(digits: str) -> ValueError:
    whole, fraction = digits[:-4], digits[-3:]
    return ValueError(
        f"{quoted(digits)} could have a decimal mark or a thousands separator. "
        f"Write {whole}{fraction} or {whole}.{fraction}0."
    )


def typed_mark(given: object) -> str | None:
    """The decimal mark of a number that stands alone: a point is one, a comma may not be."""
    return None if "," in str(given) else "."


def parse_duration(given: object) -> float:
    """Seconds, from a bare number of them or from text such as 90s, 5 min or 1h30m."""
    text = str(given).strip().lower()
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?(e[-+]?[0-9]+)?", text):
        seconds = float(text)
    else:
        parts = _DURATION_PART.findall(text)
        if not parts or _DURATION_PART.sub("", text) or any(u not in _SECONDS for _, u in parts):
            raise ValueError(f"{quoted(text)} is not a duration. Write one such as 90s, 5m or 2h.")
        seconds = sum(float(count) * _SECONDS[unit] for count, unit in parts)
    if seconds > _MAX_DURATION:
        raise ValueError(f"{quoted(text)} is more than a century. Write a shorter duration.")
    return seconds


def format_rate(rate: float) -> str:
    """A rate for people to read, to three figures."""
    if math.isinf(rate):
        return "unlimited"
    rounded = float(f"{rate:.3g}")
    prefix, power = _prefix_of(rounded)
    return f"{rounded / 10**power:g} {prefix}bit/s"


def exact_rate(rate: float) -> str:
    """A rate for files: `parse_rate` gives back the very same number."""
    prefix, power = _prefix_of(rate)
    return f"{Decimal(repr(float(rate))).scaleb(-power).normalize():f}{prefix}"


def _prefix_of(rate: float) -> tuple[str, int]:
    for prefix, power in (("T", 12), ("G", 9), ("M", 6), ("k", 3)):
        if abs(rate) >= 10**power:
            return prefix, power
    return "", 0
