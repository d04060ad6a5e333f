"""The nodes of the research formats, as routers."""

from collections.abc import Sequence

from ospfd_te.errors import InputError, quoted
from ospfd_te.formats.text.files import File
from ospfd_te.model.network import Router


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
