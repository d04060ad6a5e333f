"""Each exporter's flows count once, however the collector lays out its files."""

import gzip
import json
import os
from datetime import UTC, datetime

import pytest

from ospfd_te.errors import InputError
from ospfd_te.formats.traffic.pmacct import PmacctReader, PmacctSettings
from ospfd_te.formats.traffic.read import read_traffic
from tests.formats.traffic.test_pmacct import NETWORK, record
from tests.support.files import SAMPLES, sample_network

HEADER = "PEER_SRC_IP,PEER_DST_IP,PACKETS,BYTES\n"
NOON = datetime(2026, 3, 1, 12, tzinfo=UTC)


def flows(exporter, rate):
    """An hour of this many bit/s to the third router."""
    return f"{HEADER}10.0.0.{exporter},10.0.0.3,1,{rate * 450}\n"


def read(folder, files, **settings):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    reader = PmacctReader(PmacctSettings(**{"sampling_rate": 1, "bin": "1h", **settings}))
    return read_traffic([folder], NETWORK, readers=[reader])


def to_third(traffic):
    return traffic.rates[:, :2, 2].tolist()


@pytest.mark.parametrize(
    "name",
    [
        "10.0.0.{n}-sflow-20260301-{hour}.csv",
        "2026-03-01T{hour}-10.0.0.{n}.csv",
        "20260301-{hour}-10_0_0_{n}.csv",
        "20260301{hour}.10.0.0.{n}.csv",
        "r{n}_2026_03_01_{hour}h.csv",
        "r{n}.2026.03.01.{hour}.00.csv",
        "r{n}/20260301-{hour}00.csv",
        "20260301-{hour}00/r{n}.csv",
        "2026/03/01/{hour}/10.0.0.{n}.csv",
        "r{n}/2026-03-01/{hour}00.csv",
    ],
)
def test_the_files_of_one_hour_are_one_matrix(tmp_path, caplog, name):
    files = {name.format(n=n, hour=h): flows(n, n * h) for n in (1, 2) for h in (12, 13)}
    traffic = read(tmp_path, files)
    assert traffic.times == (NOON, NOON.replace(hour=13))
    assert to_third(traffic) == [[12, 24], [13, 26]]
    assert not caplog.messages


@pytest.mark.parametrize(
    "name",
    ["r{n}-{hour}00.csv", "{hour}/10.0.0.{n}.csv", "r{n}/{hour}.csv", "r{n}-202603{hour}.csv"],
)
def test_files_with_no_time_are_matched_by_the_rest_of_their_names(tmp_path, caplog, name):
    files = {name.format(n=n, hour=h): flows(n, n * h) for n in (1, 2) for h in (12, 13)}
    assert to_third(read(tmp_path, files)) == [[12, 24], [13, 26]]
    assert "into 2 periods" in caplog.text


def test_one_file_from_each_exporter_is_one_matrix_unless_their_days_differ(tmp_path):
    assert to_third(read(tmp_path / "a", {"ams": flows(1, 6), "fra": flows(2, 5)})) == [[6, 5]]
    days = {"ams-20260301": flows(1, 6), "fra-20260302": flows(2, 5)}
    assert to_third(read(tmp_path / "b", days)) == [[6, 0], [0, 5]]


def test_one_exporters_files_are_a_matrix_each(tmp_path):
    assert read(tmp_path, {"mon": flows(1, 6), "tue": flows(1, 5)}).names == ("mon", "tue")


def test_collectors_need_not_write_at_the_same_moment(tmp_path):
    start = int(NOON.timestamp())
    files = {f"r{n}-{start + 3600 * h + 70 * n}": flows(n, n + h) for n in (1, 2) for h in (0, 1)}
    assert to_third(read(tmp_path, files)) == [[1, 2], [2, 3]]


def test_an_exporter_that_lacks_a_period_is_named(tmp_path, caplog):
    names = {"a-20260301-12": 1, "a-20260301-13": 1, "b-20260301-12": 2}
    read(tmp_path, {name: flows(n, 6) for name, n in names.items()})
    assert 'b-20260301-12 has no flows in 1 of 2 periods, such as "2026-03-01T13' in caplog.text


def test_a_period_waits_for_the_exporter_whose_file_is_being_written(tmp_path):
    files = {f"r{n}-20260301-{h}": flows(n, 6) for n in (1, 2) for h in (12, 13)}
    read(tmp_path, files)
    for name in files:
        os.utime(tmp_path / name, (0, 0))
    assert read(tmp_path, {"r2-20260301-13": flows(2, 6) + "10.0.0.2,10."}).times == (NOON,)


def test_a_copy_of_a_file_is_counted_once(tmp_path, caplog):
    files = {"20260301-12.csv": flows(1, 6), "20260301-12.gz": gzip.compress(flows(1, 6).encode())}
    assert to_third(read(tmp_path, files)) == [[6, 0]]
    assert "Counted once the 1 row" in caplog.text


@pytest.mark.parametrize("field", ["stamp_updated", "iface_in", "tag"])
def test_another_field_tells_records_apart_in_any_file(tmp_path, field):
    first, second, third = (record(0, 450, **{field: n}) for n in range(3))
    assert to_third(read(tmp_path, {"a": first + second, "b": third})) == [[3, 0]]


def stamped(exporter, *minutes):
    return "".join(record(minute, peer_ip_src=f"10.0.0.{exporter}") for minute in minutes)


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"a": flows(1, 6) + flows(1, 7)}, "line 4: line 2 has this pair"),
        ({"a": record(0, 1, packets=1) + record(0, 2, packets=2)}, "line 2: line 1 has this pair"),
        ({"a": record(0, 1, writer_id="a"), "b": record(0, 2, writer_id="b")}, 'a" line 1 has'),
        ({"a-20260301-12": flows(1, 6), "b-20260301-12": flows(1, 7)}, "no other column"),
        ({"20260301-12.csv": flows(1, 6), "b.json": record(0, 2700)}, "no column of both files"),
        ({"a-20260301-12": flows(1, 6), "b": flows(2, 6)}, "these have none"),
        ({"a-1": flows(1, 6), "a-2": flows(1, 6), "b": flows(2, 6)}, "nothing tells which files"),
    ],
)
def test_what_may_be_the_same_traffic_or_another_period_is_refused(tmp_path, files, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, files)


def test_a_quiet_exporter_does_not_get_a_longer_bin(tmp_path):
    with pytest.raises(InputError, match=r"600 s apart.*pmacct\.bin"):
        read(tmp_path, {"a": stamped(1, 0, 5, 10), "b": stamped(2, 0, 10)}, bin=None)


@pytest.mark.parametrize("mapped", ["::ffff:10.0.0.1", "::FFFF:a00:1", "0:0:0:0:0:ffff:10.0.0.1"])
def test_a_mapped_address_is_its_router_in_flows_and_in_plain_traffic(tmp_path, mapped):
    both = record(0, 900) + record(0, 450, peer_ip_src=mapped)
    assert to_third(read(tmp_path / "a", {"f": both})) == [[3, 0]]
    plain = f"source,target,rate\n{mapped},vie,3\n"
    assert to_third(read(tmp_path / "b", {"f": plain})) == [[3, 0]]


def test_the_fields_of_json_may_be_in_capitals(tmp_path):
    fields = {name.upper(): value for name, value in json.loads(record(0, 450)).items()}
    assert read(tmp_path, {"a": json.dumps(fields)}).times == (NOON,)


def test_plain_rows_add_up_by_class(tmp_path):
    text = "source,target,Class,rate\nams,vie,voice,2\nams,vie,data,5\n"
    assert to_third(read(tmp_path, {"a": text})) == [[7, 0]]


@pytest.mark.parametrize(
    ("column", "first", "second"), [("week", 1, 2), ("class", "ef", "Total"), ("class", "ef", "EF")]
)
def test_plain_rows_do_not_add_up_by_what_may_not_be_shares(tmp_path, column, first, second):
    text = f"source,target,{column},rate\nams,vie,{first},2\nams,vie,{second},5\n"
    with pytest.raises(InputError, match=r"line 3: .*line 2"):
        read(tmp_path, {"a": text})


def test_plain_files_that_look_like_parts_of_one_matrix_are_warned_of(tmp_path, caplog):
    files = {name: f"source,target,rate\n{name},vie,2\n" for name in ("ams", "fra")}
    assert len(read(tmp_path, files)) == 2
    assert "no two share a source" in caplog.text


def test_two_copies_of_a_research_matrix_are_not_added_up(tmp_path):
    for name in "ab":
        (tmp_path / name).write_bytes((SAMPLES / "sndlib.xml").read_bytes())
    with pytest.raises(InputError, match="Keep one of the files"):
        read_traffic([tmp_path], sample_network())
