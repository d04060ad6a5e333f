"""A program that reads a release's JSON, routes, metrics or log keeps working."""

import pytest

from tests.promises import outputs
from tests.promises.released import RELEASES, broken, label, read, recorded

OFFLINE = [(path, case) for path in recorded("json-offline.json") for case in read(path)]
each_release = pytest.mark.parametrize("release", RELEASES, ids=label)


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    return outputs.on_routers(tmp_path_factory.mktemp("live"))


@pytest.mark.parametrize(("path", "case"), OFFLINE, ids=[f"{label(p)}/{c}" for p, c in OFFLINE])
def test_a_command_keeps_its_json_keys_and_their_types(path, case, tmp_path):
    assert broken(read(path)[case], outputs.offline_json(case, tmp_path)) == []


@each_release
def test_the_commands_that_take_a_config_keep_their_json_keys_and_types(release, live):
    assert broken(read(release / "live-json.json"), live["json"]) == []


@each_release
def test_every_command_that_prints_json_has_a_recorded_case(release):
    cases = read(release / "json-offline.json") | read(release / "live-json.json")
    printing = {n for n, flags in read(release / "commands.json").items() if "--json" in flags}
    assert {case.split()[0] for case in cases} == printing


@each_release
def test_every_route_keeps_its_status_type_and_json_keys(release, live):
    assert broken(read(release / "live-routes.json"), live["routes"]) == []


@each_release
def test_every_metric_keeps_its_name_type_and_labels(release, live):
    assert broken(read(release / "live-metrics.json"), live["metrics"]) == []


@each_release
def test_the_log_line_of_a_cycle_keeps_its_keys(release, live):
    assert broken(read(release / "live-log.json"), live["log"]) == []
