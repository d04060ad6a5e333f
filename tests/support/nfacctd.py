"""Starts Debian's nfacctd on loopback, and sends it NetFlow v9 as routers do (RFC 3954)."""

import os
import re
import shutil
import signal
import socket
import struct
import subprocess
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

_TEMPLATE = 256
# Bytes, packets, source, destination, BGP next hop and sampling interval, of four bytes each.
_FIELDS = (1, 2, 8, 12, 18, 34)


def netflow_packet(flows, sampling):
    """A template, and a record for each (next hop, sampled bytes)."""
    fields = b"".join(struct.pack("!HH", field, 4) for field in _FIELDS)
    template = struct.pack("!HH", _TEMPLATE, len(_FIELDS)) + fields
    records = b"".join(
        struct.pack(
            "!II4s4s4sI",
            *(size, size // 1000),
            *map(socket.inet_aton, (f"198.51.100.{host}", "203.0.113.1", next_hop)),
            sampling,
        )
        for host, (next_hop, size) in enumerate(flows, 1)
    )
    sets = (
        struct.pack("!HH", kind, 4 + len(body)) + body
        for kind, body in ((0, template), (_TEMPLATE, records))
    )
    return struct.pack("!HHIIII", 9, 1 + len(flows), 1000, int(time.time()), 1, 0) + b"".join(sets)


@contextmanager
def running_nfacctd(folder, config):
    """Yields `send(exporter, packet)`. The flows are written when the block ends."""
    program = shutil.which("nfacctd", path=f"{os.environ['PATH']}:/usr/sbin")
    if program is None:
        pytest.skip("Debian's pmacct is not installed")
    assert "nfacctd_ip: 127.0.0.1\n" in config
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    path, log = folder / "nfacctd.conf", folder / "nfacctd.log"
    path.write_text(re.sub(r"nfacctd_port: \d+", f"nfacctd_port: {port}", config))
    with log.open("w") as output:
        server = subprocess.Popen(
            [program, "-f", path], stdout=output, stderr=output, start_new_session=True
        )

    def wait_until(is_so):
        deadline = time.monotonic() + 60
        while not is_so():
            assert server.poll() is None, log.read_text()
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.05)

    def send(exporter, packet):
        with socket.socket(type=socket.SOCK_DGRAM) as router:
            router.bind((exporter, 0))
            router.sendto(packet, ("127.0.0.1", port))

    try:
        wait_until(lambda: all(it in log.read_text() for it in ("waiting for", "cache entries")))
        yield send
        wait_until(lambda: _is_drained(port))
        # Nothing tells when the plugin has taken the records from the core process.
        time.sleep(2)
        server.send_signal(signal.SIGINT)
        server.wait(60)
    finally:
        with suppress(ProcessLookupError):
            os.killpg(server.pid, signal.SIGKILL)
        server.wait()


def _is_drained(port):
    sockets = map(str.split, Path("/proc/net/udp").read_text().splitlines())
    return all(it[4].endswith(":00000000") for it in sockets if it[1].endswith(f":{port:04X}"))
