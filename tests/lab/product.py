"""ospfd-te, run as a user runs it, on the lab's management network."""

import json
import signal
import sys
from contextlib import contextmanager

import yaml

from tests.lab import layout, logins, packets
from tests.lab.network import DAEMON, PROMETHEUS
from tests.support.netconfd import USER

COMMAND = (sys.executable, "-m", "ospfd_te")
MEBIBYTES = 4096


def rate_query(direction):
    return f"8 * rate(node_network_{direction}_bytes_total[8s])"


def wait_for_counters(lab, demands=packets.DEMANDS):
    """Until the rates that Prometheus gives have caught up with the steady traffic."""

    def have_caught_up():
        received = lab.query(rate_query("receive"))
        entering = sum(rate for labels, rate in received if labels["device"] == layout.EDGE)
        return abs(entering / sum(demands.values()) - 1) < 0.03

    lab.wait_for("Prometheus to see the traffic", have_caught_up)


def _routers(lab, own_keys):
    hosts = {
        name: {"host": layout.management_address(name), **own_keys(name)}
        for name in layout.BACKBONE_ROUTERS
    }
    access = {"username": USER, "key_file": str(lab.key_file), "known_hosts": str(lab.known_hosts)}
    return {"defaults": {**access, "timeout": 60}, "hosts": hosts}


def by_vtysh(lab):
    """The config's `routers`, for FRR itself in place of netconfd."""
    return _routers(lab, lambda name: {"dialect": "frr", "vtysh": logins.vtysh_of(name)})


def write_config(lab, folder, **keys):
    """A config that says where the routers and their counters are, and nothing of the topology."""
    counters = {
        "url": f"http://{PROMETHEUS}",
        "sent": rate_query("transmit"),
        "received": rate_query("receive"),
        "interface_label": "device",
        "edge_interfaces": f"{layout.EDGE}|eth.*",
    }
    config = {
        "mode": "auto",
        "topology": {"netconf": ["lon"]},
        "counters": {"prometheus": counters},
        "routers": _routers(lab, lambda name: {}),
        "plan": {"evaluations": 20_000, "workers": 1, "max_changes": 4},
        "policy": {"hold_down": 0, "keep_changes": 0},
        "schedule": {"every": "15m", "settle": 0},
        "history": {"window": 0},
        "push": {"settle": 0.5, "poll": 0.1},
        "http": {"listen": DAEMON},
    }
    path = folder / "config.yaml"
    path.write_text(yaml.safe_dump(config | keys, sort_keys=False))
    return path


class Run:
    """One ospfd-te process. Its log is in the lab's folder."""

    def __init__(self, lab, process, output):
        self._lab, self._process, self._output = lab, process, output

    @property
    def log(self):
        return self._lab.sandbox.log("ospfd-te")

    def wait_for(self, what, condition):
        def checked():
            if self._process.poll() is not None:
                raise RuntimeError(f"ospfd-te ended before {what}:\n{self.log[-3000:]}")
            return condition()

        return self._lab.wait_for(what, checked)

    def stop(self, how):
        return self._lab.sandbox.stop(self._process, how)

    def result(self, status=0):
        """What it printed for --json, once it has ended."""
        assert self._process.wait() == status, self.log[-3000:]
        return json.loads(self._output.read_text())


@contextmanager
def running(lab, *arguments):
    output = lab.folder / "logs" / "ospfd-te.out"
    with output.open("w") as stdout:
        process = lab.sandbox.start(
            "ospfd-te", *COMMAND, *arguments, stdout=stdout, mebibytes=MEBIBYTES
        )
    run = Run(lab, process, output)
    try:
        yield run
    finally:
        run.stop(signal.SIGKILL)


def run_json(lab, *arguments):
    with running(lab, *arguments, "--json") as run:
        return run.result()
