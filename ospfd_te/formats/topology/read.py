"""Reads a topology file, in whichever format its content shows."""

from pathlib import Path

from ospfd_te.errors import InputError
from ospfd_te.formats.research import repetita, sndlib
from ospfd_te.formats.research.sndlib_syntax import is_sndlib
from ospfd_te.formats.text.documents import parse_document
from ospfd_te.formats.text.files import File, read_text
from ospfd_te.formats.topology.schema import MAX_ROUTERS
from ospfd_te.formats.topology.yaml_file import network_from_document
from ospfd_te.model.network import Network


def read_network(path: Path) -> Network:
    """A network from YAML, JSON, REPETITA or SNDlib."""
    return parse_network(read_text(path), path)


def parse_network(text: str, file: File) -> Network:
    if repetita.GRAPH.match(text):
        network = repetita.parse_graph(text, file)
    elif is_sndlib(text):
        network = sndlib.parse_network(text, file)
    else:
        network = network_from_document(parse_document(text, file))
    if len(network.routers) > MAX_ROUTERS:
        raise InputError(f"the topology is over the limit of {MAX_ROUTERS:,} routers.", file)
    return network
