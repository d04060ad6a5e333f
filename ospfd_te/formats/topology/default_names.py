"""Makes up names for the links and interfaces that a topology gives none."""

from collections import Counter
from collections.abc import Iterable

from ospfd_te.model.network import Interface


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
