"""The running lab, and what an engineer can do to it without the product."""

import json
import re
import shutil
import signal
import sys
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from functools import partial
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlencode

import yaml
from ncclient import NCClientError

from tests.lab import frr, layout, logins, packets, wiring
from tests.lab.bridge import Gate
from tests.lab.layout import PORTS, ROUTERS
from tests.lab.sandbox import Sandbox, why_no_namespaces
from tests.support import netconfd
from tests.support.waiting import wait_for

PROMETHEUS = "127.0.0.1:9090"
DAEMON = "127.0.0.1:9120"
FIRST_COSTS = layout.PLAIN.first_costs
LONGEST_RUN_SECONDS = 1800
SLOW_SPF_SECONDS = 2
_FLUSHED = 3600
_PROGRAMS = (
    *(frr.PROGRAMS / "ospfd", netconfd.NETCONFD, netconfd.SSHD, "vtysh", "ssh-keygen"),
    *("ip", "sysctl", "unshare", "nsenter", "prlimit", "choom", "flock", "setpriv"),
    *("prometheus", "prometheus-node-exporter"),
)


def why_no_lab():
    """None if the lab can run here, and otherwise the reason."""
    missing = netconfd.missing_programs(*_PROGRAMS) + netconfd.missing_for_plugin()
    if missing:
        return f"{', '.join(map(str, missing))} missing: run .ci/install-packages"
    return why_no_namespaces()


@contextmanager
def running_lab(seconds, shape=layout.PLAIN):
    """Yields the lab once it has converged. It ends with the block, or after this long."""
    with closing(Sandbox(seconds)) as sandbox:
        lab = Lab(sandbox, shape)
        with closing(lab):
            lab.start()
            yield lab


class Lab:
    """Costs are given by the address of their interface, as in a router's LSA.

    Only the plain layout has TE LSAs, NETCONF and Prometheus. Any other has vtysh alone.
    """

    def __init__(self, sandbox, shape):
        self.shape = shape
        self.folder = folder = sandbox.folder
        self.sandbox = sandbox
        self.key_file = folder / "key"
        self.known_hosts = folder / "known_hosts"
        self.frr = {router: frr.Frr(router, sandbox.root) for router in shape.routers}
        self._servers = {
            router: netconfd.Server(
                folder / router, layout.management_address(router), layout.NETCONF_PORT
            )
            for router in ROUTERS
        }
        self.gate = Gate(folder)
        self._services = {}
        self._sessions = {}
        self._down = set()

    def start(self):
        self.sandbox.run("sh", text=wiring.script(self.shape))
        self._start_frr("zebra", frr.zebra_config)
        self._start_frr("ospfd", frr.ospfd_config)
        key = netconfd.make_key(self.key_file)
        if self.shape is layout.PLAIN:
            self._start_netconf(key)
            self._start_prometheus()
        self._start_logins()
        self._come_to_rest()

    def close(self):
        """An open socket would keep its namespace in being."""
        for session in self._sessions.values():
            with suppress(NCClientError):
                session.close_session()

    def _serve(self, name, *command, **options):
        self._services[name] = self.sandbox.start(name, *command, **options)

    def wait_for(self, what, condition, seconds=300):
        """Gives up at once if a part of the lab has died."""

        def checked():
            for name, process in self._services.items():
                if process.poll() is not None:
                    raise RuntimeError(f"{name} has died:\n{self.sandbox.log(name)[-2000:]}")
            return condition()

        return wait_for(what, checked, seconds)

    def _start_frr(self, daemon, config_of):
        for router in self.shape.routers:
            config = self.sandbox.root / "etc/frr" / router
            config.mkdir(exist_ok=True)
            (config / "vtysh.conf").touch()
            (config / f"{daemon}.conf").write_text(config_of(self.shape, router))
            for path in config, *config.iterdir():
                shutil.chown(path, "frr", "frr")
            command = frr.PROGRAMS / daemon, "-N", router, "-P", "0", "--log", "stdout"
            self._serve(f"{router}-{daemon}", *command, namespace=router)
        self.wait_for(daemon, lambda: all(daemons.listens(daemon) for daemons in self.frr.values()))

    def _start_netconf(self, key):
        routing = "ietf-routing", "routing"
        netconfd.build_plugin(self.folder, "ietf-ospf", routing, routing)
        self.known_hosts.write_text(
            "".join(
                server.prepare([_interface(port, port.cost) for port in layout.ports_of(name)], key)
                for name, server in self._servers.items()
            )
        )
        self._serve("bridge", sys.executable, "-m", "tests.lab.bridge", self.folder, mebibytes=512)
        self.wait_for("the bridge", (self.folder / ROUTERS[-1] / "bridge.sock").exists)
        for router, server in self._servers.items():
            command = server.netconfd_command(f"--runpath={self.folder}")
            self._serve(f"{router}-netconfd", *command, namespace=router)
            self._serve(f"{router}-sshd", *server.sshd_command(), namespace=router)
        self.wait_for("NETCONF", lambda: all(server.is_ready for server in self._servers.values()))

    def _start_logins(self):
        key = Path(f"{self.key_file}.pub").read_text().strip()
        with self.known_hosts.open("a") as known:
            for router in ROUTERS:
                address = layout.management_address(router)
                known.write(logins.prepare(self.folder / router / "home", address, key))
                self.set_ssh(router, up=True)

    def set_ssh(self, router, *, up):
        """Starts or stops the sshd through which vtysh is reached."""
        name, home = f"{router}-login", self.folder / router / "home"
        if up and name not in self._services:
            self._serve(name, *logins.sshd_command(home), namespace=router)
            self.wait_for("sshd", (home / "sshd.pid").exists)
        elif not up:
            self.sandbox.stop(self._services.pop(name), signal.SIGTERM)

    def hanging(self, router):
        """Within the block, the router's ospfd does nothing."""
        return self.sandbox.frozen(self._services[f"{router}-ospfd"])

    @contextmanager
    def slow_spf(self, router):
        """Within the block, the router takes up each change only after SLOW_SPF_SECONDS."""
        delay = SLOW_SPF_SECONDS * 1000
        self.frr[router].configure("router ospf", f"timers throttle spf {delay} {delay} {delay}")
        try:
            yield
        finally:
            self.frr[router].configure("router ospf", frr.QUICK_SPF)

    def _start_prometheus(self):
        exporters = []
        for router in ROUTERS:
            address = f"{layout.management_address(router)}:{layout.EXPORTER_PORT}"
            exporters.append({"targets": [address], "labels": {"router": router}})
            self._serve(
                f"{router}-exporter",
                *("env", "GOMAXPROCS=1"),
                *("prometheus-node-exporter", f"--web.listen-address={address}"),
                *("--collector.disable-defaults", "--collector.netdev"),
                "--web.disable-exporter-metrics",
                namespace=router,
            )
        jobs = [
            {"job_name": "routers", "static_configs": exporters},
            {"job_name": "ospfd-te", "static_configs": [{"targets": [DAEMON]}]},
        ]
        config = self.folder / "prometheus.yaml"
        config.write_text(
            yaml.safe_dump({"global": {"scrape_interval": "1s"}, "scrape_configs": jobs})
        )
        self._serve(
            "prometheus",
            *("prometheus", f"--config.file={config}", f"--web.listen-address={PROMETHEUS}"),
            "--storage.tsdb.path=/run/prometheus",
            mebibytes=1024,
        )

    def query(self, promql):
        """Prometheus's answer, as (labels, value) pairs. Empty while it is starting."""

        def ask():
            with closing(HTTPConnection(PROMETHEUS, timeout=120)) as connection:
                try:
                    connection.request("GET", "/api/v1/query?" + urlencode({"query": promql}))
                except ConnectionRefusedError:
                    return []
                reply = connection.getresponse()
                return json.load(reply)["data"]["result"] if reply.status != 503 else []

        return [(series["metric"], float(series["value"][1])) for series in self.sandbox.call(ask)]

    @contextmanager
    def steady_traffic(self, seconds, demands="DEMANDS"):
        """Sends these demands of `packets` until the block ends, and for at most this long."""
        command = sys.executable, "-m", "tests.lab.packets", seconds, demands
        sender = self.sandbox.start("traffic", *command)
        try:
            yield
        finally:
            self.sandbox.stop(sender, signal.SIGTERM)

    def measure_hottest(self, demands=packets.DEMANDS, frames=10_000):
        """The kernel's highest utilisation, and its port. It goes by shares of the traffic that
        arrived, so that a sender that falls behind changes nothing."""
        before, total = packets.frames_sent(self.sandbox), sum(demands.values())

        def enough_frames():
            sent = packets.frames_sent(self.sandbox) - before
            arrived = sum(sent[router, layout.EDGE] for router in ROUTERS)
            return arrived >= frames and {key: n / arrived for key, n in sent.items()}

        shares = self.wait_for("traffic to measure", enough_frames)
        return max(
            (shares.get(port[:2], 0) * total / port.link.capacity, port[:2]) for port in PORTS
        )

    def _session(self, router):
        if router not in self._sessions:
            log_in = partial(self._servers[router].log_in, self.key_file)
            self._sessions[router] = self.sandbox.call(log_in)
        return self._sessions[router]

    def commit(self, costs):
        """Sets these costs over NETCONF, on all their routers at once."""
        edits = defaultdict(list)
        for port in PORTS:
            if port.address in costs:
                edits[port.router].append(_interface(port, costs[port.address]))

        def commit_on(router):
            netconfd.edit_costs(self._session(router), edits[router])
            self._session(router).commit()

        with ThreadPoolExecutor(len(ROUTERS)) as threads:
            list(threads.map(commit_on, edits))

    def type_in(self, costs):
        """Sets these costs in FRR itself, one router after the other."""
        for port in self.shape.ports:
            if port.address in costs:
                setting = f"ip ospf cost {costs[port.address]}"
                self.frr[port.router].configure(f"interface {port.name}", setting)

    def configured_costs(self):
        with ThreadPoolExecutor(len(ROUTERS)) as threads:
            read = threads.map(lambda router: netconfd.read_costs(self._session(router)), ROUTERS)
            costs = dict(zip(ROUTERS, read, strict=True))
        return {port.address: costs[port.router][port.name] for port in PORTS}

    def costs_in_frr(self):
        """What each router's ospfd has been told, whether or not its LSA has spread. A port that is
        down has None."""
        shown = {name: daemons.show("ip ospf interface") for name, daemons in self.frr.items()}
        return {
            port.address: shown[port.router]["interfaces"].get(port.name, {}).get("cost")
            for port in self.shape.ports
        }

    def saved_costs(self):
        """What each router's ospfd would start with."""
        costs = {}
        for port in PORTS:
            saved = (self.sandbox.root / "etc/frr" / port.router / "ospfd.conf").read_text()
            found = re.search(rf"^interface {port.name}\n( .*\n)* ip ospf cost (\d+)", saved, re.M)
            costs[port.address] = found and int(found[2])
        return costs

    def set_link(self, port, *, up):
        """Pulls the cable at this port, or plugs it in again."""
        first, other = (end for end in PORTS if end.link is port.link)
        state = "up" if up else "down"
        self.sandbox.run("ip", "-n", first.router, "link", "set", first.name, state)
        ends = {first.address, other.address}
        self._down = self._down - ends if up else self._down | ends

    def converge(self, costs):
        """Waits until every router's database holds these costs, and its SPF has run."""

        def has_converged():
            for router, daemons in self.frr.items():
                areas = self.shape.areas_of(router)
                expected = {
                    port.address: costs[port.address]
                    for port in self.shape.ports
                    if port.link.area in areas and port.address not in self._down
                }
                differing = daemons.advertised_costs().items() ^ expected.items()
                # Any failure cuts the outer area in two, and each half keeps the other's last LSAs.
                stale = {port.address for port in PORTS if port.link.area != layout.BACKBONE}
                differing = {item for item in differing if item[0] not in stale & self._down}
                assert not differing, f"{router}'s database differs in {differing}"
                assert "spfTimerDueInMsecs" not in daemons.show("ip ospf"), router
                for lsa in daemons.database("network").get(layout.BACKBONE, []):
                    assert len(lsa["attchedRouters"]) == 3, router
            return True

        self.wait_for("OSPF to converge", has_converged)

    def reset(self):
        """Back to the first costs, with every link and every sshd up."""
        for port in PORTS:
            if port.address in self._down:
                self.set_link(port, up=True)
        if self.shape is layout.PLAIN:
            self.commit(FIRST_COSTS)
        self.type_in(self.shape.first_costs)
        for router in ROUTERS:
            self.set_ssh(router, up=True)
            self.frr[router].run("write memory")
        self._come_to_rest()

    def _come_to_rest(self):
        """FRR advertises a link's capacity some seconds after the link."""
        self.converge(self.shape.first_costs)
        if self.shape is layout.PLAIN:
            self.wait_for("every TE LSA", lambda: all(map(_knows_capacities, self.frr.values())))


def _interface(port, cost):
    return netconfd.OspfInterface(port.name, cost, port.link.area, f"{port.address}/24")


def _knows_capacities(daemons):
    lsas = daemons.database("opaque-area")
    return all(
        sum(lsa["lsaAge"] < _FLUSHED for lsa in own) == sum(p.link.area == area for p in PORTS)
        for area, own in lsas.items()
    )
