"""Finds routers by the names that monitoring systems give them."""

import re
from collections import defaultdict

from ospfd_te.errors import quoted
from ospfd_te.formats.text.naming import RouterFinder, fold_name
from ospfd_te.model.network import Network

_Labels = tuple[str, ...]


def without_port(host: str) -> str:
    """Prometheus's instance label ends in its exporter's port."""
    return re.sub(r"^([^:]+|\[.+\]):\d+$", r"\1", host.strip())


def _labels(name: str) -> _Labels:
    host = fold_name(name).removesuffix(".")
    return (host,) if re.fullmatch(r"[\d.]+", host) else tuple(host.split("."))


def _agree(one: _Labels, other: _Labels) -> bool:
    """Whether one is the other with more of its domain."""
    return one[: len(other)] == other[: len(one)]


class HostFinder(RouterFinder):
    """Also takes a name with a port, or with more or less of its domain than the topology has.

    Use one for each source: it refuses two different hosts that would pass for one router.
    """

    def __init__(self, network: Network) -> None:
        super().__init__(network)
        self._by_first_label: dict[str, dict[int, _Labels]] = defaultdict(dict)
        self._hosts: dict[int, str] = {}
        for position, router in enumerate(network.routers):
            labels = _labels(router.name)
            self._by_first_label[labels[0]][position] = labels

    def knows(self, name: str) -> bool:
        host = without_port(name)
        return super().knows(name) or super().knows(host) or bool(self._candidates(host))

    def find(self, name: str) -> int:
        host, names = without_port(name), self._network.names
        if super().knows(name) or not self.knows(name):
            return super().find(name)
        if super().knows(host):
            return super().find(host)
        router, *others = self._candidates(host)
        if others:
            choices = " or ".join(quoted(names[position]) for position in (router, *others))
            raise ValueError(f"{quoted(name)} could be {choices}. Use the topology's name.")
        earlier = self._hosts.setdefault(router, host)
        if not _agree(_labels(earlier), _labels(host)):
            raise ValueError(
                f"both {quoted(earlier)} and {quoted(host)} could be the router "
                f"{quoted(names[router])}. Leave the other out, or name the router in full."
            )
        self._hosts[router] = max(earlier, host, key=len)
        return router

    def _candidates(self, host: str) -> list[int]:
        """The routers that share the most labels with the host, and differ in none."""
        labels = _labels(host)
        shared = {
            router: min(len(own), len(labels))
            for router, own in self._by_first_label.get(labels[0], {}).items()
            if _agree(own, labels)
        }
        return [router for router, number in shared.items() if number == max(shared.values())]
