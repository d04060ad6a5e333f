"""Chooses a router's dialect."""

from collections.abc import Sequence

from ospfd_te.devices.netconf.dialects.base import Dialect
from ospfd_te.devices.netconf.dialects.ietf import Ietf
from ospfd_te.devices.netconf.dialects.iosxe import IosXe
from ospfd_te.devices.netconf.dialects.iosxr import IosXr
from ospfd_te.devices.netconf.dialects.junos import Junos
from ospfd_te.devices.netconf.dialects.openconfig import OpenConfig
from ospfd_te.devices.netconf.dialects.sros import SrOs

# A vendor's own model comes first: the others often show only what was configured through them.
_FIRST_CHOICES: tuple[type[Dialect], ...] = (Junos, IosXr, IosXe, SrOs, Ietf)

_ALL: tuple[type[Dialect], ...] = (*_FIRST_CHOICES, OpenConfig)

DIALECTS = {kind.name: kind for kind in _ALL}


def is_first_choice(capabilities: Sequence[str]) -> bool:
    """If not, the router may have a better model that its hello leaves out."""
    return any(kind.matches(capabilities) for kind in _FIRST_CHOICES)


def select(capabilities: Sequence[str], name: str | None = None) -> Dialect:
    """The dialect of that name, or else the first that the capabilities announce."""
    if name is not None:
        return DIALECTS[name](capabilities)
    for kind in DIALECTS.values():
        if kind.matches(capabilities):
            return kind(capabilities)
    raise ValueError("it announces no OSPF model that is known here; set its dialect")
