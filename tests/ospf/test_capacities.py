"""Speeds and names from tables of interfaces, and speeds that are not to be believed."""

import numpy as np
import pytest

from ospfd_te.sources.settings import TopologySource
from ospfd_te.sources.topology import read_built
from tests.support.databases import PRINTERS, Sample, as_frr, imported, rid
from tests.support.files import refusal, saved

HEADER = "router,interface,address,speed\n"


def with_table(tmp_path, text, advertised=None):
    database = saved(tmp_path, as_frr(Sample().link(1, 2, capacity=advertised)), "show.txt")
    files = (database, saved(tmp_path, text, "ports.csv"))
    return read_built(TopologySource(files=files), None).imported


@pytest.mark.parametrize("printer", PRINTERS)
@pytest.mark.parametrize("speed", [1_410_065_408, 1_215_752_192, 8 * 2**32])
def test_a_te_bandwidth_that_overflowed_is_unknown(printer, speed):
    result = imported(Sample().link(1, 2, capacity=speed), printer, default_capacity="10G")
    assert result.network.capacities.tolist() == [10e9, 10e9]
    assert "placeholders" in result.notes[0]


@pytest.mark.parametrize(
    "speed", ["0", "-1", "auto", "4294967295", "4.29 Gbps", "4294967295 Mbps", "65535M"]
)
def test_a_placeholder_in_a_table_leaves_the_capacity_to_the_next_source(tmp_path, speed):
    text = f"{HEADER}oslo,ae0,10.0.1.1,{speed}\n"
    assert np.isnan(with_table(tmp_path, text).network.capacities).all()
    assert with_table(tmp_path, text, 40e9).network.capacities.tolist() == [40e9, 40e9]


def test_the_overlay_is_believed_whatever_it_says():
    links = [{"from": rid(1), "to": rid(2), "capacity": "4.29G"}]
    result = imported(Sample().link(1, 2, capacity=10e9), links=links)
    assert (result.network.capacities.tolist(), result.notes) == ([4.29e9, 4.29e9], ())


def test_sources_and_ends_that_disagree_are_named(tmp_path):
    result = with_table(tmp_path, f"{HEADER}oslo,ae0,10.0.1.1,20G\nriga,ae7,10.0.1.2,10G\n", 40e9)
    assert result.network.capacities.tolist() == [20e9, 10e9]
    sources, ends = result.notes
    assert f"oslo ae0 (20 Gbit/s in {tmp_path}/ports.csv and 40 Gbit/s in its TE LSA)" in sources
    assert "20 Gbit/s on oslo ae0 and 10 Gbit/s on riga ae7" in ends
    agreed = with_table(tmp_path, f"{HEADER}oslo,ae0,10.0.1.1,40G\nriga,ae7,10.0.1.2,40G\n", 40e9)
    assert not agreed.notes


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Speed (Kbps)", "25000000"),
        ("Speed", "25000000"),
        ("Speed", "25 Gbps"),
        ("Speed (Kbps),Speed", "25000000,25 Gbps"),
    ],
)
def test_netboxs_list_of_interfaces_is_read_as_it_is(tmp_path, headings, cells):
    text = (
        f"ID,Name,Device,Label,Enabled,Type,{headings},Parent interface,IP Addresses\n"
        f'7,et-1,oslo,,True,SFP28 (25GE),{cells},,"2001:db8::1/64,10.7.0.1/24,10.0.1.1/30"\n'
        f"8,et-2,riga,,True,SFP28 (25GE),{cells},,10.0.1.2/30\n"
        f"9,et-3,RIGA,,False,SFP28 (25GE),{cells},,{rid(2)}/32\n"
    )
    arcs = with_table(tmp_path, text).network.arcs
    assert [(*arc.owner, arc.capacity) for arc in arcs] == [
        ("oslo", "et-1", 25e9),
        ("riga", "et-2", 25e9),
    ]


@pytest.mark.parametrize(("given", "missing"), [("Name", "router"), ("Device", "interface")])
def test_a_table_without_routers_or_interfaces_is_refused_by_that_column(tmp_path, given, missing):
    error = refusal(with_table, tmp_path, f"{given},Type,IP Addresses\nx,LAG,10.0.1.1/30\n")
    assert f"has no {missing} column" in error.cause
