"""What an interface's name tells: which other spellings mean it, what it is, and its parent."""

import re
from collections.abc import Iterable
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from ospfd_te.errors import quoted
from ospfd_te.formats.text.naming import fold_name


class PortKind(Enum):
    PLAIN = auto()
    SROS_PORT = auto()
    """SR OS names a port by numbers alone, and lists its router interfaces beside it."""
    BUNDLE = auto()
    VLAN = auto()
    TUNNEL = auto()
    INTERNAL = auto()
    """Loopbacks, management ports and those inside the router."""


# The words of each row mean one type, and so does any start of its first word with two letters or
# more. The earlier row gets a start that two share, as Cisco's Tw, Fo and Fi go.
_TYPES = {
    PortKind.PLAIN: (
        "ethernet",
        "fastethernet faste fe",
        "gigabitethernet gige gigeth ge",
        "twogigabitethernet twogige",
        "fivegigabitethernet fivegige",
        "tengigabitethernet tengige tengigeth xgigabitethernet xge 10ge",
        "twentyfivegigabitethernet twentyfivegige tf wge 25ge",
        "fortygigabitethernet fortygige fge 40ge",
        "fiftygigabitethernet fiftygige 50ge",
        "hundredgigabitethernet hundredgige hge 100ge",
        "twohundredgigabitethernet twohundredgige th 200ge",
        "fourhundredgigabitethernet fourhundredgige fh 400ge",
        "eighthundredgigabitethernet eighthundredgige eh 800ge",
        "serial",
    ),
    PortKind.BUNDLE: (
        "portchannel",
        "bundleethernet be",
        "bridgeaggregation bagg",
        "routeaggregation ragg",
        "multilink",
    ),
    PortKind.VLAN: ("vlaninterface vlanif", "bvi", "bdi"),
    PortKind.TUNNEL: ("tunnel", "tunnelte tt", "tunnelip ti"),
    PortKind.INTERNAL: ("loopback", "management mgmt", "mgmtethernet", "null"),
}
_ROWS = [(kind, row.split()) for kind, rows in _TYPES.items() for row in rows]
_WORDS = {
    word: (kind, first)
    for kind, (first, *others) in reversed(_ROWS)
    for word in (*(first[:end] for end in range(2, len(first) + 1)), *others)
} | {"br": (PortKind.VLAN, "br"), "bridge": (PortKind.VLAN, "bridge")}
_NEVER_SHORTENED = {
    PortKind.SROS_PORT: r"\d+(/[a-z]?\d+){2,}",
    PortKind.BUNDLE: r"(ae|bond|bonding|lagg?|team|trk|reth|eth-trunk)[ -]?\d+",
    PortKind.VLAN: r"(irb|vlan|ve|vbdif|br-\w+) ?\d*",
    PortKind.TUNNEL: r"(gr|ip|lt|vt)-\d.*|(st|gre|ipip|sit|wg|vti|vxlan|nve|fti|vtep)\d*",
    PortKind.INTERNAL: r"(lo|loopback|inloopback|system|mgmt|management|fxp|me|vme|bme|jsrv|lsi|dsc"
    r"|esi|pim[de]|mtun|cbp|pip|rbeb|meth|m-gigabitethernet|mge|pfe-|pfh-|lc-|re\d:mgmt-)[\d/]*"
    r"|[ab]/\d|.*-mpls layer",
}
# SR OS and IOS add these to the name in ifDescr.
_DESCRIPTION = re.compile(r", .*|-802\.1q vlan subif$")
_TYPED = re.compile(r"(\d*[a-z][a-z -]*)(\d.*)")
_UNIT = re.compile(r"(.+?)\.(\d+(?:\.\d+)?)|((?:lag-)?\d[\d/c]*):([\d.*]+)")


class PortName(NamedTuple):
    base: str
    """The same for every spelling of a port, and for its subinterfaces."""
    unit: str
    """The number of a subinterface, or nothing."""
    kind: PortKind

    @property
    def key(self) -> tuple[str, str]:
        """Junos's unit 0 is the whole of its port."""
        return self.base, "" if self.unit == "0" else self.unit


@lru_cache(maxsize=1 << 16)
def port_name(name: str) -> PortName:
    base, unit = _DESCRIPTION.sub("", fold_name(name)), ""
    if parts := _UNIT.fullmatch(base):
        base, unit = parts[1] or parts[3], parts[2] or parts[4]
    kinds = (kind for kind, pattern in _NEVER_SHORTENED.items() if re.fullmatch(pattern, base))
    kind = next(kinds, PortKind.PLAIN)
    if (typed := _TYPED.fullmatch(base)) and (known := _WORDS.get(re.sub("[ -]", "", typed[1]))):
        base, kind = known[1] + typed[2], known[0] if kind is PortKind.PLAIN else kind
    return PortName(base, unit, kind)


def closest_spellings(name: str, known: Iterable[str]) -> list[str]:
    """Those of the known names that mean this interface, and are spelt most like it."""
    own = port_name(name)
    alike = {
        other: (other == name, fold_name(other) == fold_name(name), port_name(other) == own)
        for other in known
        if port_name(other).key == own.key
    }
    return [other for other, rank in alike.items() if rank == max(alike.values())]


def spelling_of(name: str, known: Iterable[str]) -> str | None:
    """The known name that means this interface. Raises ValueError if several may."""
    found = closest_spellings(name, known)
    if len(found) > 1:
        choices = " or ".join(map(quoted, found))
        raise ValueError(f"{quoted(name)} could be {choices}. Write the name exactly.")
    return found[0] if found else None
