"""Chooses a router's dialect."""

from collections.abc import Sequence

from ospfd_te.netconf.dialects.base import Dialect
from ospfd_te.netconf.dialects.ietf import Ietf

DIALECTS: dict[str, type[Dialect]] = {kind.name: kind for kind in (Ietf,)}


def select(capabilities: Sequence[str], name: str | None = None) -> Dialect:
    """The dialect of that name, or else the first that the capabilities announce."""
    if name is not None:
        return DIALECTS[name](capabilities)
    for kind in DIALECTS.values():
        if kind.matches(capabilities):
            return kind(capabilities)
    raise ValueError("it announces no OSPF model that is known here; set its dialect")
