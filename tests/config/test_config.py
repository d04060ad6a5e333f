"""The config, `check-config`, and the examples in configs/."""

import json
from datetime import timedelta
from pathlib import Path

import jsonschema
import pytest
import yaml

from ospfd_te.config.check import check_config
from ospfd_te.config.file import load_config
from ospfd_te.config.schema import config_schema
from ospfd_te.errors import InputError
from ospfd_te.model.clock import Clock
from tests.support.commands import run
from tests.support.daemon import write_inputs

CONFIGS = Path(__file__).parents[2] / "configs"
LEAST = "topology: topology.yaml\ntraffic: traffic.csv\n"


@pytest.fixture
def config_with(tmp_path):
    def write(text):
        write_inputs(tmp_path)
        (tmp_path / "config.yaml").write_text(LEAST + text)
        return tmp_path / "config.yaml"

    return write


def test_the_defaults_are_a_dry_run_on_loopback_that_improves_delivery(config_with, tmp_path):
    config = load_config(config_with("plan: {seed: 3}\npolicy:\n"))
    assert (config.mode, config.plan.objective) == ("dry-run", "delivered")
    assert config.http.listen.startswith("127.0.0.1:")
    assert config.policy.hold_down == timedelta(minutes=30)
    assert (config.state_dir, *config.topology.files) == (
        tmp_path / "state",
        tmp_path / "topology.yaml",
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("polcy: {}", 'Did you mean "policy"'),
        ("mode: yes", "'dry-run', 'approve' or 'auto'"),
        ("format: 2\nnew_key: 1", "Upgrade ospfd-te"),
        ("mode: auto", "Add the routers section"),
        ("policy: {hold_down: soon}", "is not a duration"),
        ("policy: {hold_down: null}", "is not a duration"),
        ("policy: {threshold: 80}", "less than or equal to"),
        ("policy: {freezes: [{from: 17:00}]}", '"until" is missing'),
        ("schedule: {every: 0}", "at least 1s"),
        ("schedule: {every: 5m, cron: '* * * * *'}", "not both"),
        ("schedule: {cron: hourly}", "five fields"),
        ("plan: {method: tabu}", "has no safe steps"),
        ("plan: {seconds: 4000}", "less than schedule.stuck_after"),
        ("http: {listen: 9742}", "HOST:PORT"),
        ("http: {listen: '127.0.0.1:99999'}", "HOST:PORT"),
        ("webhook: chat.example", "should start with https://"),
        ("push: {confirm_timeout: 5}\nrouters: {}", "Raise it"),
    ],
)
def test_a_bad_config_is_refused_at_its_line(config_with, text, cause):
    path = config_with(text)
    with pytest.raises(InputError) as refusal:
        load_config(path)
    assert cause in str(refusal.value)
    assert (refusal.value.file, refusal.value.line) == (path, 3)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("plan: {paths: [[a, x]]}", 'no router is named "x"'),
        ("plan: {paths: [[a, d]]}", "no link is up from a to d"),
        ("plan: {failures: srlgs}", "shared-risk"),
        ("plan: {protect: [links, srlgs]}", "shared-risk"),
        ("routers: {hosts: {a: {host: a.example}}}", 'no host for router "b"'),
        ("routers: {defaults: {host: a.example, key_file: lost}}", "lost: the config names"),
    ],
)
def test_the_check_finds_what_would_fail_a_cycle(config_with, text, cause):
    with pytest.raises(InputError, match=cause):
        check_config(load_config(config_with(text)), Clock().now())


def test_check_config_says_what_the_daemon_will_do_and_creates_nothing(config_with, tmp_path):
    result = run("check-config", "--config", config_with(""))
    assert result.returncode == 0, result.stderr
    assert "plans, and never pushes" in result.stdout
    assert "5 routers and 6 links" in result.stdout
    assert not (tmp_path / "state").exists()
    refused = run("check-config", "--config", config_with("mode: sometimes"))
    assert (refused.returncode, refused.stderr.count("\n")) == (2, 1)


@pytest.mark.parametrize("example", sorted(CONFIGS.glob("*.yaml")), ids=lambda path: path.name)
def test_each_example_loads_and_fits_the_schema(example):
    assert load_config(example).mode == "dry-run"
    schema = json.loads((CONFIGS / "config.schema.json").read_text())
    jsonschema.validate(
        json.loads(json.dumps(yaml.safe_load(example.read_text()), default=str)), schema
    )


def keys_in(schema):
    sections = {name: it.get("anyOf", [it])[0] for name, it in schema["$defs"].items()}
    return {name: list(it.get("properties", ())) for name, it in {**sections, "": schema}.items()}


def test_the_shipped_schema_has_every_key():
    shipped = json.loads((CONFIGS / "config.schema.json").read_text())
    remedy = "ospfd-te check-config --schema > configs/config.schema.json"
    assert keys_in(shipped) == keys_in(config_schema()), remedy


def test_the_manual_names_every_key_of_the_daemon():
    manual = (CONFIGS.parent / "docs/configuration.md").read_text()
    sections = ("Schedule", "Policy", "SelfCheck", "History", "Http", "Log", "Webhook")
    keys = keys_in(config_schema())
    wanted = [
        key for name in ("", "Freeze", *(f"{it}Settings" for it in sections)) for key in keys[name]
    ]
    assert [key for key in wanted if f"`{key}`" not in manual] == []
