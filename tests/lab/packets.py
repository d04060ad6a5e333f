"""UDP between the lab's hosts: steady traffic, counted flows, and probes for loops.

Run inside the sandbox as `python -m tests.lab.packets SECONDS DEMANDS`, it sends steadily.
"""

import random
import socket
import sys
import threading
import time
from collections import Counter
from functools import partial
from itertools import permutations
from pathlib import Path

from tests.lab import layout
from tests.lab.layout import MEGA, ROUTERS
from tests.lab.sandbox import call_in

FRAME_BYTES = 1500
_PAYLOAD = bytes(FRAME_BYTES - 14 - 20 - 8)
_PROBE_INTERVAL = 0.05
_MOST_PROBE_SECONDS = 600
_udp_socket = partial(socket.socket, socket.AF_INET, socket.SOCK_DGRAM)

_SIZES = {"lon": 5, "ams": 6, "bru": 2, "par": 4, "fra": 4, "zrh": 2, "mil": 2, "vie": 3}
_SIZES |= {"zag": 1, "bud": 3}
DEMANDS = {
    (source, target): 0.05 * MEGA * _SIZES[source] * _SIZES[target]
    for source in layout.BACKBONE_ROUTERS
    for target in ROUTERS
    if source != target
}
"""In bit/s. Under the first costs they overload ams→fra."""
CALM = {pair: rate / 2 for pair, rate in DEMANDS.items()}
"""These overload ams→fra only while par–zrh is down."""
CALM["par", "zrh"] += 5 * MEGA


def send_steadily(seconds, demands):
    """Each packet is a flow of its own, so that ECMP splits the traffic evenly."""
    hosts = {
        source: call_in(f"/run/netns/{layout.host_of(source)}", _udp_socket)
        for source in layout.BACKBONE_ROUTERS
    }
    ports, sent, start = random.Random(0), Counter(), time.monotonic()
    while (elapsed := time.monotonic() - start) < seconds:
        for (source, target), rate in demands.items():
            while sent[source, target] < elapsed * rate / (8 * FRAME_BYTES):
                sink = layout.sink_address(target), ports.randrange(1024, 65536)
                hosts[source].sendto(_PAYLOAD, sink)
                sent[source, target] += 1
        time.sleep(0.05)


def send_flows(sandbox, flows):
    """Sends this many one-packet flows between each (source, target)."""
    for (source, target), count in flows.items():
        with sandbox.call(_udp_socket, layout.host_of(source)) as host:
            host.bind(("", 1000 + layout.number(target)))
            first = 1024 + layout.number(source) * count
            for port in range(first, first + count):
                host.sendto(_PAYLOAD, (layout.sink_address(target), port))


def _kernel_table(sandbox, router, name):
    return sandbox.call(Path(f"/proc/thread-self/net/{name}").read_text, router).splitlines()


def frames_sent(sandbox):
    """What the kernel has sent on each (router, interface), in frames of the traffic's size."""
    return Counter(
        {
            (router, fields[0]): int(fields[9]) / FRAME_BYTES
            for router in ROUTERS
            for line in _kernel_table(sandbox, router, "dev")[2:]
            if (fields := line.replace(":", " ").split())
        }
    )


def _expired(sandbox):
    """Packets whose TTL ran out, by router. The kernel counts them as header errors."""
    counts = Counter()
    for router in ROUTERS:
        names, values = map(str.split, _kernel_table(sandbox, router, "snmp")[:2])
        counts[router] = int(values[names.index("InHdrErrors")])
    return counts


class Probes(threading.Thread):
    """While entered, sends rounds of one probe from every host to every other, or to `address`."""

    def __init__(self, sandbox, address=None):
        super().__init__(daemon=True)
        self._sandbox = sandbox
        self._done = threading.Event()
        self._expired_before = _expired(sandbox)
        self._hosts = {name: sandbox.call(_udp_socket, layout.host_of(name)) for name in ROUTERS}
        self._pairs = [
            (source, address or layout.sink_address(target))
            for source, target in permutations(ROUTERS, 2)
        ]
        self.sent = 0

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *error):
        lasted = self.is_alive()
        self._done.set()
        self.join()
        for host in self._hosts.values():
            host.close()
        assert lasted or any(error), "the probes ended before what they were to watch"

    def run(self):
        """Each probe is a new flow, so that every ECMP branch gets some."""
        ports, deadline = random.Random(0), time.monotonic() + _MOST_PROBE_SECONDS
        while not self._done.wait(_PROBE_INTERVAL) and time.monotonic() < deadline:
            for source, address in self._pairs:
                self._hosts[source].sendto(b"probe", (address, ports.randrange(1024, 65536)))
                self.sent += 1

    @property
    def looped(self):
        """How many packets ran out of TTL at each router since the probes began."""
        return _expired(self._sandbox) - self._expired_before


if __name__ == "__main__":
    send_steadily(float(sys.argv[1]), {"DEMANDS": DEMANDS, "CALM": CALM}[sys.argv[2]])
