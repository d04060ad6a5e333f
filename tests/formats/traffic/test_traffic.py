import csv
import gzip
import io
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ospfd_te.errors import InputError
from ospfd_te.formats.text.units import parse_rate
from ospfd_te.formats.topology.read import read_network
from ospfd_te.formats.traffic import matrices
from ospfd_te.formats.traffic.csv_file import parse_csv
from ospfd_te.formats.traffic.demands import Row, collect
from ospfd_te.formats.traffic.read import read_traffic
from ospfd_te.formats.traffic.writer import traffic_to_csv
from tests.support.files import SAMPLES, demands_in, refusal, sample_network, saved
from tests.support.networks import network_of, random_network, random_traffic

NETWORK = sample_network()
CLEAN = {("ams", "fra"): 41.5e9, ("fra", "zürich"): 1_250_500}
HEADER = "source,target,rate\n"
NOON = datetime(2026, 3, 1, 12, tzinfo=UTC)


@pytest.fixture
def read(tmp_path):
    def read(*texts, network=NETWORK, **options):
        paths = [saved(tmp_path, text, f"{i}.csv") for i, text in enumerate(texts)]
        return read_traffic(paths, network, **options)

    return read


def test_rows_of_one_time_are_one_matrix():
    traffic = read_traffic([SAMPLES / "long.csv"], NETWORK)
    assert traffic.times == (NOON, datetime(2026, 3, 14, 13, 30, tzinfo=UTC))
    assert demands_in(traffic, 1) == {("ams", "fra"): 39e9, ("fra", "zürich"): 1500}
    assert (traffic.weights[1, 2], traffic.weights[2, 1]) == (2.5, 1)


@pytest.mark.parametrize(
    "text",
    [
        "source,target,rate\nams,fra,41.5G\nfra,zürich,1250500",
        "sep=;\nsource;target;rate\nams;fra;41,5G\nfra;zürich;1250,5k\n",
        "Source;Target;Mbit/s\nams;fra;41.500\nfra;zürich;1,2505\n",
        "src\tdst\tmbps\nams\tfra\t41500\nfra\tzürich\t1.2505\n",
        "from|to|Rate (kbps)\nams|fra|41,500,000\nfra|zürich|1,250.5\n",
        "src  dst     rate\nams  fra     41.5G\nfra  zürich  1250500\n",
        '"srcRouter","dst_router","rate_bps"\n"ams","fra","4.15e10"\n"fra","zürich","1,250,500"\n',
        " RATE , Target , Source ,,\n 41.5 Gbps , FRA , Ams ,,\n\n,,,,\n"
        "1250.5k,ZU\u0308RICH,fra,,\n",
        "Traffic from ams to fra\n\n# a comment\nsource,target,rate\nams,fra,41.5G\n"
        "# another\nsource,target,rate\nfra,zürich,1250500\n",
        "Peak traffic in Mbit/s\nsource,target,rate\nams,fra,41500\nfra,zürich,1.2505\n",
        "source,target,rate\n,,[Mbit/s]\nams,fra,41500\nfra,zürich,1.2505\nTotal,,41501.2505\n",
        "source,target,value,unit\n192.0.2.1,fra,41.5,Gbps\nfra,zürich,1250.5,kbit/s\n",
        "source,target,bytes_per_second\nams,fra,5187500000\nfra,zürich,156312.5\n",
        'source,target,rate,note\nams,fra,41.5G,"two\nlines, really"\nfra,zürich,1250500\n',
        ",fra,zürich\nams,41.5G,\nfra,-,1250500\n",
        "Mbps;fra;zürich;Total\nams;41500;0;41500\nfra;;1,2505;1,2505\nTotal;41500;1,2505;41501\n",
        "fra,from \\ to,zürich,remarks\n41.5G,ams,0,busy\n0,fra,1250500,\n",
        gzip.compress(
            "source,target,rate\r\nams,fra,41.5G\r\nfra,zürich,1250500".encode("utf-16"), mtime=0
        ),
    ],
)
def test_files_as_people_save_them_give_the_clean_result(read, text):
    assert demands_in(read(text)) == CLEAN


@pytest.mark.parametrize(
    ("delimiter", "cells", "rate"),
    [
        (",", ["1.250", "7"], 1.25),
        (";", ["1,250", "7"], 1.25),
        (";", ["1.250", "0.5"], 1.25),
        (";", ["1.250", "0,500"], 1250),
        (";", ["1.250", "1.000.000"], 1250),
        (";", ["1,250", "1,000.5"], 1250),
        (";", ["1.250", "7"], None),
        ("\t", ["1,250", "7"], None),
        (";", ["1,250", "0.5", "0,5"], None),
    ],
)
def test_three_digits_after_a_mark_are_settled_by_the_column_or_refused(
    read, delimiter, cells, rate
):
    rows = zip(["ams"] * 3, ["fra", "vie", "zürich"], cells, strict=False)
    text = "\n".join(map(delimiter.join, [("source", "target", "rate"), *rows]))
    if rate is None:
        assert "thousands separator" in refusal(read, text).cause
    else:
        assert demands_in(read(text))["ams", "fra"] == rate


@given(st.text("0019.,-+e_ GkB/s", min_size=1, max_size=8), st.sampled_from(["0.5", "0,5"]))
def test_the_quick_reading_of_rates_agrees_with_the_careful_one(cell, other):
    try:
        demands = parse_csv(f"src;dst;rate\nams;fra;{cell}\nams;vie;{other}", "f", NETWORK)
    except InputError:
        return
    assert demands.rates[0] == parse_rate(cell, decimal_mark=other[1])


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("frankfurt,ams,1", 'no router is named "frankfurt". Did you mean "fra"?'),
        ("fra,,1", "name is blank"),
        ("fra,ams,-1", "negative"),
        *((f"fra,ams,{rate}", "not a rate") for rate in ("many", "nan", "inf", "#DIV/0!")),
        ("fra,ams", "rate is blank"),
        ("fra,ams,1,5", "4 cells"),
        ("ams,fra,2", 'duplicate demand from "ams" to "fra", first on line 2'),
    ],
)
def test_a_bad_row_is_refused_with_its_line(read, row, cause):
    error = refusal(read, f"{HEADER}ams,fra,1\n\n{row}\nvie,ams,1\n")
    assert cause in error.cause
    assert (error.file.name, error.line) == ("0.csv", 4)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        (HEADER, "no rows"),
        ("ams,fra,1\nfra,ams,2\n", "no header"),
        ("source,rate\nams,1\n", "no target column"),
        ("source,target,bytes\nams,fra,1\n", "bytes are not rates"),
        ("source,target,rate,mbps\nams,fra,1,1\n", "could each be the rate"),
        ("source,target,MB/s\nams,fra,1\n", "bits or bytes"),
        (",ams,fra,vei\nams,0,1,2\n", 'Did you mean "vie"'),
        (",ams,fra,FRA\nams,0,1,2\n", "two columns"),
    ],
)
def test_a_bad_header_is_refused(read, text, cause):
    error = refusal(read, text)
    assert cause in error.cause
    assert error.line == 1


@pytest.mark.parametrize("before", [0, 510, 511, 512, 5000])
def test_lines_are_right_in_a_long_file_with_rows_of_several_lines(read, before):
    rows = [f"s{i},ams,fra,1," for i in range(before)]
    rows += ['x,ams,fra,1,"a\nb"', *(f"t{i},ams,fra,1," for i in range(600)), "y,ams,fra,bad,"]
    error = refusal(read, "scenario,source,target,rate,note\n" + "\n".join(rows))
    assert error.line == before + 604


def test_a_quote_that_is_never_closed_does_not_swallow_rows(read):
    error = refusal(read, 'source,target,rate,note\nams,fra,1,"oops\nfra,ams,2,\n')
    assert (error.line, "quote" in error.cause) == (2, True)


def test_nothing_is_dropped_in_silence(read, caplog):
    traffic = read("Report\nsource,target,rate,owner\nams,ams,2G,x\nams,fra,1,y\nTotal,,2G,\n")
    assert demands_in(traffic) == {("ams", "fra"): 1}
    for words in (
        '"Report"',
        'column "owner"',
        "totals",
        "itself, which crosses no link: up to 2 G",
    ):
        assert words in caplog.text


def test_times_are_sorted_and_merged_across_files_and_spellings(read):
    header = "time,source,target,rate\n"
    traffic = read(
        f"{header}2026-03-01 13:00,ams,fra,3\n2026-03-01T13:00+01:00,ams,fra,1\n",
        "date,time,source,target,rate\n01.03.2026,12:00,fra,ams,2\n01.03.2026,12:00,ams,fra,1\n",
    )
    assert traffic.times == (NOON, NOON + timedelta(hours=1))
    assert demands_in(traffic) == {("ams", "fra"): 1, ("fra", "ams"): 2}


def test_files_that_disagree_on_a_matrix_are_refused(read):
    error = refusal(read, *(f"scenario,{HEADER}peak,ams,fra,{rate}\n" for rate in (1, 2)))
    assert (error.file.name, "another rate" in error.cause) == ("1.csv", True)


def test_matrices_are_named_by_scenario_by_label_or_by_file(read):
    traffic = read(
        f"scenario,{HEADER}peak,ams,fra,1\nnight,ams,fra,2\n",
        f"{HEADER}ams,fra,3\n",
        "time,,fra\n08:00,ams,4\n09:00,ams,5\n",
    )
    assert (traffic.names, traffic.times) == (("peak", "night", "1", "08:00", "09:00"), None)
    assert traffic.rates[:, 0, 1].tolist() == [1, 2, 3, 4, 5]


def test_a_pair_has_one_weight(read):
    text = "scenario,source,target,rate,weight\na,ams,fra,1,2\nb,ams,fra,1,\nc,ams,fra,1,3\n"
    assert refusal(read, text).line == 4


def test_routers_may_be_named_like_columns(read):
    network = network_of(("src", "dst", 1), ("dst", "x", 1))
    for text in ("src,dst,rate\nsrc,dst,5\n", ",src,dst,x\nsrc,0,5,0\n"):
        assert demands_in(read(text, network=network)) == {("src", "dst"): 5}


@pytest.mark.parametrize("seed", range(5))
def test_demand_is_refused_exactly_where_networkx_finds_no_path(seed):
    rng = np.random.default_rng(seed)
    network = random_network(rng, 12, extra_links=2)
    network = network.without_arcs(rng.choice(len(network.arcs), 8).tolist())
    graph = nx.DiGraph((arc.source, arc.target) for arc in network.arcs)
    graph.add_nodes_from(network.names)
    for source, target in rng.choice(network.names, (40, 2)).tolist():
        parts = [collect([Row(7, source, target, 1.0)], network, "f")]
        assert matrices.build_traffic(parts, network, reachable_only=False).names == ("f",)
        if nx.has_path(graph, source, target):
            matrices.build_traffic(parts, network)
        else:
            assert refusal(matrices.build_traffic, parts, network).line == 7


def test_too_many_matrices_are_refused_before_they_take_memory(read):
    network = network_of(*((f"r{i}", "hub", 1) for i in range(999)))
    text = f"scenario,{HEADER}" + "".join(f"s{i},r0,hub,1\n" for i in range(501))
    assert "limit of 500,000,000" in refusal(read, text, network=network).cause


def test_other_readers_are_asked_first(read):
    def flows(text, path, network):
        rows = [Row(1, "ams", "fra", 2.0)] * 2
        return collect(rows, network, path, additive=True) if text == "flows" else None

    assert read("flows", f"{HEADER}ams,fra,1", readers=[flows]).rates[:, 0, 1].tolist() == [4, 1]


@pytest.mark.parametrize("timed", [False, True])
def test_written_traffic_reads_back_exactly(read, timed):
    rng = np.random.default_rng(1)
    network = network_of(
        *((name, "hub", 1) for name in ("a,b", 'c"d', "#1", "# 2", "010", "total"))
    )
    traffic = random_traffic(rng, network, matrices=3)
    traffic = replace(
        traffic,
        rates=traffic.rates * np.array([1e9, 0, 1e-7])[:, None, None],
        names=("09:00–12:00", "# quiet", "a, b"),
        times=tuple(NOON + timedelta(days=day) for day in range(3)) if timed else None,
        weights=rng.integers(0, 3, traffic.rates.shape[1:]) / 2,
    )
    back = read(traffic_to_csv(traffic), network=network)
    assert (back.names, back.times) == (traffic.names, traffic.times)
    assert np.array_equal(back.rates, traffic.rates)
    assert np.array_equal(back.weights, traffic.weights)


def test_measured_traffic_agrees_with_the_csv_module(shared_data):
    path = shared_data / "abilene" / "week1.csv"
    network = read_network(path.with_name("topology.yaml"))
    traffic = read_traffic([path], network)
    rows = csv.DictReader(io.StringIO(path.read_text()))
    assert {(row["time"], row["source"], row["target"]): float(row["rate"]) for row in rows} == {
        (name, *pair): rate
        for matrix, name in enumerate(traffic.names)
        for pair, rate in demands_in(traffic, matrix).items()
    }
