"""Starts Debian's Prometheus, with past samples, targets or rules, and Alertmanager on loopback."""

import shutil
import socket
import subprocess
import time
from contextlib import contextmanager
from http.client import HTTPConnection

import pytest
import yaml

from ospfd_te.sources.prometheus import PrometheusSettings


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def running_prometheus(folder, *, history=(), targets=(), rule_files=(), config=None, web=None):
    """Yields the PrometheusSettings of a server that keeps its data in `folder`.

    `history` holds (metric name, labels, {Unix time: value}), and `targets` holds HOST:PORT to
    scrape each second. `config` is laid over the server's config, and `web` is its web config.
    """
    if not (shutil.which("prometheus") and shutil.which("promtool")):
        pytest.skip("Debian's prometheus is not installed")
    (folder / "data").mkdir(parents=True)
    if history:
        _backfill(folder, history)
    document = {
        "global": {"scrape_interval": "1s", "evaluation_interval": "1s"},
        "scrape_configs": [{"job_name": "test", "static_configs": [{"targets": list(targets)}]}],
        "rule_files": [str(path) for path in rule_files],
    }
    (folder / "prometheus.yaml").write_text(yaml.safe_dump(document | (config or {})))
    (folder / "web.yaml").write_text(yaml.safe_dump(web or {}))
    command = [
        "prometheus",
        f"--config.file={folder / 'prometheus.yaml'}",
        f"--web.config.file={folder / 'web.yaml'}",
        f"--storage.tsdb.path={folder / 'data'}",
        "--storage.tsdb.retention.time=100y",
    ]
    with _serving(command, folder, "Server is ready") as address:
        yield PrometheusSettings(url=f"http://{address}", timeout=300)


@contextmanager
def running_alertmanager(folder, config):
    """Yields its HOST:PORT. It listens for no cluster."""
    if not shutil.which("prometheus-alertmanager"):
        pytest.skip("Debian's prometheus-alertmanager is not installed")
    folder.mkdir()
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    command = [
        "prometheus-alertmanager",
        f"--config.file={folder / 'config.yaml'}",
        f"--storage.path={folder}",
        "--cluster.listen-address=",
    ]
    with _serving(command, folder, "Listening") as address:
        yield address


@contextmanager
def _serving(command, folder, ready):
    port, log = free_port(), folder / f"{command[0]}.log"
    address = f"127.0.0.1:{port}"
    with log.open("w") as output:
        listen = f"--web.listen-address={address}"
        server = subprocess.Popen([*command, listen], stdout=output, stderr=output)
    try:
        while ready not in log.read_text() or not _listens(port):
            assert server.poll() is None, log.read_text()
            time.sleep(0.05)
        yield address
    finally:
        server.kill()
        server.wait()


def _listens(port):
    connection = HTTPConnection("127.0.0.1", port)
    try:
        connection.connect()
    except OSError:
        return False
    connection.close()
    return True


def _backfill(folder, history):
    lines = []
    for name, labels, samples in history:
        pairs = ",".join(f'{label}="{value}"' for label, value in labels.items())
        lines += [f"{name}{{{pairs}}} {float(value)!r} {at}" for at, value in samples.items()]
    (folder / "history.txt").write_text("\n".join([*lines, "# EOF\n"]))
    command = ["promtool", "tsdb", "create-blocks-from", "openmetrics", "--max-block-duration=480h"]
    subprocess.run(
        [*command, folder / "history.txt", folder / "data"], check=True, capture_output=True
    )
