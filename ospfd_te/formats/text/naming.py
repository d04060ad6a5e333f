"""The names that users give: what one may hold, and which router it means."""

import re
import unicodedata
from collections import defaultdict
from ipaddress import IPv6Address

from ospfd_te.errors import quoted, unknown
from ospfd_te.model.network import Network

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
