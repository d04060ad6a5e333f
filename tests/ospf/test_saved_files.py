"""Databases as people save them, and the other files that they take for one."""

import random
import re

import pytest

from ospfd_te.errors import InputError
from ospfd_te.formats.text.files import decode
from ospfd_te.ospf.lsdb import RouterBody
from ospfd_te.ospf.read import is_database, parse_database
from ospfd_te.sources.settings import TopologySource
from ospfd_te.sources.topology import read_built
from tests.support.database_texts import TEXT_PRINTERS, as_junos_text
from tests.support.databases import as_frr, as_ietf, as_junos, every_type
from tests.support.state_replies import STATE_PRINTERS

STRUCTURED = (as_frr, as_junos, as_ietf, *STATE_PRINTERS.values())
PAGERS = (
    " --More-- \b\b\b\b\b\b\b\b\b        \b\b\b\b\b\b\b\b\b",
    "---(more 45%)---\r                \r",
    "  ---- More ----\x1b[42D                \x1b[42D",
    "Press any key to continue (Q to quit)\r      \r",
    "-- [Q quit|D dump|down]\r\x1b[K",
    "<--- More --->\n",
)


def lsas_of(text):
    assert is_database(text)
    lsas = parse_database(text, "dump").current()
    return {(it.process.lower(), it.area, it.id, it.router, it.body) for it in lsas}


def saved(text, rng, cases):
    lines = rng.choice(cases)(text).split("\n")
    indent = rng.choice([str, str.strip, "    {}  ".format, lambda it: it.replace("  ", "\t")])
    pager = rng.choice(PAGERS)
    lines = [pager * (rng.random() < 0.1) + indent(line) for line in lines]
    ending = rng.choice(["\n", "\r\n", "\r", "\r\r\n", "\n\n"])
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
    return decode(ending.join(["noc@zürich> ", *lines]).encode(encoding), "dump")


@pytest.mark.parametrize("printer", [*TEXT_PRINTERS, *STRUCTURED])
def test_a_database_reads_the_same_however_it_was_saved(printer):
    text, rng = printer(every_type()), random.Random(15)
    cases = (str,) if printer in STRUCTURED else (str, str.upper, str.lower)
    clean = lsas_of(text)
    for _ in range(25):
        assert lsas_of(saved(text, rng, cases)) == clean


@pytest.mark.parametrize("printer", STRUCTURED)
@pytest.mark.parametrize("case", [str.upper, str.lower])
def test_json_or_xml_in_another_case_reads_the_same_or_is_refused(printer, case):
    text = printer(every_type())
    try:
        found = parse_database(case(text), "dump").lsas
    except InputError as error:
        assert "letter case" in str(error)  # noqa: PT017
    else:
        assert found == parse_database(text, "dump").lsas


def facts_of(lsas):
    """A router's links, and the other LSAs' routes, one by one."""
    return {
        (lsa.area, lsa.router, part)
        for lsa in lsas
        for part in (
            [(it.type, it.id, it.cost) for it in lsa.body.links]
            if isinstance(lsa.body, RouterBody)
            else getattr(lsa.body, "attached", [lsa.body])
        )
    }


@pytest.mark.parametrize("printer", [*TEXT_PRINTERS, *STRUCTURED])
def test_a_file_that_is_cut_short_gives_no_wrong_value_in_silence(printer):
    text, refused = printer(every_type()), 0
    whole = facts_of(parse_database(text, "dump").lsas)
    for end in random.Random(15).sample(range(len(text)), 150):
        try:
            database = parse_database(text[:end], "dump")
        except InputError:
            refused += 1
        else:
            is_noted = any("cut short" in what for what in database.unread)
            assert is_noted or facts_of(database.lsas) <= whole, text[:end][-80:]
    assert refused


JUNOS_HEADERS = re.sub(r"(?m)^  .*\n", "", as_junos_text(every_type()))
OTHER_FILES = [
    ("IS-IS", "r1#show isis database\nIS-IS Level-2 Link State Database:\nr1.00-00 * 0x4 0x9f\n"),
    ("IS-IS", "IS-IS level 2 link-state database:\nr1.00-00 Sequence: 0x4, Checksum: 0x9f\n"),
    ("IS-IS", "Router Base ISIS Instance 1 Database\nDisplaying Level 1 database\n"),
    ("IS-IS", "<r1>display isis lsdb\n  Database information for ISIS(1)\n"),
    ("IS-IS", "<rpc-reply><isis-database-information/></rpc-reply>"),
    ("OSPFv3", " OSPFv3 1 address-family ipv6 (router-id 10.0.0.1)\n  LS age: 5\n"),
    ("OSPFv3", "   Area Scoped Link State Database (Area 0)\nAge: 4 Type: Router\n"),
    ("OSPFv3", "  OSPF3 database, Area 0.0.0.0\nRouter *0.0.0.0 10.0.0.1 0x80000002 5 0x9f 40\n"),
    ("OSPFv3", "<rpc-reply><ospf3-database-information/></rpc-reply>"),
    ("OSPFv3", "Rtr Base OSPFv3 Instance 0 Link State Database (type: All) (detail)\n"),
    ("OSPFv3", "<r1>display ospfv3 lsdb\n OSPFv3 Router with ID (10.0.0.1) (Process 1)\n"),
    ("OSPFv3", 'Routing Process "ospf 1":\n  Area 0.0.0.0 LSDB\nLSA Type: RTR\n'),
    ("OSPFv3", "area 0.0.0.0\n router 10.0.0.1\n  distance 0\n  stubnet 2001:db8::/64 metric 1\n"),
    ("headers only", JUNOS_HEADERS),
    ("headers only", "Link ID  ADV Router  Age  Seq#\n10.0.0.1 10.0.0.1 5 0x80000002 0x9f 2\n"),
    ("headers only", "Global\n Type   LS ID   Router   Sequence   Age  Checksum\n"),
    (
        "headers only",
        "OSPF Process 1 with Router ID 10.0.0.1\nLink State Database\nArea: 0.0.0.0\n"
        "Router 10.0.0.1 10.0.0.1 5 48 80000002 1\n",
    ),
    (
        "headers only",
        "OSPFv2 (0) Link State Database (Type : All)\n"
        "Router 0.0.0.0 10.0.0.1 10.0.0.1 5 0x80000002 0x9f\n",
    ),
    ("neighbours", "Neighbor ID  Pri  State  Dead Time  Address\n10.0.0.2  0  FULL/ -  00:00:33\n"),
    ("neighbours", "Address  Interface  State  ID  Pri  Dead\n10.0.1.2 et-0/0/0.0 Full\n"),
    ("routing table", "Codes: L - local, C - connected\nO 10.0.0.2/32 [110/11] via 10.0.1.2\n"),
    ("routing table", "inet.0: 12 destinations, 12 routes (12 active)\n"),
    ("configuration", "hostname r1\n!\nrouter ospf 1\n network 10.0.0.0 0.0.0.255 area 0\n"),
    ("configuration", "set protocols ospf area 0.0.0.0 interface et-0/0/0.0 metric 10\n"),
    ('the output of "show clock"', "r1#show clock\n*10:00:00: UTC: Monday\n\t{"),
    ("no OSPF database in a known form", "Dear NOC: here it is: [the file\n"),
]


@pytest.mark.parametrize(("what", "text"), OTHER_FILES, ids=lambda it: it[:20])
@pytest.mark.parametrize("with_overlay", [False, True])
def test_other_files_are_refused_as_what_they_are(tmp_path, what, text, with_overlay):
    (path := tmp_path / "saved.txt").write_text(text)
    (overlay := tmp_path / "overlay.yaml").write_text("default_capacity: 10G\n")
    source = TopologySource(files=path, overlay=overlay if with_overlay else None)
    with pytest.raises(InputError, match=rf"saved\.txt.*this is .*{what}.*Junos.*BIRD.*MikroTik"):
        read_built(source, None)
