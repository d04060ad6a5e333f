"""Starts Debian's Prometheus on loopback, with past samples, scrape targets or rules."""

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
    port = free_port()
    command = [
        "prometheus",
        f"--config.file={folder / 'prometheus.yaml'}",
        f"--web.config.file={folder / 'web.yaml'}",
        f"--storage.tsdb.path={folder / 'data'}",
        "--storage.tsdb.retention.time=100y",
        f"--web.listen-address=127.0.0.1:{port}",
    ]
    log = folder / "prometheus.log"
    with log.open("w") as output:
        server = subprocess.Popen(command, stdout=output, stderr=output)
    try:
        while "Server is ready" not in log.read_text() or not _listens(port):
            assert server.poll() is None, log.read_text()
            time.sleep(0.05)
        yield PrometheusSettings(url=f"http://127.0.0.1:{port}", timeout=300)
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
