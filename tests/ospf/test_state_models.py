"""The databases of IOS XR, IOS XE and SR OS, as their state models give them."""

import json
import re
from ipaddress import IPv4Address, IPv4Network
from pathlib import Path

import pytest

from ospfd_te.errors import InputError
from ospfd_te.ospf import lsdb
from ospfd_te.ospf.build import build_network
from ospfd_te.ospf.read import is_database, parse_database
from ospfd_te.ospf.readers import wire
from tests.support.databases import (
    VIRTUAL,
    Lsa,
    Sample,
    as_frr,
    costs_of,
    everything,
    imported,
    rid,
)
from tests.support.state_replies import STATE_PRINTERS, as_iosxe, as_iosxr, as_sros, on_the_wire

CAPTURES = Path(__file__).parent / "frr-8.4"
each_model = pytest.mark.parametrize("printer", STATE_PRINTERS.values())


def contents(text):
    database = parse_database(text, "dump")
    lsas = {(it.area, it.id, it.router, it.age, it.sequence, it.body) for it in database.lsas}
    return database.viewpoints, lsas


@each_model
def test_the_lsas_are_those_that_frr_would_print(printer):
    sample = everything().link(3, 6, area=7)
    sample.router(3).body.append((VIRTUAL, rid(6), "10.0.9.1", 12))
    sample.router(4).age, sample.router(5).sequence = 3600, 5
    if printer is not as_iosxr:
        sample.router(3, area=7).bits = 5
    text = printer(sample)
    if printer is not as_sros:
        sample.lsas = [lsa for lsa in sample.lsas if lsa.kind != "te"]
    assert contents(text) == contents(as_frr(sample))


@each_model
def test_a_reply_is_read_without_its_envelope(printer):
    text = "\n".join(printer(everything()).splitlines()[2:-2])
    assert is_database(text)
    assert contents(text) == contents(printer(everything()))


@pytest.mark.parametrize("printer", [as_iosxr, as_sros])
def test_routers_get_the_names_that_they_advertise(printer):
    sample = Sample().link(1, 2)
    sample.lsas.append(Lsa("hostname", "4.0.0.0", rid(2), "ams"))
    assert set(imported(sample, printer).network.names) == {rid(1), "ams"}


@pytest.mark.parametrize(
    ("printer", "changes", "process"),
    [
        (
            as_iosxr,
            {
                "<default-vrf>": "<vrfs><vrf><vrf-name>blue</vrf-name>",
                "</default-vrf>": "</vrf></vrfs>",
            },
            "core/blue",
        ),
        (as_iosxe, {"<vrf-name></vrf-name>": "<vrf-name>blue</vrf-name>"}, "1/blue"),
        (
            as_sros,
            {
                "router>": "vprn>",
                "router-name>Base</router-name": "service-name>blue</service-name",
            },
            "0/blue",
        ),
    ],
)
def test_a_process_in_a_vrf_is_kept_apart(printer, changes, process):
    text = printer(Sample().link(1, 3, 8))
    for old, new in changes.items():
        text = text.replace(old, new)
    database = parse_database(printer(Sample().link(1, 2)) + text, "dump")
    assert costs_of(build_network(database, process=process).network) == [(1, 3, 8), (3, 1, 8)]


def test_the_leaf_lists_of_early_ios_xr_are_read():
    text = as_iosxr(everything())
    assert contents(re.sub("</?entry>", "", text)) == contents(text)


@pytest.mark.parametrize("spell", [bytes.hex, lambda data: data.hex(" ", 2).upper()])
def test_sr_os_may_spell_its_bytes_in_any_hexadecimal(spell):
    text = as_sros(everything())
    other = re.sub("0x([0-9a-f:]+)", lambda it: spell(bytes.fromhex(it[1].replace(":", ""))), text)
    assert contents(other) == contents(text)


def test_bytes_that_have_the_checksums_of_real_frr_decode_to_what_frr_printed():
    """Matching FRR's checksum and length shows that these are the bytes that it flooded."""
    compared = 0
    for kind in ("router", "network", "summary"):
        text = (CAPTURES / f"fra-database-{kind}.json").read_text()
        printed = [
            it for its in json.loads(text)[f"{kind}LinkStates"]["areas"].values() for it in its
        ]
        for entry, lsa in zip(printed, parse_database(text, kind).lsas, strict=True):
            if kind == "router":
                body = [(it.type, it.id, it.data, it.cost) for it in lsa.body.links]
            else:
                body = lsa.body.attached if kind == "network" else (lsa.body.prefix, lsa.body.cost)
            sequence, bits = lsa.sequence % 2**32, entry.get("flags", 0)
            data = on_the_wire(Lsa(kind, lsa.id, lsa.router, body, sequence=sequence, bits=bits))
            assert (int.from_bytes(data[16:18]), len(data)) == (
                int(entry["checksum"], 16),
                entry["length"],
            )
            assert wire.decode(data) == (lsa.id, lsa.router, lsa.sequence, lsa.body)
            compared += 1
    assert compared > 20


def test_metrics_of_other_topologies_are_stepped_over():
    links = "0aff0002 0a000101 0101 000a 2000 03e7  0aff0003 0a000201 0100 0014"
    data = on_the_wire(Lsa("router", rid(1), rid(1), None), bytes.fromhex(f"0000 0002 {links}"))
    found = [(link.id, link.cost) for link in wire.decode(data).body.links]
    assert found == [(IPv4Address(rid(2)), 10), (IPv4Address(rid(3)), 20)]


def test_a_summary_of_the_default_route_is_read():
    default = IPv4Network("0.0.0.0/0")
    data = on_the_wire(Lsa("summary", "0.0.0.0", rid(1), (default, 7)))
    assert wire.decode(data).body == lsdb.SummaryBody(default, 7)


PAIR = Sample().link(1, 2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (as_iosxr(PAIR).replace("lsa-internal-data", "other"), "without its lsa-internal-data"),
        (as_iosxr(PAIR).replace("lsa-header", "other"), "ls-type is missing"),
        (as_iosxe(PAIR).replace("link-topo", "other"), "metric is missing"),
        (as_iosxe(PAIR).replace("number-links>2", "number-links>3"), "3 links but has 2"),
        (as_sros(PAIR).replace("00:0a<", "00:0b<"), "does not match its checksum"),
        (as_sros(PAIR).replace(":00:0a<", "<"), "48 bytes but has 46"),
        (re.sub("0x[0-9a-f:]+", "0x00", as_sros(PAIR)), "cut short"),
        (re.sub("0x[0-9a-f:]+", "AAECAQr/AAE=", as_sros(PAIR)), "is not hexadecimal"),
    ],
    ids=lambda value: value[-24:],
)
def test_what_cannot_be_read_is_refused_with_its_line(text, cause):
    with pytest.raises(InputError, match=cause) as raised:
        parse_database(text, "dump")
    assert raised.value.line > 1
