"""Whatever is done to a file, its reader gives a sound result or our own input error."""

import copy
import json
import random
import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from ospfd_te.errors import InputError
from ospfd_te.formats.topology.read import parse_network
from ospfd_te.formats.topology.writer import network_to_yaml
from ospfd_te.sources.files import read_snapshot, read_topology
from tests.support.counters import counters_csv
from tests.support.databases import PRINTERS, as_frr, everything, rid
from tests.support.networks import network_of, traffic_of
from tests.support.state_replies import STATE_PRINTERS

ROUNDS = 250
CAPTURES = Path(__file__).parents[1] / "ospf" / "frr-8.4"
ODD = [
    *("", "0", "1", "-1", "3600", "65535", "65536", "1e999", "nan", "0x", "9" * 5000, "²", "٣"),
    *("0.0.0.0", "255.255.255.255", "255.0.255.0", rid(1), rid(2), rid(3), "10.0.1.1", "::1"),
    *("null", "true", "[]", "{}", "[" * 2000, '"', "<", "&", "\\ud800", "\\u0000", "\n", ",", ":"),
]
OVERLAY = f"""\
default_capacity: 1G
routers:
  - {{router_id: {rid(1)}, name: ams, latitude: 52.4, addresses: [10.8.0.1]}}
  - {{router_id: {rid(9)}, name: far}}
interfaces:
  - {{address: 10.0.1.1, name: et-0, capacity: 10G, locked: true}}
  - {{router: {rid(2)}, index: 14, remote_index: 7, delay_ms: 3}}
links: [{{from: ams, to: {rid(5)}, srlgs: [duct]}}]
exits: [{{name: east, prefix: 10.9.1.0/24}}, {{name: transit, via: {{ams: 1, {rid(3)}: 2}}}}]
"""
LINE = network_of(("a", "b", 1), ("b", "c", 1))
FLOW = {"peer_ip_src": "a", "peer_ip_dst": "c", "bytes": 900, "sampling_rate": 10}
FLOWS = {
    "json": "".join(
        json.dumps(FLOW | {"stamp_inserted": f"2026-03-01 12:{minute}:00"}) + "\n"
        for minute in (10, 15, 20)
    ),
    "csv": "PEER_SRC_IP,PEER_DST_IP,SAMPLING_RATE,TIMESTAMP_START,BYTES\n"
    "a,c,10,2026-03-01 12:00:00.000000,900\nc,b,10,2026-03-01 12:05:00.000000,700\n",
}


def mutations(text):
    rng = random.Random(text)
    for _ in range(ROUNDS):
        changed = text
        for _ in range(rng.choice([1, 1, 2, 4])):
            changed = rng.choice([_swap_word, _swap_word, _move_lines, _splice])(changed, rng)
        yield changed.encode()


def _swap_word(text, rng):
    words = list(re.finditer(rng.choice([r"[0-9][\w.]*", r"[\w.-]+", r'"[^"]*"|\{[^{}]*\}']), text))
    if not words:
        return text
    word = rng.choice(words)
    return text[: word.start()] + rng.choice([*ODD, rng.choice(words)[0]]) + text[word.end() :]


def _move_lines(text, rng):
    lines = text.split("\n")
    start = rng.randrange(len(lines))
    span = slice(start, start + rng.choice([1, 1, 3, 9]))
    lines[span] = lines[span] * rng.choice([0, 0, 2])
    return "\n".join(lines)


def _splice(text, rng):
    start = rng.randrange(len(text) + 1)
    return (
        text[:start]
        + rng.choice([*ODD, chr(rng.randrange(256))])
        + text[start + rng.choice([0, 1, 40, 10**6]) :]
    )


def sound_topologies(folder, name, versions):
    """How many versions of the file were read. Each gives a network that we can read again."""
    (folder / "sources.yaml").write_text("topology: {files: database, overlay: overlay}")
    read = 0
    for version in versions:
        (folder / name).write_bytes(version)
        try:
            network = read_topology(folder / "sources.yaml")
        except InputError:
            continue
        assert set(parse_network(network_to_yaml(network), "again").arcs) == set(network.arcs)
        read += 1
    return read


@pytest.mark.parametrize(
    "text",
    [
        *(printer(everything()) for printer in (*PRINTERS, *STATE_PRINTERS.values())),
        "".join(path.read_text() for path in sorted(CAPTURES.glob("fra-[di]*.json"))),
    ],
    ids=[*(printer.__name__ for printer in (*PRINTERS, *STATE_PRINTERS.values())), "real_frr"],
)
def test_a_mutated_database(tmp_path, text):
    (tmp_path / "overlay").write_text("default_capacity: 1G")
    assert 0 < sound_topologies(tmp_path, "database", mutations(text)) < ROUNDS


def test_frr_json_with_a_value_of_another_type_anywhere(tmp_path):
    (tmp_path / "overlay").write_text("default_capacity: 1G")
    documents = [json.loads(part) for part in as_frr(everything()).split("r1# show")[1:]]

    def places(node, path=()):
        keys = (
            node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ()
        )
        for key in keys:
            yield (*path, key)
            yield from places(node[key], (*path, key))

    def versions():
        rng = random.Random(0)
        for *above, key in places(documents):
            changed = node = copy.deepcopy(documents)
            for step in above:
                node = node[step]
            node[key] = rng.choice([None, True, 7, 1.5, "x", [], [7], {}, {"0": []}])
            yield "\n".join(map(json.dumps, changed)).encode()

    assert sound_topologies(tmp_path, "database", versions()) > 0


def test_a_mutated_overlay(tmp_path):
    (tmp_path / "database").write_text(as_frr(everything()))
    assert 0 < sound_topologies(tmp_path, "overlay", mutations(OVERLAY)) < ROUNDS


@pytest.mark.parametrize(
    ("key", "text"),
    [
        ("traffic", FLOWS["json"]),
        ("traffic", FLOWS["csv"]),
        ("counters", counters_csv(LINE, traffic_of(LINE, {("a", "c"): 50, ("c", "b"): 9}))),
    ],
    ids=["pmacct_json", "pmacct_csv", "counters"],
)
def test_mutated_flows_and_counters(tmp_path, key, text):
    (tmp_path / "network.yaml").write_text(network_to_yaml(LINE))
    (tmp_path / "sources.yaml").write_text(f"topology: network.yaml\n{key}: data")
    read = 0
    for version in mutations(text):
        (tmp_path / "data").write_bytes(version)
        with suppress(InputError):
            rates = read_snapshot(tmp_path / "sources.yaml").traffic.rates
            assert np.isfinite(rates).all()
            assert (rates >= 0).all()
            read += 1
    assert 0 < read < ROUNDS


def test_a_mutated_sources_file(tmp_path):
    (tmp_path / "database").write_text(as_frr(everything()))
    (tmp_path / "overlay").write_text(OVERLAY)
    (tmp_path / "flows").write_text("PEER_SRC_IP,PEER_DST_IP,BYTES\n10.8.0.1,10.9.1.4,900\n")
    text = (
        "topology: {files: [database], overlay: overlay, area: 0, drain_cost: 5000}\n"
        "traffic:\n  files: flows\n  window: 7d\n"
        "  pmacct: {sampling_rate: 100, bin: 5m, timezone: UTC, max_unplaced: 0.1}\n"
    )
    read = 0
    for version in mutations(text):
        (tmp_path / "sources.yaml").write_bytes(version)
        with suppress(InputError):
            read += len(read_snapshot(tmp_path / "sources.yaml").traffic)
    assert 0 < read < ROUNDS
