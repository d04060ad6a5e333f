import gzip
import os
import time
from datetime import UTC, datetime

import pytest

from ospfd_te.formats.traffic.read import read_traffic
from tests.support.files import SAMPLES, refusal, sample_network, saved

NETWORK = sample_network()
HEADER = "time,source,target,rate\n"
DAY = 86400


def rows(hour):
    pairs = ("ams,fra", "fra,zürich", "vie,ams")
    return "".join(f"2026-03-01T{hour:02}:00:00Z,{pair},41.5G\n" for pair in pairs)


def collected(folder, name, content, age):
    path = saved(folder, content, name)
    os.utime(path, (time.time() - age,) * 2)
    return path


def hours(folder, **options):
    return [time.hour for time in read_traffic([folder], NETWORK, **options).times]


def test_only_a_directorys_traffic_files_are_read(tmp_path, caplog):
    collected(tmp_path, "b.csv.gz", gzip.compress((HEADER + rows(1)).encode()), 20)
    (tmp_path / "latest").symlink_to(collected(tmp_path, "a.csv", HEADER + rows(2), 10))
    for name in (".hidden", "c.csv.tmp", "README.md"):
        saved(tmp_path, "junk", name)
    (tmp_path / "old").mkdir()
    assert hours(tmp_path) == [1, 2]
    assert caplog.messages == [
        f'Passed over what is not a traffic file in {tmp_path}: "README.md" and "old".'
    ]


@pytest.mark.parametrize(
    "whole",
    [
        (HEADER + rows(12)).encode(),
        gzip.compress((HEADER + rows(12)).encode()),
        (SAMPLES / "sndlib.xml").read_bytes(),
        (SAMPLES / "sndlib.txt").read_bytes(),
    ],
    ids=["csv", "gzip", "xml", "native"],
)
def test_a_new_file_caught_at_any_byte_is_used_whole_or_not_at_all(tmp_path, whole):
    collected(tmp_path, "a", HEADER + rows(1), 300)
    saved(tmp_path, whole, "b")
    finished = read_traffic([tmp_path], NETWORK).rates
    assert len(finished) == 2
    for size in range(0, len(whole), 1 + len(whole) // 400):
        saved(tmp_path, whole[:size], "b")
        rates = read_traffic([tmp_path], NETWORK).rates
        assert (rates == finished[: len(rates)]).all(), size


def test_a_growing_file_never_gives_part_of_a_matrix(tmp_path):
    start, more = (HEADER + rows(1) + rows(2)).encode(), rows(3).encode()
    for size in range(len(more) + 1):
        saved(tmp_path, start + more[:size])
        totals = read_traffic([tmp_path], NETWORK).rates.sum(axis=(1, 2))
        assert set(totals) == {3 * 41.5e9}, size
    assert len(totals) == 3


def test_files_saved_by_hand_need_no_final_line_feed(tmp_path):
    collected(tmp_path, "a", HEADER + rows(1).rstrip(), 10)
    assert hours(tmp_path) == [1]
    saved(tmp_path, HEADER + rows(2).rstrip(), "b")
    assert hours(tmp_path) == [1, 2]


def test_an_empty_file_is_an_error_only_while_it_is_the_last_word(tmp_path, caplog):
    collected(tmp_path, "a", HEADER + rows(1), 3 * DAY)
    collected(tmp_path, "b", "", 2 * DAY)
    assert refusal(hours, tmp_path).file.name == "b"
    collected(tmp_path, "c", HEADER + rows(3), DAY)
    assert hours(tmp_path) == [1, 3]
    assert "not finished" in caplog.text


def test_a_bad_row_in_the_newest_file_is_still_an_error(tmp_path):
    collected(tmp_path, "a", HEADER + rows(1), 300)
    saved(tmp_path, HEADER + rows(2).replace("vie", "wie"), "b")
    assert refusal(hours, tmp_path).line == 4


def test_since_leaves_out_old_matrices_and_does_not_open_old_files(tmp_path):
    since = datetime(2026, 3, 1, 2, tzinfo=UTC)
    os.utime(saved(tmp_path, "junk", "a"), (since.timestamp() - 1,) * 2)
    os.utime(saved(tmp_path, HEADER + rows(1) + rows(2), "b"), (since.timestamp() + DAY,) * 2)
    assert hours(tmp_path, since=since) == [2]
    assert "no traffic since" in refusal(hours, tmp_path, since=since.replace(hour=3)).cause


def test_a_file_that_is_rotated_away_during_the_read_is_passed_over(tmp_path):
    for hour in (1, 2, 3):
        collected(tmp_path, str(hour), HEADER + rows(hour), 100 - hour)

    def rotate(*_):
        (tmp_path / "2").unlink(missing_ok=True)

    assert hours(tmp_path, readers=[rotate]) == [1, 3]


def test_a_warning_is_not_repeated_for_every_file(tmp_path, caplog):
    for hour in range(10):
        saved(tmp_path, "Hourly report\n" + HEADER + rows(hour), str(hour))
    assert len(hours(tmp_path)) == 10
    assert len(caplog.messages) == 4
    assert "7 more warnings" in caplog.messages[-1]


def test_an_empty_directory_is_refused(tmp_path):
    assert "no traffic files" in refusal(hours, tmp_path).cause
