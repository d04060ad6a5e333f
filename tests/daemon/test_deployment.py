"""The files in deploy/ and systemd/, against Prometheus and systemd's own offline checks."""

import json
import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
import yaml
from prometheus_client.parser import text_string_to_metric_families

from ospfd_te.config.file import load_config
from ospfd_te.sources.prometheus import Prometheus
from tests.support.daemon import BUSY, SEARCH, edit_config, rigged, write_inputs
from tests.support.daemon_process import running_daemon
from tests.support.http import receiving
from tests.support.manual import blocks, spans
from tests.support.prometheus import running_alertmanager, running_prometheus
from tests.support.waiting import wait_for

ROOT = Path(__file__).parents[2]
UNIT = ROOT / "systemd/ospfd-te.service"
ALERTS = ROOT / "deploy/prometheus/alerts.yaml"
RULES = yaml.safe_load(ALERTS.read_text())["groups"][0]["rules"]
ROUTES = ROOT / "deploy/alertmanager/alertmanager.yml"
DASHBOARD = json.loads((ROOT / "deploy/grafana/dashboard.json").read_text())

PANEL_QUERIES = [target["expr"] for panel in DASHBOARD["panels"] for target in panel["targets"]]
MANUAL = "docs/monitoring.md"
MANUAL_QUERIES = [block.text for block in blocks(MANUAL) if block.language == "promql"]


def passes(*command, **options):
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    result = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout + result.stderr


@contextmanager
def shipped_prometheus(folder, daemon, *alertmanagers):
    """With our config and rules, but with the test's own addresses and quicker intervals."""
    config = yaml.safe_load(ALERTS.with_name("prometheus.yml").read_text())
    (job,), (alerting,) = config["scrape_configs"], config["alerting"]["alertmanagers"]
    job["static_configs"] = [{"targets": [daemon.address]}]
    alerting["static_configs"] = [{"targets": list(alertmanagers)}]
    del config["global"]
    rules = [ALERTS.with_name(name) for name in config.pop("rule_files")]
    with running_prometheus(folder / "prometheus", rule_files=rules, config=config) as server:
        yield Prometheus(server)


def test_a_fault_of_the_daemon_reaches_a_receiver_through_alertmanager(tmp_path):
    topology, traffic = write_inputs(tmp_path)
    files = {"topology": topology.name, "traffic": traffic.name, "state_dir": "state"}
    config = edit_config(tmp_path / "config.yaml", plan=SEARCH, **files)
    routes = yaml.safe_load(ROUTES.read_text())
    routes["route"] |= {"group_wait": "0s", "group_interval": "1s"}
    with receiving() as receiver:
        for each in routes["receivers"]:
            each["webhook_configs"][0]["url"] = f"{receiver.url}/{each['name']}"
        with (
            running_daemon(config) as daemon,
            running_alertmanager(tmp_path / "alertmanager", routes) as alertmanager,
            shipped_prometheus(tmp_path, daemon, alertmanager) as prometheus,
        ):
            scraped = "count_over_time(ospfd_te_faults_total[1h]) > 2"
            wait_for("some scrapes", lambda: prometheus.instant(scraped))
            assert not prometheus.instant('ALERTS{alertname="OspfdTeFault"}')
            edit_config(config, mode="automatic")
            daemon.process.send_signal(signal.SIGHUP)
            (message,) = wait_for("a message", lambda: receiver.received, seconds=300)
    (alert,) = message["alerts"]
    assert (message["path"], alert["status"]) == ("/noc", "firing")
    assert alert["labels"] == {
        "alertname": "OspfdTeFault",
        "severity": "warning",
        "kind": "config",
        "job": "ospfd-te",
        "instance": daemon.address,
    }
    assert "config" in alert["annotations"]["summary"]


@pytest.mark.parametrize("severity", sorted({rule["labels"]["severity"] for rule in RULES}))
def test_only_a_critical_alert_wakes_anyone(severity):
    asked = "config", "routes", "test", f"--config.file={ROUTES}", f"severity={severity}"
    assert passes("amtool", *asked).split()[0] == ("pager" if severity == "critical" else "noc")


def test_every_query_returns_data_from_a_scraped_daemon(tmp_path):
    with rigged(tmp_path, mode="dry-run", counters="counters.csv") as rig:
        rig.collect(BUSY)
        rig.count()
    keys = {"schedule": {"every": "2s"}, "policy": {"max_input_age": None}}
    config = edit_config(rig.config_file, routers=None, plan={"failures": "links"}, **keys)
    # With bool, an alert's comparison gives 0 where it would give nothing.
    queries = [re.sub(r" (>|==) ", r" \1 bool ", rule["expr"]) for rule in RULES]
    queries += PANEL_QUERIES + MANUAL_QUERIES
    with running_daemon(config) as daemon:
        wait_for("a cycle", lambda: daemon.ask("readyz")[0] == 200, seconds=600)
        passes("promtool", "check", "metrics", input=daemon.ask("metrics")[1])
        with shipped_prometheus(tmp_path, daemon) as prometheus:
            for query in queries:
                query = query.replace("$instance", daemon.address)
                wait_for(query, lambda query=query: prometheus.instant(query))
            peaks = prometheus.instant("ospfd_te_max_utilisation_ratio")
    states = {series.labels["state"] for series in peaks}
    assert states == {"current", "planned", "lower_bound", "worst_failure"}


@pytest.fixture(scope="module")
def families(tmp_path_factory):
    with rigged(tmp_path_factory.mktemp("daemon"), plan=SEARCH | {"failures": "links"}) as rig:
        rig.cycle(BUSY)
        return list(text_string_to_metric_families(rig.daemon.metrics.text().decode()))


def test_every_metric_is_on_the_dashboard_or_in_an_alert_and_in_the_manual(families):
    queries = " ".join([*PANEL_QUERIES, *(rule["expr"] for rule in RULES)])
    watched = set(re.findall(r"ospfd_te_\w+", queries))
    explained = {span.content.partition("{")[0] for span in spans(MANUAL, "code_inline")}
    own = [family for family in families if not family.name.startswith("ospfd_te_process_")]
    assert [it.name for it in own if not watched & {sample.name for sample in it.samples}] == []
    names = {it.name.removeprefix("ospfd_te_") + "_total" * (it.type == "counter") for it in own}
    assert names - explained == set()


def test_every_metric_and_label_value_that_a_query_names_exists(families):
    known = {"up": {("job", "ospfd-te")}}
    for sample in (sample for family in families for sample in family.samples):
        known.setdefault(sample.name, {("instance", "$instance")}).update(sample.labels.items())
    variables = [variable["query"] for variable in DASHBOARD["templating"]["list"]]
    for query in [*PANEL_QUERIES, *MANUAL_QUERIES, *variables, *(it["expr"] for it in RULES)]:
        for name, selector in re.findall(r"\b(ospfd_te_\w+|up\b)({.*?})?", query):
            matchers = re.findall(r'(\w+)(?:=|=~|!=|!~)"(.*?)"', selector)
            named = {(label, it) for label, values in matchers for it in values.split("|")}
            assert name in known, query
            assert named <= known[name], query


def test_promtool_passes_the_config_the_rules_and_their_tests():
    passes("promtool", "check", "config", ALERTS.with_name("prometheus.yml"))
    passes("promtool", "check", "rules", "--lint-fatal", ALERTS)
    passes("promtool", "test", "rules", ALERTS.with_name("alerts_test.yaml"))


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule["alert"])
def test_each_alert_has_a_unit_test_and_a_runbook_entry(rule):
    page, anchor = rule["annotations"]["runbook"].split("#")
    assert anchor == rule["alert"].lower()
    assert f"\n### {rule['alert']}\n" in (ROOT / page).read_text()
    assert f"alertname: {rule['alert']}\n" in ALERTS.with_name("alerts_test.yaml").read_text()


def test_systemd_finds_nothing_wrong_with_the_unit(tmp_path):
    """A copy is checked, because verify wants the program to be installed."""
    copy = tmp_path / UNIT.name
    copy.write_text(UNIT.read_text().replace("/opt/ospfd-te/bin", str(Path(sys.executable).parent)))
    assert UNIT.name not in passes("systemd-analyze", "verify", copy)


def test_the_unit_is_rated_under_two_and_a_half():
    report = passes("systemd-analyze", "security", "--offline=true", UNIT)
    assert float(re.search(r"Overall exposure level for \S+ ([\d.]+)", report)[1]) < 2.5


def test_the_unit_and_the_compose_file_agree_with_their_configs():
    config = load_config(ROOT / "configs/production.yaml")
    unit = UNIT.read_text()
    assert f"StateDirectory={config.state_dir.relative_to('/var/lib')}\n" in unit
    assert f"LoadCredential={config.routers.defaults.key_file.name}:" in unit
    assert (
        int(re.search(r"TimeoutStopSec=(\d+)min", unit)[1]) * 60 > 2 * config.push.confirm_timeout
    )

    config = load_config(ROOT / "configs/container.yaml")
    services = yaml.safe_load((ROOT / "deploy/compose.yaml").read_text())["services"]
    assert f"state:{config.state_dir}" in services["ospfd-te"]["volumes"]
    assert services["ospfd-te"]["ports"][0].endswith(config.http.listen.removeprefix("0.0.0.0"))
    for service in services.values():
        assert all(port.startswith("127.0.0.1:") for port in service["ports"])
        mounted = [volume.split(":")[0] for volume in service["volumes"] if volume[0] == "."]
        assert all((ROOT / "deploy" / path).exists() for path in mounted)
