import numpy as np
import pytest

from ospfd_te.formats.counters.csv_file import read_counters
from tests.support.files import SAMPLES, refusal, sample_network, saved

NETWORK = sample_network()
VIE_ON_LAN = list(NETWORK.interfaces["vie", "ae0"])


def given(values):
    return {position: value for position, value in enumerate(values) if not np.isnan(value)}


def test_rows_go_to_interfaces_and_edges_and_the_rest_is_unknown():
    counters = read_counters(SAMPLES / "counters.csv", NETWORK)
    assert [time.day for time in counters.times] == [1, 14]
    assert given(counters.loads[0]) == {0: 41.5e9, 2: 1250.5, **dict.fromkeys(VIE_ON_LAN, 3000)}
    assert [given(sample) for sample in counters.entering] == [{0: 2500}, {}]
    assert [given(sample) for sample in counters.leaving] == [{}, {2: 700}]


def test_the_arcs_of_a_segment_add_up_once_all_are_given(tmp_path):
    path = saved(tmp_path, "from;to;Mbit/s\nvie;fra;1,5\nvie;zürich;2\nfra;vie;9\n")
    counters = read_counters(path, NETWORK)
    assert given(counters.loads[0]) == dict.fromkeys(VIE_ON_LAN, 3.5e6)
    assert counters.times is None


def test_rows_for_all_parallel_links_are_taken_in_order(tmp_path, caplog):
    path = saved(tmp_path, "from,to,rate\nams,fra,7\nams,zürich,1\nams,fra,3\n")
    assert given(read_counters(path, NETWORK).loads[0]) == {0: 7, 2: 3, 4: 1}
    assert "in the order of their links" in caplog.text


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("ams,fra,1,", "2 links run"),
        ("ams,vie,1,", "no link runs"),
        ("ams,vie,1,to-fra", 'through "to-fra"'),
        ("ams,fra,1,et-0/0/2", 'Did you mean "et-0/0/1"'),
        ("AMS,zürich,1,to-zürich", "duplicate counter, first on line 2"),
        ("*,*,1,", "both ends"),
        ("*,rome,1,", "no router"),
        ("ams,*,-1,", "negative"),
    ],
)
def test_a_bad_row_is_refused_with_its_line(tmp_path, row, cause):
    path = saved(tmp_path, f"from,to,rate,interface\nams,zürich,1,\n{row}\n")
    error = refusal(read_counters, path, NETWORK)
    assert cause in error.cause
    assert error.line == 3
