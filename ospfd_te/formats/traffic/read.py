"""Reads traffic from files and directories, in whichever format each file's content shows."""

import os
from collections.abc import Callable, Sequence
from datetime import datetime
from pathlib import Path

import numpy as np

from ospfd_te.errors import InputError
from ospfd_te.formats.research import repetita, sndlib
from ospfd_te.formats.research.sndlib_syntax import is_sndlib
from ospfd_te.formats.text.files import BULK_LIMIT, read_text
from ospfd_te.formats.text.remarks import few_alike
from ospfd_te.formats.text.times import format_time
from ospfd_te.formats.traffic.csv_file import parse_csv
from ospfd_te.formats.traffic.demands import Demands
from ospfd_te.formats.traffic.directory import read_directory
from ospfd_te.formats.traffic.exporters import join_exporters
from ospfd_te.formats.traffic.matrices import build_traffic
from ospfd_te.formats.traffic.names import Catalogue
from ospfd_te.formats.traffic.repeats import without_repeats
from ospfd_te.model.network import Network
from ospfd_te.model.traffic import Traffic

Reader = Callable[[str, Path, Network], Demands | None]
"""Gives the demands in a file's text, or None if the text is not in its format."""


def read_traffic(
    paths: Sequence[Path],
    network: Network,
    *,
    readers: Sequence[Reader] = (),
    since: datetime | None = None,
    reachable_only: bool = True,
) -> Traffic:
    """All the matrices in these files and directories.

    `readers` are tried before the formats here. Matrices from before `since` are left out, and
    so are a directory's files that were last written before it. The traffic is over the network
    as `widened` for what it names.
    """

    catalogue = Catalogue(network)
    network = catalogue.names

    def parse(text: str, path: Path) -> Demands:
        for reader in readers:
            if (demands := reader(text, path, network)) is not None:
                return demands
        if repetita.DEMANDS.match(text):
            return repetita.parse_demands(text, path, network)
        if is_sndlib(text):
            return sndlib.parse_demands(text, path, network)
        return parse_csv(text, path, network)

    parts = []
    for path in dict.fromkeys(paths):
        if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises where access is denied)
            with few_alike(path):
                parts += read_directory(path, parse, since)
        else:
            parts.append(parse(read_text(path, BULK_LIMIT), path))
    if since is not None and parts:
        parts = [_since(part, since) for part in parts]
        if not any(part.matrices for part in parts):
            cause = f"there is no traffic since {format_time(since)}. Check the collector."
            raise InputError(cause, paths[0])
    with few_alike(paths[0] if paths else ""):
        parts = without_repeats(join_exporters(parts))
    return build_traffic(*catalogue.place(parts), reachable_only)


def _since(part: Demands, since: datetime) -> Demands:
    kept = [matrix.time is None or matrix.time >= since for matrix in part.matrices]
    return part if all(kept) else part.only(np.array(kept))
