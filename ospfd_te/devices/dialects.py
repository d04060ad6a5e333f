"""Every dialect that a config or a flag may name, with the lines to paste into its CLI."""

from collections.abc import Callable, Mapping
from typing import Protocol

from ospfd_te.devices.netconf.dialects.base import Scope
from ospfd_te.devices.netconf.dialects.registry import DIALECTS
from ospfd_te.devices.vtysh.lines import FRR, FrrLines


class Cli(Protocol):
    @property
    def comment(self) -> str: ...

    def cli_lines(self, scope: Scope, costs: Mapping[str, int | None]) -> list[str]: ...


CLIS: dict[str, Callable[[], Cli]] = {**DIALECTS, FRR: FrrLines}
