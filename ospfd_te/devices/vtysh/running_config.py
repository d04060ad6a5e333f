"""What `show running-config ospfd` says of the interfaces."""

import re
from collections.abc import Iterable
from ipaddress import IPv4Network, ip_interface

from ospfd_te.devices.netconf.dialects.base import dotted

_STANZA = re.compile(r"^(\S.*)\n((?: .*\n)*)", re.MULTILINE)


class RunningConfig:
    """`instance` is the number of the OSPF process, if it has one."""

    def __init__(self, text: str, instance: str | None, vrf: str | None) -> None:
        self._stanzas = dict(_STANZA.findall(text))
        self._instance = f" {instance}" if instance else ""
        self._vrf = "" if vrf in (None, "default") else f" vrf {vrf}"
        # FRR names an interface's VRF only where VRFs are namespaces, whose names may clash.
        titles = (title for title in self._stanzas if title.startswith("interface "))
        self._suffix = self._vrf if any(title.endswith(self._vrf) for title in titles) else ""

    def cost(self, interface: str) -> int | None:
        return next(map(int, self._settings(interface, r"ip ospf cost (\d+)")), None)

    def has_cost_by_address(self, interface: str) -> bool:
        """Such a cost overrules the interface's own."""
        return bool(self._settings(interface, r"ip ospf cost \d+ \S+"))

    def areas(self, interface: str, addresses: Iterable[str]) -> set[str]:
        """By a line of its own, or by a `network` line that covers one of its addresses."""
        areas = self._settings(interface, rf"ip ospf{self._instance} area (\S+).*")
        process = self._stanzas.get(f"router ospf{self._instance}{self._vrf}", "")
        for prefix, area in re.findall(r"^ network (\S+) area (\S+)", process, re.MULTILINE):
            if any(ip_interface(it).ip in IPv4Network(prefix, strict=False) for it in addresses):
                areas.append(area)
        return set(map(dotted, areas))

    def _settings(self, interface: str, pattern: str) -> list[str]:
        stanza = self._stanzas.get(f"interface {interface}{self._suffix}", "")
        return re.findall(rf"^ {pattern}$", stanza, re.MULTILINE)
