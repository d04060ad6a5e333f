"""Input files for the readers' tests."""

from pathlib import Path

import pytest

from ospfd_te.errors import InputError
from ospfd_te.formats.topology.read import read_network

SAMPLES = Path(__file__).parents[1] / "formats" / "samples"


def sample_network():
    """Routers ams, fra, zürich and vie, with parallel links, a segment and the exit transit."""
    return read_network(SAMPLES / "topology.yaml")


def saved(folder, content, name="input"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def refusal(read, *arguments, **options):
    """The InputError that a call raises."""
    with pytest.raises(InputError) as caught:
        read(*arguments, **options)
    return caught.value


def demands_in(traffic, matrix=0):
    """A matrix's demands that are not zero, by the names of their ends."""
    rates = traffic.rates[matrix]
    pairs = zip(*rates.nonzero(), strict=True)
    return {(traffic.routers[a], traffic.routers[b]): rates[a, b] for a, b in pairs}
