"""What is typed into vtysh. A name that it would not take as text raises InputError."""

import re

from ospfd_te.devices.cli_words import IOS_SAVE, bare_word, ios_edit
from ospfd_te.devices.driver import Leaves
from ospfd_te.devices.netconf.dialects.base import Scope
from ospfd_te.errors import InputError, quoted

FRR = "frr"


class FrrLines:
    """For pasting by hand."""

    comment = "!"

    def cli_lines(self, scope: Scope, costs: Leaves) -> list[str]:
        # A terminal, unlike a push, gives a meaning to such keys as the question mark.
        for name in (*costs, scope.vrf or "default"):
            bare_word(name)
        return [*configure(scope, costs), IOS_SAVE]


def configure(scope: Scope, costs: Leaves) -> list[str]:
    return ios_edit(costs, lambda name: _word(name) + _in_vrf(scope))


def show_ospf(scope: Scope, *subject: str) -> str:
    """Without an instance, each one that runs answers in turn."""
    if scope.instance is None:
        return " ".join([f"show ip ospf{_in_vrf(scope)}", *map(_word, subject), "json"])
    if _in_vrf(scope):
        raise InputError("FRR runs no numbered instance in a VRF. Remove instance or vrf.")
    if not re.fullmatch(r"[1-9][0-9]{0,4}", scope.instance):
        raise InputError(
            f"FRR numbers its instances, and {quoted(scope.instance)} is no number. Set this "
            "router's instance to a number, or to null."
        )
    return " ".join(["show ip ospf", scope.instance, *map(_word, subject), "json"])


def show_addresses(scope: Scope) -> str:
    return f"show interface{_in_vrf(scope) or ' vrf default'} brief json"


def _in_vrf(scope: Scope) -> str:
    if scope.vrf == "all":
        raise InputError('to FRR, the vrf "all" means every VRF. Name one.')
    return "" if scope.vrf in (None, "default") else f" vrf {_word(scope.vrf or '')}"


def _word(name: str) -> str:
    """vtysh has no quotes: a space ends a word, a line break a command, and a bar starts a pipe."""
    if not name.isprintable() or not re.fullmatch(r"[^ |]+", name):
        raise InputError(f"vtysh cannot take {quoted(name)} as one name. Rename it.")
    return name
