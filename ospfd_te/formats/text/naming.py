"""Names: checking those that users give, finding routers by them, and making up the rest."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from ipaddress import IPv6Address

from ospfd_te.errors import InputError, quoted, unknown
from ospfd_te.formats.text.files import File
from ospfd_te.model.network import Interface, Network, Router

MAX_NAME = 1024
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


def clean_name(text: str) -> str:
    """A name without the spaces around it. Raises ValueError if it cannot be one."""
    name = text.strip()
    if not name:
        raise ValueError("the name is blank. Fill it in.")
    if len(name) > MAX_NAME:
        raise ValueError(f"the name is over the limit of {MAX_NAME} characters. Shorten it.")
    if _CONTROL.search(name):
        raise ValueError(f"the name {name!a} holds a control character. Remove it.")
    return name


def fold_key(key: str) -> str:
    """A key or a column's name, whatever its letter case and the marks between its words."""
    words = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", "_", key.strip())
    return re.sub(r"[\s_-]+", "_", words).lower()


def fold_name(name: str) -> str:
    """A name, whatever its letter case, its spacing and the way its accents are encoded."""
    visible = name.replace("\u200b", "")
    return " ".join(unicodedata.normalize("NFKC", visible).casefold().split())


def unmapped(address: str) -> str:
    """Under 6PE and on dual-stack collectors, an IPv4 address comes mapped into IPv6."""
    try:
        return str(IPv6Address(address).ipv4_mapped or address) if ":" in address else address
    except ValueError:
        return address


def place_routers(nodes: Sequence[tuple[int, str, float, float]], file: File) -> tuple[Router, ...]:
    """Routers from the (line, name, x, y) of research formats, where x and y may be anything."""
    lines: dict[str, int] = {}
    for line, name, _, _ in nodes:
        if name in lines:
            raise InputError(f"line {lines[name]} has {quoted(name)} too. Keep one.", file, line)
        lines[name] = line
    # Positions on a drawing, and zeros for unknown, are not places on Earth.
    on_earth = all(abs(x) <= 180 and abs(y) <= 90 for _, _, x, y in nodes)
    return tuple(
        Router(name, y, x) if on_earth and (x or y) else Router(name) for _, name, x, y in nodes
    )


class RouterFinder:
    """Finds a router by its name, by its name in another letter case, or by its router ID."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._alike: dict[str, list[int]] = defaultdict(list)
        self._by_id = {router.router_id: i for i, router in enumerate(network.routers)}
        for position, name in enumerate(network.names):
            self._alike[fold_name(name)].append(position)

    def knows(self, name: str) -> bool:
        return fold_name(name) in self._alike or unmapped(name.strip()) in self._by_id

    def find(self, name: str) -> int:
        """The router's index. Raises ValueError with the nearest name if there is none."""
        name = name.strip()
        names = self._network.names
        if name in self._network.index:
            return self._network.index[name]
        alike = self._alike.get(fold_name(name), [])
        if len(alike) > 1:
            choices = " or ".join(quoted(names[position]) for position in alike)
            raise ValueError(f"{quoted(name)} could be {choices}. Write the name exactly.")
        if alike:
            return alike[0]
        if unmapped(name) in self._by_id:
            return self._by_id[unmapped(name)]
        if not name:
            raise ValueError("a router's name is blank. Fill it in, or remove the line.")
        raise ValueError(unknown("router", name[:MAX_NAME], names))


class Namer:
    """Default names for links and interfaces, clear of those that are already taken.

    A name depends only on its two routers and on how many links between them come before it, so
    a link that is added elsewhere renames nothing. Ask for every link, named or not.
    """

    def __init__(
        self,
        routers: Iterable[str],
        links: Iterable[str] = (),
        interfaces: Iterable[Interface] = (),
    ) -> None:
        self._routers = set(routers)
        self._links = set(links)
        self._interfaces = set(interfaces)
        self._link_count: Counter[tuple[str, str]] = Counter()
        self._interface_count: Counter[tuple[str, str]] = Counter()

    def link(self, source: str, target: str, given: str | None = None) -> str:
        """The given name, or else ams-fra, ams-fra#2 and so on."""
        while True:
            self._link_count[source, target] += 1
            number = self._link_count[source, target]
            name = f"{source}-{target}" + (f"#{number}" if number > 1 else "")
            if given or name not in self._links:
                self._links.add(given or name)
                return given or name

    def interface(self, source: str, target: str, given: str | None = None) -> str:
        """The given name, or else to-fra, to-fra-2 and so on."""
        while True:
            self._interface_count[source, target] += 1
            number = self._interface_count[source, target]
            end = target if number == 1 else f"{target}-{number}"
            # Beside a router named fra-2, "to-fra-2" is kept for the link to that router.
            kept = number > 1 and end in self._routers
            if given or not (kept or (source, f"to-{end}") in self._interfaces):
                self._interfaces.add(Interface(source, given or f"to-{end}"))
                return given or f"to-{end}"
