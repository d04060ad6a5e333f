"""Follows docs/deploying.md as written, under real systemd and Podman, on a machine of our own."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest
import yaml

from tests.lab.machine import running_machine, why_no_machine
from tests.lab.sandbox import REPOSITORY
from tests.support.daemon import SEARCH, edit_config, samples_in, write_inputs
from tests.support.manual import commands
from tests.support.waiting import wait_for

pytestmark = [pytest.mark.lab, pytest.mark.timeout(1800)]

INSTALL, START, LOOK, BACK_UP, UPGRADE, LEAVE, RESTORE, CHECK, RESUME, BUILD, COMPOSE = commands(
    "docs/deploying.md", run_by=__file__
)
CONFIG = "/etc/ospfd-te/config.yaml"
COMPILING = "Compiling the engine"
# crun cannot give a container a cgroup without the right to raise its own limits.
OFFLINE = """
printf '[global]\\nno-index = true\\nfind-links = /srv/parts/wheels\\n' >/etc/pip.conf
cat >/etc/containers/containers.conf <<END
[containers]
cgroups = "disabled"
volumes = ["/etc/pip.conf:/etc/pip.conf:ro", "/srv/parts/wheels:/srv/parts/wheels:ro"]
END
systemctl set-environment BUILDAH_ISOLATION=chroot
"""
PYTHON_IMAGE = """
podman import --change ENV=PATH=/usr/sbin:/usr/bin /srv/parts/python.tar \
    docker.io/library/python:3.11-slim
"""
# Debian's programs, started as the images start theirs. Debian has no Grafana.
STAND_INS = {
    "prometheus": [
        "/programs/prometheus",
        "--config.file=/etc/prometheus/prometheus.yml",
        "--storage.tsdb.path=/prometheus",
    ],
    "alertmanager": ["/programs/prometheus-alertmanager"],
    "grafana": ["sleep", "infinity"],
}


@pytest.fixture(scope="module")
def machine():
    if reason := why_no_machine():
        pytest.skip(reason)
    with running_machine() as machine:
        write_inputs(machine.shared)
        machine.run(OFFLINE)
        yield machine


@pytest.fixture(scope="module")
def building(machine):
    """The image is built while the service is tested."""
    pool = ThreadPoolExecutor(1)
    yield pool.submit(machine.run, PYTHON_IMAGE + BUILD)
    pool.shutdown(wait=False)


@pytest.fixture(scope="module")
def installed(machine, building):
    """The example config gets simulated routers and a traffic file, as a user's gets their own."""
    machine.run(INSTALL)
    machine.run("""
        cd /srv/shared
        systemd-run --unit routers ospfd-te simulate $PWD/{topology.yaml,traffic.csv} --dir $PWD/lab
    """)
    wait_for("the routers", (machine.shared / "lab/config.yaml").exists)
    rehearsal = yaml.safe_load((machine.shared / "lab/config.yaml").read_text())
    config = yaml.safe_load(machine.run(f"cat {CONFIG}"))
    theirs, ours = rehearsal["routers"]["defaults"], config["routers"]["defaults"]
    for key, name in ("key_file", "router-key"), ("known_hosts", "known_hosts"):
        machine.run(f"install -m 600 {theirs[key]} /etc/ospfd-te/{name}")
        theirs[key] = ours[key]
    machine.run("cp /srv/shared/{topology.yaml,traffic.csv} /etc/ospfd-te")
    del config["counters"], config["webhook"]
    config |= {key: rehearsal[key] for key in ("routers", "policy", "push")}
    return config | {"traffic": "traffic.csv", "plan": SEARCH, "schedule": {"poll": "1s"}}


class Service:
    def __init__(self, machine, config):
        self.run, self._machine, self._config = machine.run, machine, config

    def configure(self, **keys):
        (self._machine.shared / "edited.yaml").write_text(yaml.safe_dump(self._config | keys))
        self.run(f"cp /srv/shared/edited.yaml {CONFIG}")

    def ask(self, command):
        return json.loads(self.run(f"sudo -u ospfd-te ospfd-te {command} --json --config {CONFIG}"))

    def shows(self, name):
        return self.run(f"systemctl show ospfd-te --value --property {name}")

    def log(self):
        return self.run("journalctl --sync; journalctl --unit ospfd-te --output cat")

    def wait_for_log(self, words):
        def is_there():
            assert words in self.log()
            return True

        wait_for(repr(words), is_there, seconds=600, interval=0.5)

    def costs(self):
        return json.loads((self._machine.shared / "lab/costs.json").read_text())

    def push(self):
        self.configure(mode="approve")
        self.run("systemctl reload ospfd-te")
        self.wait_for_log("Reloaded the config, in approve mode")
        self.run("systemctl restart ospfd-te")
        self.wait_for_log("Waiting for approval")
        digest = self.ask("history")["cycles"][0]["digest"]
        self.run(f"sudo -u ospfd-te ospfd-te approve {digest} --config {CONFIG}")
        self.wait_for_log("Pushed plan")


@pytest.fixture
def service(machine, installed):
    """Started afresh, and with its first cycle done."""
    service = Service(machine, installed)
    service.configure()
    machine.run("journalctl --rotate --vacuum-time 1us")
    machine.run(START)
    service.wait_for_log("Dry run of plan")
    yield service
    machine.run("""
        systemctl disable --now ospfd-te
        rm -rf /var/lib/ospfd-te /run/systemd/system/ospfd-te.service.d
        systemctl daemon-reload
        systemctl reset-failed
    """)


def get(machine, port, page):
    return machine.run(f"curl --silent --fail --globoff 'http://127.0.0.1:{port}/{page}'")


def test_the_service_pushes_and_is_backed_up_upgraded_and_moved(service, machine):
    first = service.costs()
    assert "Dry run of plan" in service.run(LOOK)
    assert service.shows("StatusText").startswith("Dry run of plan")
    assert "max_utilisation_ratio:lower_bound" in samples_in(get(machine, 9742, "metrics"))
    service.push()
    overrides = service.ask("overrides")
    assert service.costs() != first

    service.run(BACK_UP + UPGRADE + LEAVE)
    assert (service.shows("ActiveState"), service.shows("Result")) == ("inactive", "success")
    service.run("rm -r /var/lib/ospfd-te\n" + RESTORE + CHECK)
    wait_for("a cycle", lambda: get(machine, 9742, "readyz"), interval=0.5)
    service.run(RESUME)
    assert service.ask("status")["paused"] is None
    assert service.ask("overrides") == overrides

    # As root, which must leave no file that the daemon cannot open.
    service.run(f"ospfd-te rollback --yes --config {CONFIG}")
    assert service.costs() == first
    assert service.run("find /var/lib/ospfd-te ! -user ospfd-te") == ""
    assert COMPILING not in service.log()


def test_systemd_restarts_a_stuck_daemon_and_the_log_says_where_it_was(service):
    fed = service.shows("WatchdogTimestampMonotonic")
    wait_for("the watchdog to be fed", lambda: service.shows("WatchdogTimestampMonotonic") != fed)
    # This login waits for a program that never answers.
    service.run("printf 'Host *\\nProxyCommand sleep 600\\n' >/etc/ospfd-te/ssh_config")
    routers = {"defaults": {"host": "127.0.0.1", "ssh_config": "ssh_config", "timeout": 300}}
    routers["defaults"] |= {"key_file": "router-key", "known_hosts": "known_hosts"}
    service.configure(routers=routers, push={"confirm_timeout": 1800}, schedule={"stuck_after": 2})
    service.run("""
        mkdir /run/systemd/system/ospfd-te.service.d
        printf '[Service]\\nWatchdogSec=15\\nRestartSec=1\\n' \
            >/run/systemd/system/ospfd-te.service.d/sooner.conf
        systemctl daemon-reload
        systemctl restart ospfd-te
    """)
    service.wait_for_log("Watchdog timeout")
    service.wait_for_log("restart counter is at 1")
    assert "in run_cycle" in service.log()


def test_a_bad_config_is_refused_on_reload_and_not_tried_again_at_the_start(service):
    service.configure(mode="automatic")
    service.run("systemctl reload ospfd-te")
    service.wait_for_log("Refused the new config")
    assert service.shows("ActiveState") == "active"
    service.run("systemctl restart ospfd-te || true")
    assert (service.shows("ActiveState"), service.shows("ExecMainStatus")) == ("failed", "2")


def test_the_unit_serves_a_key_as_a_credential_and_also_starts_without_one(service, installed):
    key = {"key_file": "/run/credentials/ospfd-te.service/router-key"}
    routers = installed["routers"]
    service.configure(routers=routers | {"defaults": routers["defaults"] | key}, mode="approve")
    service.run("chmod 600 /etc/ospfd-te/router-key; systemctl restart ospfd-te")
    service.wait_for_log("Waiting for approval")
    service.configure(routers=None)
    service.run("""
        mv /etc/ospfd-te/router-key{,.away}
        trap 'mv /etc/ospfd-te/router-key{.away,}' EXIT
        systemctl restart ospfd-te
    """)
    assert service.shows("ActiveState") == "active"


def test_the_confined_service_compiles_the_engine_once_if_none_is_installed(service):
    service.run("""
        mv /opt/ospfd-te/lib/*/site-packages/ospfd_te/__pycache__/engine-* /tmp
        journalctl --rotate --vacuum-time 1us
        systemctl restart ospfd-te
    """)
    service.wait_for_log("Dry run of plan")
    service.configure(mode="approve")
    service.run("systemctl restart ospfd-te")
    service.wait_for_log("Waiting for approval")
    assert service.log().count(COMPILING) == 1
    assert service.shows("NRestarts") == "0"
    service.run("mv /tmp/engine-* /opt/ospfd-te/lib/*/site-packages/ospfd_te/__pycache__")


def make_stand_in_images(machine):
    folder = machine.shared / "stand-ins"
    folder.mkdir()
    for program in ("prometheus", "prometheus-alertmanager"):
        shutil.copy(shutil.which(program), folder)
    shutil.copytree("/usr/share/prometheus/alertmanager", folder / "templates")
    services = yaml.safe_load((REPOSITORY / "deploy/compose.yaml").read_text())["services"]
    for name, command in STAND_INS.items():
        (folder.parent / name).write_text(
            "FROM python:3.11-slim\nCOPY . /programs\n"
            "COPY templates /usr/share/prometheus/alertmanager\n"
            f"ENTRYPOINT {json.dumps(command)}\n"
        )
        image = services[name]["image"]
        machine.run(f"cd /srv/shared; podman build --file {name} --tag {image} stand-ins")


def test_the_image_plans_without_compiling_and_compose_connects_its_monitoring(machine, building):
    building.result()
    make_stand_in_images(machine)
    config = machine.shared / "container.yaml"
    config.write_text(machine.run("cat /srv/ospfd-te/config.yaml"))
    edit_config(config, routers=None, plan=SEARCH, policy={"max_input_age": None})
    machine.run("""
        cd /srv/shared
        cp container.yaml /srv/ospfd-te/config.yaml
        cp topology.yaml /srv/ospfd-te
        cp traffic.csv /srv/ospfd-te/traffic
        sed -i -E 's|https://[a-z]+.example|http://127.0.0.1:9093|' checkout/deploy/alertmanager/*
    """)
    assert "is valid" in machine.run(COMPOSE)

    wait_for("a cycle", lambda: get(machine, 9742, "readyz"), interval=0.5)
    log = machine.run("podman logs ospfd-te 2>&1")
    assert "Dry run of plan" in log
    assert COMPILING not in log
    assert machine.run("podman exec ospfd-te id -u") == "9742"
    machine.run("podman healthcheck run ospfd-te")

    def prometheus(page):
        return json.loads(get(machine, 9090, f"api/v1/{page}"))["data"]

    wait_for("a scrape", lambda: prometheus("query?query=ospfd_te_paused")["result"], interval=1)
    (alertmanager,) = prometheus("alertmanagers")["activeAlertmanagers"]
    ask = f"from urllib.request import urlopen; urlopen('{alertmanager['url']}')"
    machine.run(f'podman exec ospfd-te python -c "{ask}"')
    machine.run("podman stop ospfd-te")
    assert machine.run("podman inspect --format '{{.State.ExitCode}}' ospfd-te") == "0"
