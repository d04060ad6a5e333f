"""From the counters in Debian's Prometheus to a plan."""

import json
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

import bcrypt
import numpy as np
import pytest
import yaml

from ospfd_te.errors import InputError
from ospfd_te.formats.topology.writer import network_to_yaml
from ospfd_te.model.network import Interface
from ospfd_te.sources.reader import Sources
from ospfd_te.sources.settings import SourceSettings
from tests.support import reference
from tests.support.commands import run, run_json
from tests.support.counters import counters_of
from tests.support.manual import PAGES, blocks
from tests.support.networks import network_of, traffic_of
from tests.support.prometheus import running_prometheus

G = 1e9
NETWORK = network_of(
    ("a", "b", 10, G), ("b", "d", 10, G), ("a", "c", 15, G), ("c", "d", 15, G), ("d", "e", 1, 9 * G)
)
DEMANDS = {("a", "d"): 0.5 * G, ("a", "e"): 0.3 * G, ("b", "d"): 0.15 * G, ("e", "c"): 0.1 * G}
TRUTH = traffic_of(NETWORK, DEMANDS)
COUNTERS = counters_of(NETWORK, TRUTH)
NOW = datetime.fromtimestamp(int(time.time()) // 60 * 60, UTC)
# Commands ask for the present, so the samples go on for as long as the tests may.
MINUTES = range(-180, 180)
RESET = -2


def octets(rate, reset=False):
    return {
        int(NOW.timestamp()) + 60 * minute: rate
        / 8
        * 60
        * (minute - (RESET - 1 if reset and minute >= RESET else -500))
        for minute in MINUTES
    }


def history():
    rates = []
    for position, arc in enumerate(NETWORK.arcs):
        back = NETWORK.reverse[position]
        rates.append((arc.source, arc.interface, *COUNTERS.loads[0, [position, back]]))
    for at, name in enumerate(NETWORK.names):
        rates.append((name, "customers", COUNTERS.leaving[0, at], COUNTERS.entering[0, at]))
        rates.append((name, "mgmt", 0.2 * G, 0))
    for metric, column in (("out_octets_total", 2), ("in_octets_total", 3)):
        for entry in rates:
            labels = {"instance": f"{entry[0].upper()}:9116", "ifName": entry[1]}
            yield metric, labels, octets(entry[column], reset=entry[0] == "a")
    # As snmp_exporter and a flow collector name them, for the examples of the manual.
    for metric, column in (("ifHCOutOctets", 2), ("ifHCInOctets", 3)):
        for entry in rates:
            for name in (entry[1], f"{entry[1]}.0"):
                labels = {"instance": f"{entry[0]}.backbone.example", "ifName": name}
                yield metric, labels, octets(entry[column])
    for (source, target), rate in DEMANDS.items():
        for half in "12":
            labels = {"src": source, "dst": target, "source": source, "target": target}
            yield "flow_bytes_total", labels | {"half": half}, octets(rate / 2)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The folder with the topology, and how to reach the server."""
    folder = tmp_path_factory.mktemp("site")
    (folder / "network.yaml").write_text(network_to_yaml(NETWORK))
    (folder / "password").write_text("sesame\n")
    users = {"noc": bcrypt.hashpw(b"sesame", bcrypt.gensalt(4)).decode()}
    web = {"basic_auth_users": users}
    with running_prometheus(folder / "server", history=list(history()), web=web) as server:
        login = {"username": "noc", "secret_file": str(folder / "password")}
        yield folder, {"url": server.url, "timeout": 300, **login}


def counter_keys(site, select="", **changes):
    query = {
        "sent": f"8 * rate(out_octets_total{select}[5m])",
        "received": f"8 * rate(in_octets_total{select}[5m])",
        "router_label": "instance",
        "interface_label": "ifName",
        "edge_interfaces": "cust.*",
    }
    counters = {"prometheus": site[1] | query | changes}
    return {"topology": str(site[0] / "network.yaml"), "counters": counters}


def read(keys, now=NOW):
    return Sources(SourceSettings.model_validate(keys)).read(now)


def assert_fits(snapshot):
    loads = reference.loads(NETWORK, NETWORK.costs, snapshot.traffic)
    assert np.allclose(loads, COUNTERS.loads, atol=0.01 * G)


@pytest.mark.parametrize("select", ["", '{ifName!="e3"}'], ids=["whole", "a link is missing"])
def test_counters_lead_to_a_plan_that_relieves_the_true_traffic(site, tmp_path, select):
    keys = counter_keys(site, select, range="1h", step="30m")
    (tmp_path / "sources.json").write_text(json.dumps(keys))
    arguments = [tmp_path / "sources.json"] * 2
    plan = run_json("plan", *arguments, "--evaluations", 3000, "--workers", 1)
    assert plan["before"]["max_utilisation"] == pytest.approx(0.95, abs=0.01)
    costs = [arc["cost_after"] for arc in plan["arcs"]]
    assert NETWORK.utilisation(reference.loads(NETWORK, costs, TRUTH)).max() < 0.7
    assert "estimated from counters" in json.dumps(plan)


def test_a_counter_reset_leaves_the_rates_as_they_are(site):
    snapshot = read(counter_keys(site))
    assert snapshot.measured_loads[Interface("a", "e0")] == pytest.approx(0.8 * G)
    assert snapshot.input_times == {"counters": NOW, "traffic": NOW}
    assert_fits(snapshot)


def test_the_far_end_stands_in_for_a_missing_series(site):
    snapshot = read(counter_keys(site, '{instance!="B:9116"}'))
    assert snapshot.measured_loads[Interface("b", "e1")] == pytest.approx(0.95 * G)
    assert any("enters or leaves at b," in note for note in snapshot.notes)
    assert_fits(snapshot)


def test_a_link_without_any_series_is_noted(site):
    snapshot = read(counter_keys(site, '{ifName!="e0"}'))
    assert Interface("a", "e0") not in snapshot.measured_loads
    assert "These interfaces have no counter: a e0 and b e0." in snapshot.notes
    assert_fits(snapshot)


def test_a_range_gives_periods_of_the_day(site):
    snapshot = read(counter_keys(site, range="2h", step="10m"))
    assert snapshot.traffic.names[0].endswith(":00 fit 1")
    assert_fits(snapshot)


def test_the_spike_of_a_wrapped_counter_is_left_out(site):
    spike = '(1e15 * out_octets_total{instance="B:9116",ifName="e1"}) or '
    snapshot = read(counter_keys(site, sent=f"{spike}8 * rate(out_octets_total[5m])"))
    assert "Impossible rates of these interfaces are left out: b e1." in snapshot.notes
    assert_fits(snapshot)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"sent": "rate(no_such_total[5m])"}, "empty answer"),
        ({"select": '{ifName=~"e0|cust.*"}'}, "8 of 10 interfaces have no counter"),
        ({"sent": "out_octets_total"}, "have to give bit/s"),
        ({"sent": "rate("}, "refused .*parse error"),
        ({"router_label": "router"}, 'no label "router"; it has "ifName" and "instance"'),
        ({"names": dict.fromkeys("ABCDE", "a")}, "several series"),
        ({"select": '{ifName="mgmt"}'}, "none for an interface of the topology"),
        ({"username": "guest"}, "refused the login"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_counters_that_cannot_be_trusted_give_no_snapshot(site, changes, cause):
    with pytest.raises(InputError, match=cause):
        read(counter_keys(site, **changes))


def test_an_empty_answer_ends_a_command_with_a_message(site, tmp_path):
    keys = counter_keys(site, '{job="gone"}')
    (tmp_path / "sources.json").write_text(json.dumps(keys))
    result = run("estimate", keys["topology"], tmp_path / "sources.json", "--out", tmp_path / "out")
    assert (result.returncode, (tmp_path / "out").exists()) == (2, False)
    assert "empty answer" in result.stderr


@pytest.mark.parametrize(("span", "samples"), [({}, 1), ({"range": "2h", "step": "30m"}, 4)])
def test_a_query_gives_matrices(site, span, samples):
    query = {"query": "rate(flow_bytes_total[5m])", "multiplier": 8, **span}
    labels = {"source_label": "src", "target_label": "dst"}
    keys = {
        "topology": site[0] / "network.yaml",
        "traffic": {"prometheus": site[1] | query | labels},
    }
    traffic = read(keys).traffic
    assert np.allclose(traffic.rates, TRUTH.rates)
    assert traffic.times == tuple(NOW - timedelta(minutes=30 * n) for n in range(samples))[::-1]


def example_queries():
    root = Path(__file__).parents[2]
    texts = [path.read_text() for path in sorted(root.glob("[cd]*/*.yaml"))]
    texts += [it.text for page in PAGES for it in blocks(page) if it.language == "yaml"]
    for keys in (yaml.safe_load(text) for text in texts if "prometheus:" in text):
        for key in ("traffic", "counters"):
            if isinstance(keys.get(key), dict) and "prometheus" in keys[key]:
                yield key, keys[key]["prometheus"]


def test_the_examples_of_the_manual_and_the_configs_give_the_true_loads(site):
    examples = list(example_queries())
    assert {key for key, _ in examples} == {"traffic", "counters"}
    for key, query in examples:
        assert_fits(
            read({"topology": site[0] / "network.yaml", key: {"prometheus": query | site[1]}})
        )


def test_parents_and_management_ports_do_not_change_the_estimate(site):
    layered = counter_keys(
        site,
        sent="8 * rate(ifHCOutOctets[5m])",
        received="8 * rate(ifHCInOctets[5m])",
        edge_interfaces=".*",
    )
    snapshot = read(layered)
    assert np.allclose(snapshot.traffic.rates, read(counter_keys(site)).traffic.rates, atol=1e3)
    assert any("edge ports: a customers, b customers" in note for note in snapshot.notes)
