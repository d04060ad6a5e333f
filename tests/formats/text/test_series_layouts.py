"""Grafana's export of a graph is refused as what it is."""

import pytest

from ospfd_te.errors import InputError
from ospfd_te.formats.counters.csv_file import read_counters
from ospfd_te.formats.traffic.read import read_traffic
from tests.support.networks import network_of


@pytest.mark.parametrize("read", [read_counters, lambda path, net: read_traffic([path], net)])
@pytest.mark.parametrize(
    "text",
    [
        '"Time","a e0 in","a e0 out"\n2026-05-04 08:00:00,7 Gb/s,2 Gb/s\n',
        '"Series";"Time";"Value"\n"a to b";"2026-05-04T08:00:00Z";700\n',
        "sep=;\nSeries;Time;Value\na to b;2026-05-04T08:00:00Z;700\n",
    ],
)
def test_the_message_names_the_layout_and_the_way_to_a_table(tmp_path, read, text):
    (tmp_path / "panel.csv").write_text(text)
    with pytest.raises(InputError, match=r"Grafana's time series.*format to Table"):
        read(tmp_path / "panel.csv", network_of(("a", "b", 1)))
