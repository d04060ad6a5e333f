import os
import sys
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from pydantic import ValidationError

from ospfd_te.errors import InputError, RouterError
from ospfd_te.formats.topology.writer import network_to_yaml
from ospfd_te.model.network import Interface
from ospfd_te.sources.files import read_snapshot, read_topology
from ospfd_te.sources.reader import Sources
from ospfd_te.sources.settings import SourceSettings
from ospfd_te.verify.forwarding import loads
from tests.support.counters import counters_csv
from tests.support.databases import Sample, as_cisco, as_frr, rid
from tests.support.networks import network_of, traffic_of

NOW = datetime(2026, 3, 1, 12, tzinfo=UTC)
HOUR = timedelta(hours=1)
TRIANGLE = network_of(("a", "b", 10), ("b", "c", 10), ("a", "c", 10))
OVERLAY = f"""\
default_capacity: 100
routers: [{{router_id: {rid(1)}, name: core}}, {{router_id: {rid(9)}, name: far}}]
"""


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def sources(**keys):
    return Sources(SourceSettings.model_validate(keys))


def test_input_times_are_those_of_the_newest_matrix_or_else_of_the_file(write):
    topology = write("network.yaml", network_to_yaml(TRIANGLE))
    timed = write(
        "timed.csv", "time,source,target,rate\n2026-03-01 09:00,a,b,1\n2026-03-01 11:00,a,b,2\n"
    )
    assert read_snapshot(topology, [timed]).input_times == {"traffic": NOW - HOUR}
    plain = write("plain.csv", "source,target,rate\na,b,1\n")
    os.utime(plain, (0, NOW.timestamp()))
    assert read_snapshot(topology, [plain]).input_times == {"traffic": NOW}
    recent = sources(topology=topology, traffic={"files": timed, "window": "2h"}).read(NOW)
    assert recent.traffic.times == (NOW - HOUR,)


def two_borders(costs):
    return Sample().link(1, 2, 10).link(1, 3, 10).link(2, 3, 4).summary(f"{rid(9)}/32", costs)


def area_snapshot(write, sample, traffic):
    write("database.txt", as_cisco(sample))
    write("overlay.yaml", OVERLAY)
    write("traffic.csv", f"source,target,rate\n{traffic}\n")
    keys = (
        "topology: {files: database.txt, overlay: overlay.yaml}\ntraffic: traffic.csv\nmode: auto"
    )
    return read_snapshot(write("sources.yaml", keys))


def test_traffic_from_another_area_enters_at_its_nearest_border_router(write):
    snapshot = area_snapshot(write, two_borders({2: 5, 3: 7}), "far,core,40")
    assert entering(snapshot) == {rid(2): 40, rid(3): 0}
    assert entering(snapshot, dearer=rid(2)) == {rid(2): 0, rid(3): 40}
    tied = area_snapshot(write, two_borders({2: 5, 3: 5}), "far,core,40")
    assert entering(tied) == {rid(2): 20, rid(3): 20}


def entering(snapshot, dearer=None):
    network = snapshot.network
    costs = [arc.cost + 3 * ((arc.source, arc.target) == (dearer, "core")) for arc in network.arcs]
    carried = zip(network.arcs, loads(network, costs, snapshot.traffic.rates)[0], strict=True)
    return {arc.source: load for arc, load in carried if arc.target == "core"}


def test_traffic_to_an_exit_brings_a_note_on_traffic_from_there(write):
    snapshot = area_snapshot(write, two_borders({2: 5, 3: 9}), "core,far,40")
    assert "keep entering" in snapshot.notes[-1]


def test_a_database_without_capacities_cannot_be_planned_on(write):
    with pytest.raises(InputError, match=r"no capacity for 2 interfaces.*--template"):
        read_topology(write("database.json", as_frr(Sample().link(1, 2))))
    network = read_topology(write("database.json", as_frr(Sample().link(1, 2, capacity=1e9))))
    assert network.capacities.tolist() == [1e9, 1e9]


def test_a_sources_file_lends_its_pmacct_settings_to_other_traffic(write):
    write("network.yaml", network_to_yaml(TRIANGLE))
    keys = "topology: network.yaml\ntraffic: {files: none, pmacct: {sampling_rate: 2, bin: 8s}}"
    flows = write("flows.csv", "PEER_SRC_IP,PEER_DST_IP,BYTES\na,b,21\n")
    assert read_snapshot(write("sources.yaml", keys), [flows]).traffic.rates.sum() == 42


def test_a_mistake_in_a_sources_file_has_its_line(write):
    path = write("sources.yaml", "topology:\n  files: a.yaml\n  overlai: b.yaml\n")
    with pytest.raises(InputError, match=r'line 3: .*Did you mean "overlay"'):
        read_topology(path)
    with pytest.raises(InputError, match="there is no traffic"):
        read_snapshot(write("network.yaml", network_to_yaml(TRIANGLE)))


@pytest.mark.parametrize(
    "keys",
    [
        {"topology": "a"},
        {"topology": {"files": "a", "command": "b"}, "traffic": "c"},
        {"topology": {"files": "a", "area": "backbone"}, "traffic": "c"},
        {"topology": "a", "counters": ["b", "c"]},
    ],
)
def test_settings_that_leave_a_doubt_are_refused(keys):
    with pytest.raises(ValidationError):
        SourceSettings.model_validate(keys)


def test_a_command_prints_the_database(write, tmp_path):
    write("database.json", as_frr(Sample().link(1, 2, 7, capacity=1e9)))
    topology = {"command": "cat 'database.json'", "directory": tmp_path, "drain_cost": 7}
    traffic = write("traffic.csv", f"source,target,rate\n{rid(1)},{rid(2)},1\n")
    snapshot = sources(topology=topology, traffic=traffic).read(NOW)
    assert snapshot.network.drained.all()
    assert snapshot.input_times["topology"] == NOW


@pytest.mark.parametrize(
    ("script", "timeout", "error", "cause"),
    [
        ("exit('no route')", 600, RouterError, 'status 1: "no route"'),
        ("import time; time.sleep(600)", 0.1, RouterError, "did not finish"),
        ("pass", 600, InputError, "empty"),
        ("print('% Invalid input')", 600, InputError, "no OSPF database"),
    ],
)
def test_a_failed_command_is_reported_without_its_arguments(script, timeout, error, cause):
    topology = {"command": [sys.executable, "-c", script, "sesame"], "timeout": timeout}
    with pytest.raises(error, match=cause) as raised:
        sources(topology=topology, traffic="unused").read_network(NOW)
    assert "sesame" not in str(raised.value)


def counters_at(network, *times):
    traffic = traffic_of(network, *[{("a", "c"): 60}] * len(times))
    return counters_csv(network, replace(traffic, times=times))


def test_each_sample_is_fitted_under_the_costs_that_it_saw(write):
    detour = TRIANGLE.with_costs([10, 10, 10, 10, 99, 10])
    topology = write("network.yaml", network_to_yaml(TRIANGLE))
    before = counters_at(TRIANGLE, NOW - HOUR, NOW)
    reader = sources(topology=topology, counters=write("counters.csv", before))
    first = reader.read(NOW)
    write("network.yaml", network_to_yaml(detour))
    assert np.array_equal(reader.read(NOW + HOUR).traffic.rates, first.traffic.rates)
    write("counters.csv", before + counters_at(detour, NOW + 2 * HOUR).partition("\n")[2])
    later = reader.read(NOW + 2 * HOUR)
    assert len(later.traffic) == 3 * 15
    assert np.allclose(later.traffic.rates[:, 0, 2], 60, atol=0.5)
    assert later.measured_loads[Interface("a", "e0")] == 60


def test_after_a_restart_samples_from_before_the_last_push_are_left_out(write):
    keys = {
        "topology": write("network.yaml", network_to_yaml(TRIANGLE)),
        "counters": write("counters.csv", counters_at(TRIANGLE, NOW - 2 * HOUR, NOW - HOUR)),
    }
    assert len(sources(**keys).read(NOW, NOW - 1.5 * HOUR).traffic) == 15
    assert "may show the old" in sources(**keys).read(NOW, NOW).notes[-1]
