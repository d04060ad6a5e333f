import gzip
import json
from dataclasses import replace
from datetime import UTC, datetime
from ipaddress import IPv4Network

import pytest

from ospfd_te.errors import InputError
from ospfd_te.formats.traffic.pmacct import PmacctReader, PmacctSettings
from ospfd_te.formats.traffic.read import read_traffic
from tests.support.networks import network_of

PLAIN = network_of(("ams", "fra", 1), ("fra", "vie", 1))
NETWORK = replace(
    PLAIN,
    routers=tuple(replace(r, router_id=f"10.0.0.{n}") for n, r in enumerate(PLAIN.routers, 1)),
)
CSV = """\
--START (4242)--
PEER_SRC_IP,PEER_DST_IP,IN_IFACE,PACKETS,BYTES
10.0.0.1,10.0.0.3,5,10,3000
10.0.0.1,10.0.0.3,6,10,4500
10.0.0.3,10.0.0.2,5,10,1500
--END (4242)--
"""


def record(minute, count=3000, **more):
    stamp = f"2026-03-01 12:{minute:02}:00"
    fields = {"peer_ip_src": "10.0.0.1", "peer_ip_dst": "10.0.0.3", "stamp_inserted": stamp}
    return json.dumps({"event_type": "purge", **fields, "bytes": count, **more}) + "\n"


def read(path, text=None, addresses=(), **settings):
    if text is not None:
        path.write_text(text)
    return read_traffic(
        [path], NETWORK, readers=[PmacctReader(PmacctSettings(**settings), addresses)]
    )


def test_bytes_become_rates_by_the_sampling_rate_and_the_bin(tmp_path):
    traffic = read(tmp_path / "flows.csv", CSV, sampling_rate=1000, bin="5m")
    assert traffic.rates.tolist() == [[[0, 0, 200_000], [0, 0, 0], [0, 40_000, 0]]]


def test_json_records_give_their_own_sampling_rate_and_bin(tmp_path):
    markers = '{"event_type": "purge_init", "writer_id": "print/1"}\n'
    text = markers + "".join(
        record(minute, sampling_rate=rate) for minute, rate in ((0, 10), (5, 20), (15, 1))
    )
    traffic = read(tmp_path / "flows.json", text, timezone="Europe/Paris")
    assert traffic.rates[:, 0, 2].tolist() == [800, 1600, 80]
    assert traffic.times[0] == datetime(2026, 3, 1, 11, tzinfo=UTC)


def test_single_flows_are_gathered_into_bins(tmp_path):
    text = record(1) + record(4) + record(6)
    traffic = read(tmp_path / "flows.json", text, sampling_rate=1, bin=300)
    assert traffic.rates[:, 0, 2].tolist() == [160, 80]


def test_a_collectors_files_take_their_times_from_their_names(tmp_path):
    (tmp_path / "tm-20260301-1200.csv.gz").write_bytes(gzip.compress(CSV.encode()))
    (tmp_path / "tm-20260301-1205.csv").write_text(CSV)
    traffic = read(tmp_path, sampling_rate=1, bin=300)
    assert traffic.names == ("2026-03-01T12:00:00Z", "2026-03-01T12:05:00Z")


def test_a_peer_is_placed_by_the_longest_prefix(tmp_path):
    addresses = [(IPv4Network("10.7.0.0/16"), "fra"), (IPv4Network("10.7.1.0/24"), "vie")]
    text = record(0, peer_ip_dst="10.7.1.9") + record(0, 600, peer_ip_dst="10.7.2.9")
    traffic = read(tmp_path / "flows.json", text, addresses, sampling_rate=1, bin=8)
    assert traffic.rates[0, 0].tolist() == [0, 600, 3000]


def test_a_few_unknown_peers_are_warned_of_and_many_are_refused(tmp_path, caplog):
    path, settings = tmp_path / "flows.json", {"sampling_rate": 1, "bin": 8}
    assert (
        read(path, record(0, 9900) + record(0, 100, peer_ip_dst=""), **settings).rates.sum() == 9900
    )
    assert "1.0% of the bytes" in caplog.text
    with pytest.raises(InputError, match=r'50\.0% of the bytes .*"192\.0\.2\.1"'):
        read(path, record(0) + record(0, peer_ip_dst="192.0.2.1"), **settings)


@pytest.mark.parametrize(
    ("text", "settings", "cause"),
    [
        (CSV, {"bin": 300}, "line 3: the sampling rate is unknown"),
        (record(0, sampling_rate=0), {"bin": 300}, "line 1: the sampling rate is unknown"),
        (CSV, {"sampling_rate": 1}, "pmacct.bin"),
        (record(0) + record(3) + record(7), {"sampling_rate": 1}, "pmacct.bin"),
        (CSV.replace("PEER_DST_IP", "DST_AS"), {}, "line 2: there is no PEER_DST_IP"),
        (
            CSV.replace("4500", "4.5 kB"),
            {"sampling_rate": 1, "bin": 300},
            "line 4: the count of bytes",
        ),
        (
            record(0) + "\n" + record(5)[:40],
            {"sampling_rate": 1},
            "line 3: this record is not whole",
        ),
    ],
    ids=lambda value: str(value)[:20],
)
def test_nothing_is_guessed(tmp_path, text, settings, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "flows", text, **settings)


def test_a_next_hop_that_is_mapped_into_ipv6_is_its_router(tmp_path):
    mapped = CSV.replace(",10.0.0.3,", ",::ffff:10.0.0.3,")
    traffic = read(tmp_path / "flows.csv", mapped, sampling_rate=1000, bin="5m")
    assert traffic.rates[0, 0, 2] == 200_000


@pytest.mark.parametrize("name", ["20260301-10.0.0.1.csv", "20260301-47.csv"])
def test_an_address_or_a_number_after_a_date_is_no_hour(tmp_path, name):
    assert read(tmp_path / name, CSV, sampling_rate=1, bin="1h").times is None
