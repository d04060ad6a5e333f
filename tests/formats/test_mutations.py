"""Whatever happens to a file, its reader gives a sound value or an error for the user."""

import gzip
import json
import random
import re
from functools import partial

import numpy as np
import pytest
import yaml

from ospfd_te.errors import InputError, RefusedError
from ospfd_te.formats.counters.csv_file import read_counters
from ospfd_te.formats.plan.costs_file import read_costs
from ospfd_te.formats.plan.paths_file import read_paths
from ospfd_te.formats.plan.plan_file import read_plan
from ospfd_te.formats.topology.read import parse_network, read_network
from ospfd_te.formats.topology.writer import network_to_yaml
from ospfd_te.formats.traffic.read import read_traffic
from tests.support.files import SAMPLES, sample_network, saved

pytestmark = pytest.mark.filterwarnings("error")

ROUNDS = 400
NETWORK = sample_network()
WORDS = [
    *(
        "",
        " ",
        "\n",
        "\t",
        "\r",
        ",",
        ";",
        ":",
        "-",
        "#",
        "*",
        "&a",
        "*a",
        "<<",
        "?",
        "!",
        "|",
        "%",
    ),
    *(
        '"',
        "'",
        "(",
        ")",
        "[",
        "]",
        "{",
        "}",
        "[]",
        "{}",
        "<",
        "/>",
        "\\",
        '"\\ud800"',
        "\0",
        "\x85",
    ),
    *("0", "-1", "1.5", "1,500", "1e400", "1e-400", "1e20", "9" * 30, "9" * 5000, "²", "٣", "😀"),
    *("nan", "inf", "null", "true", "ams", "transit", "lan", "Total", "time", "rate", "Mbit/s"),
    *("0001-01-01T00:00:00+23:00", "9999-12-31T23:59:59-23:00", "01/02/2026", "12:00"),
]


def check_network(path):
    network = read_network(path)
    assert network.arcs
    assert (network.capacities > 0).all()
    assert (network.costs >= 1).all()
    assert parse_network(network_to_yaml(network), "written") == network


def check_traffic(path):
    traffic = read_traffic([path], NETWORK)
    assert np.isfinite(traffic.rates).all()
    assert (traffic.rates >= 0).all()
    assert not traffic.rates.diagonal(axis1=1, axis2=2).any()
    assert list(traffic.times or ()) == sorted(traffic.times or ())


def sample(name):
    return (SAMPLES / name).read_text(encoding="utf-8")


FORMATS = {
    "topology": (sample("topology.yaml"), check_network),
    "topology-json": (json.dumps(yaml.safe_load(sample("topology.yaml")), indent=1), check_network),
    "repetita-graph": (sample("triangle.graph"), check_network),
    "repetita-demands": (sample("triangle.demands"), check_traffic),
    "sndlib-network": (sample("sndlib.txt"), check_network),
    "sndlib-matrix": (sample("sndlib.txt"), check_traffic),
    "sndlib-xml-network": (sample("sndlib.xml"), check_network),
    "sndlib-xml-matrix": (sample("sndlib.xml"), check_traffic),
    "long": (sample("long.csv"), check_traffic),
    "long-semicolons": (sample("long.csv").replace(",", ";").replace(".", ","), check_traffic),
    "square": (sample("square.csv"), check_traffic),
    "counters": (sample("counters.csv"), partial(read_counters, network=NETWORK)),
    "paths": (sample("paths.yaml"), partial(read_paths, network=NETWORK)),
    "costs": (str(NETWORK.costs.tolist()), partial(read_costs, network=NETWORK)),
    "plan": (sample("plan-format-1.json"), read_plan),
}


def mutate_text(rng, text):
    """Replaces, repeats or drops a word, a mark or a line."""
    pattern = rng.choice([r'"[^"\n]*"|[\w.:+-]*\w|\W', r"\w+|\W", r".*\n?"])
    parts = re.findall(pattern, text) or [""]
    words = [i for i, part in enumerate(parts) if not part.isspace()] or [0]
    at = rng.choice(words)
    parts[at] = rng.choice(
        [rng.choice(WORDS), rng.choice(parts), parts[at] + rng.choice(WORDS), ""]
    )
    return "".join(parts)


def mutate(rng, text):
    for _ in range(rng.choice([1, 1, 2, 5])):
        text = mutate_text(rng, text)
    data = text.encode(rng.choice(["utf-8"] * 8 + ["utf-16", "cp1252"]), "replace")
    data = gzip.compress(data, mtime=0) if rng.random() < 0.1 else data
    if rng.random() < 0.15:
        at = rng.randrange(len(data) + 1)
        data = data[:at] + rng.choice([b"", rng.randbytes(1) + data[at + 1 :]])
    return data


@pytest.mark.parametrize("name", FORMATS)
def test_a_mutated_file_is_read_or_refused_and_nothing_else(tmp_path, name):
    text, read = FORMATS[name]
    rng = random.Random(name)
    errors = []
    for _ in range(ROUNDS):
        path = saved(tmp_path, mutate(rng, text))
        try:
            read(path)
        except (InputError, RefusedError) as error:
            errors.append(error)
    assert 0 < len(errors) < ROUNDS
    for error in errors:
        assert isinstance(error, InputError) or name == "plan"
        assert str(error).startswith(str(path))
        assert "\n" not in str(error)
