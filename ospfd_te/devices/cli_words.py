"""Names and costs as they are typed into a router's CLI."""

import re
from collections.abc import Callable, Mapping

from ospfd_te.errors import InputError, quoted

SOME_INSTANCE = "<process>"
"""Stands in CLI lines for an OSPF process that is not known."""
IOS_SAVE = "write memory"


class UnsafeNameError(InputError):
    """A router's CLI would take this name for something else, or for several words."""

    def __init__(self, name: str) -> None:
        super().__init__(f"the name {quoted(name)} cannot be pasted safely. Use `apply`.")


def is_text(name: str) -> bool:
    """Like a line break, these act even inside quotes or a comment."""
    return name.isprintable() and not re.search(r'[?"\\;|]', name)


def word(name: str) -> str:
    """A name as one word of a CLI that knows double quotes, and wildcards inside them."""
    if not name or not is_text(name) or re.search(r"[*[]", name):
        raise UnsafeNameError(name)
    return name if re.fullmatch(r"[\w./:-]+", name) else f'"{name}"'


def bare_word(name: str) -> str:
    """A name as one word of a CLI that has no quotes."""
    if name != SOME_INSTANCE and not re.fullmatch(r"[\w./:@+-]+", name):
        raise UnsafeNameError(name)
    return name


def ios_edit(costs: Mapping[str, int | None], spell: Callable[[str], str] = bare_word) -> list[str]:
    """The lines that set these costs on IOS and on FRR. `spell` gives what follows "interface"."""
    lines = ["configure terminal"]
    for name, cost in costs.items():
        setting = "no ip ospf cost" if cost is None else f"ip ospf cost {cost}"
        lines += [f"interface {spell(name)}", f" {setting}", "exit"]
    return [*lines, "end"]
