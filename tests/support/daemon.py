"""A daemon on simulated routers and a fake clock, with files that a test rewrites."""

from contextlib import contextmanager
from dataclasses import replace

import yaml
from prometheus_client.parser import text_string_to_metric_families

from ospfd_te.config.file import load_config
from ospfd_te.daemon.cycle.runner import Daemon
from ospfd_te.formats.text.times import format_time
from ospfd_te.formats.topology.writer import network_to_yaml
from ospfd_te.formats.traffic.writer import traffic_to_csv
from ospfd_te.simulator.fleet import simulate
from ospfd_te.sources.reader import Sources
from ospfd_te.store.state import open_state
from ospfd_te.verify.forwarding import loads
from tests.support.clock import FakeClock
from tests.support.networks import network_of, traffic_of

# From a to d there are three ways, of 20, 22 and 30. Each link carries 100 bit/s.
_LINKS = {"a-b": 10, "b-d": 10, "a-c": 11, "c-d": 11, "a-e": 15, "e-d": 15}
_UNNAMED = network_of(*((*link.split("-"), cost) for link, cost in _LINKS.items()))
NETWORK = replace(
    _UNNAMED,
    arcs=tuple(replace(arc, link=list(_LINKS)[i // 2]) for i, arc in enumerate(_UNNAMED.arcs)),
)
BACKGROUND = {("d", "a"): 40, ("c", "a"): 40, ("d", "e"): 40, ("e", "a"): 40}
BUSY = {**BACKGROUND, ("a", "d"): 120}
QUIET = {**BACKGROUND, ("a", "d"): 50}
SEARCH = {"evaluations": 2000, "workers": 1}


def samples_in(text):
    """Metrics by their name without the prefix, followed by their labels' values."""
    return {
        ":".join([sample.name.removeprefix("ospfd_te_"), *sample.labels.values()]): sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
    }


def write_inputs(folder, matrix=BUSY):
    (folder / "topology.yaml").write_text(network_to_yaml(NETWORK))
    (folder / "traffic.csv").write_text(traffic_to_csv(traffic_of(NETWORK, matrix)))
    return folder / "topology.yaml", folder / "traffic.csv"


def edit_config(path, **keys):
    """Replaces top-level keys, and merges those that are sections."""
    config = yaml.safe_load(path.read_text()) if path.exists() else {}
    for key, value in keys.items():
        config[key] = config.get(key, {}) | value if isinstance(value, dict) else value
    path.write_text(yaml.safe_dump(config))
    return path


class Rig:
    def __init__(self, folder, routers, clock):
        self.folder, self.routers, self.clock = folder, routers, clock
        self.network = routers.network
        self.config_file = folder / "config.yaml"
        self.traffic_file = folder / "traffic.csv"
        self.state_dir = folder / "state"
        self.daemon = None

    def restart(self, **keys):
        config = load_config(edit_config(self.config_file, **keys))
        self.daemon = Daemon(config, clock=self.clock, fleet=self.routers.fleet)

    def collect(self, matrix):
        """What a collector does: writes the present matrix, given as a dict or as Traffic."""
        traffic = traffic_of(self.network, matrix) if isinstance(matrix, dict) else matrix
        now = self.clock.now()
        self.traffic = replace(traffic, times=(now,), names=(format_time(now),))
        self.traffic_file.write_text(traffic_to_csv(self.traffic))

    def rename(self, old, new):
        """In the topology. The same router answers under the new name."""

        def renamed(name):
            return new if name == old else name

        routers, arcs, connect = self.network.routers, self.network.arcs, self.routers.connect
        self.network = replace(
            self.network,
            routers=tuple(replace(it, name=renamed(it.name)) for it in routers),
            arcs=tuple(
                replace(it, source=renamed(it.source), target=renamed(it.target)) for it in arcs
            ),
        )
        (self.folder / "topology.yaml").write_text(network_to_yaml(self.network))
        self.routers.fleet._connect = lambda name, access: connect(
            old if name == new else name, access
        )

    def live_network(self):
        return Sources(self.daemon.config, fleet=self.routers.fleet).read_network(self.clock.now())

    def count(self, extra=None):
        """Writes counters of the collected traffic, plus `extra` bit/s by (from, to)."""
        network, now = self.live_network(), format_time(self.clock.now())
        rows = ["time,from,to,rate"]
        offered = loads(network, network.costs, self.traffic.rates)[0]
        for arc, load in zip(network.arcs, offered, strict=True):
            rate = min(arc.capacity, load + (extra or {}).get((arc.source, arc.target), 0))
            rows.append(f"{now},{arc.source},{arc.target},{rate}")
        (self.folder / "counters.csv").write_text("\n".join(rows) + "\n")

    def cycle(self, matrix=None, *, minutes=0, hours=0, extra=None):
        """Lets time pass, collects the matrix if there is one, and runs a cycle."""
        self.clock.sleep(60 * minutes + 3600 * hours)
        if matrix is not None:
            self.collect(matrix)
            if self.daemon.config.counters:
                self.count(extra)
        return self.daemon.run_cycle()

    def state(self):
        return open_state(self.state_dir, self.clock)

    def metrics(self):
        return samples_in(self.daemon.metrics.text().decode())

    def changed(self):
        """The running costs that are not the topology's, by interface."""
        costs = zip(self.network.arcs, self.routers.costs(), strict=True)
        return {arc.owner: cost for arc, cost in costs if cost != arc.cost}


@contextmanager
def rigged(folder, network=NETWORK, *, clock=None, over_ssh=False, **keys):
    clock = clock or FakeClock()
    (folder / "topology.yaml").write_text(network_to_yaml(network))
    with simulate(network, folder if over_ssh else None, clock=clock) as routers:
        rig = Rig(folder, routers, clock)
        edit_config(
            rig.config_file,
            mode="auto",
            topology="topology.yaml",
            traffic="traffic.csv",
            routers={"defaults": {"host": "127.0.0.1"}},
            plan=SEARCH,
        )
        rig.restart(**keys)
        yield rig
