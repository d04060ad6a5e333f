"""Paths, as lists of routers: `paths: [[ams, fra, vie], [ams, par, mil, vie]]`."""

import itertools
from pathlib import Path

from ospfd_te.errors import quoted
from ospfd_te.formats.text.documents import Document, Name, read_document
from ospfd_te.formats.text.naming import RouterFinder
from ospfd_te.formats.topology.schema import FileEntry
from ospfd_te.formats.traffic.names import Catalogue
from ospfd_te.model.network import Network
from ospfd_te.model.widening import widened


class _PathsFile(FileEntry):
    paths: tuple[tuple[Name, ...], ...]


def read_paths(path: Path, network: Network) -> tuple[tuple[str, ...], ...]:
    """Paths that follow the network's links and visit no router twice, in its own spelling.

    They may name idle exits and entries, for which the network has to be `widened`.
    """
    document = read_document(path)
    given = document.validate(_PathsFile).paths
    if not given:
        raise document.error(("paths",), "there are no paths. List one, as in [[ams, fra, vie]].")
    nodes = list(map(Catalogue(network).along, given))
    network = widened(network, itertools.chain(*nodes))
    finder = RouterFinder(network)
    hops = {(arc.source, arc.target) for arc in network.arcs}
    paths = []
    for number, names in enumerate(nodes):
        routers = []
        for position, name in enumerate(names):
            try:
                routers.append(network.names[finder.find(name)])
            except ValueError as error:
                raise document.error(("paths", number, position), str(error)) from None
        _check_path(routers, hops, document, number)
        paths.append(tuple(routers))
    return tuple(paths)


def _check_path(
    routers: list[str], hops: set[tuple[str, str]], document: Document, number: int
) -> None:
    if len(routers) < 2:
        raise document.error(("paths", number), "a path needs two routers or more. Add its end.")
    visited = {routers[0]}
    for position, (source, target) in enumerate(itertools.pairwise(routers), 1):
        if target in visited:
            cause = f"the path visits {quoted(target)} twice. Take the loop out."
        elif (source, target) not in hops:
            cause = f"no link runs from {quoted(source)} to {quoted(target)}. List every hop."
        else:
            visited.add(target)
            continue
        raise document.error(("paths", number, position), cause)
