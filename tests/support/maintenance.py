"""`drain` and `undrain` on a rig's routers and clock, with every state checked by networkx."""

import io
import json
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import replace
from datetime import timedelta
from itertools import pairwise
from unittest import mock

import networkx as nx
from typer.main import get_command

from ospfd_te.cli import pushing, state
from ospfd_te.cli.main import build_app
from ospfd_te.devices.netconf import xml
from ospfd_te.errors import OspfdTeError
from ospfd_te.simulator.session import InjectedFault
from ospfd_te.store.state import open_state
from tests.support import reference
from tests.support.daemon import rigged
from tests.support.networks import network_of

DRAINED = 65535
ANY = "any exit status"
# From a to d there are three ways, by b, c and e. The duct holds a–b and c–d, and s is a spur.
_LINKS = {"a-b": 10, "b-d": 10, "a-c": 11, "c-d": 11, "a-e": 15, "e-d": 15, "b-c": 30, "e-s": 10}
_UNNAMED = network_of(*((*link.split("-"), cost) for link, cost in _LINKS.items()))
NETWORK = replace(
    _UNNAMED,
    arcs=tuple(
        replace(arc, link=link, srlgs=("duct",) * (link in ("a-b", "c-d")))
        for i, arc in enumerate(_UNNAMED.arcs)
        for link in [list(_LINKS)[i // 2]]
    ),
)
LOW = {("a", "d"): 10, ("d", "a"): 10, ("c", "d"): 5, ("b", "d"): 2, ("a", "s"): 3}
# Without b, all of this would go by c. Split over c and e, it fits.
HIGH = {**LOW, ("a", "d"): 70, ("c", "d"): 40}

_APP = get_command(build_app())


class Desk:
    """`states` are the running costs after each change on any router."""

    def __init__(self, rig):
        self.rig, self.routers, self.clock = rig, rig.routers, rig.clock
        self.states = [rig.routers.costs()]
        rig.routers.on_change = self.states.append
        self._first = self.configured()

    def run(self, *words, status=0, answer=None):
        """What it printed, on one line. With --json, the document."""
        arguments = [*map(str, words), "--config", str(self.rig.config_file)]
        out, err, stdin = io.StringIO(), io.StringIO(), io.StringIO(answer)
        try:
            with redirect_stdout(out), redirect_stderr(err), mock.patch("sys.stdin", stdin):
                _APP.main(arguments)
        except OspfdTeError as error:
            ended, printed = error.exit_status, str(error)
        except SystemExit as end:
            ended, printed = end.code, " ".join((out.getvalue() + err.getvalue()).split())
        assert status in (ended, ANY), printed
        return json.loads(out.getvalue()) if "--json" in words else printed

    def drain(self, name, *words, status=0):
        return self.run("drain", name, "--yes", *words, status=status)

    def undrain(self, name, *words, status=0):
        return self.run("undrain", name, "--yes", *words, status=status)

    def book(self, name, start, end, *words, status=0):
        return self.drain(
            name, "--at", self.time(start), "--until", self.time(end), *words, status=status
        )

    def time(self, hours):
        return (self.clock.now() + timedelta(hours=hours)).isoformat()

    def works(self):
        return {it["name"]: it for it in self.run("status", "--json")["works"]}

    def stages(self):
        return {name: work["stage"] for name, work in self.works().items()}

    def changed(self):
        """The running costs that are not the topology's, by FROM-TO."""
        costs = zip(self.rig.network.arcs, self.routers.costs(), strict=True)
        return {f"{a.source}-{a.target}": cost for a, cost in costs if cost != a.cost}

    def drained(self):
        return {name for name, cost in self.changed().items() if cost == DRAINED}

    def interface(self, name):
        return next(it.owner for it in self.rig.network.arcs if f"{it.source}-{it.target}" == name)

    def configured(self):
        return {name: dict(router.running) for name, router in self.routers.routers.items()}

    def refuse_edits_on(self, name):
        def fault(router, request):
            is_edit = xml.local_name(request) == "edit-config"
            return InjectedFault.ERROR if is_edit and router == name else None

        self.routers.faults.intercept = fault

    def poll(self, *, minutes=0, hours=0):
        """Lets time pass, and runs a cycle only if the daemon's poll calls for one."""
        self.clock.sleep(60 * minutes + 3600 * hours)
        trigger = self.rig.daemon.poll()
        return trigger and self.rig.daemon.run_cycle(trigger)

    def peak(self, costs=None):
        network = self.rig.network
        loads = reference.loads(network, costs or self.routers.costs(), self.rig.traffic)
        return (loads / network.capacities).max()

    def assert_safe_throughout(self, most=0.9):
        """Each change is on one router, and can neither loop nor make a link too full."""
        network = self.rig.network
        states = [it for i, it in enumerate(self.states) if not i or it != self.states[i - 1]]
        tables = [[hops for *_, hops in reference.next_hops(network, it)] for it in states]
        assert len(states) > 1
        for old, new in pairwise(states):
            changed = zip(network.arcs, old, new, strict=True)
            assert len({arc.source for arc, was, cost in changed if was != cost}) == 1
            assert most is None or self.peak(new) <= most + 1e-9
        for old, new in pairwise(tables):
            for both in zip(old, new, strict=True):
                arcs = [network.arcs[arc] for hops in both for its in hops.values() for arc in its]
                assert nx.is_directed_acyclic_graph(nx.DiGraph((a.source, a.target) for a in arcs))

    def assert_as_it_began(self):
        assert self.configured() == self._first
        assert self.run("overrides", "--json") == {"overrides": [], "edits": [], "works": []}
        assert self.run("status", "--json")["paused"] is None


@contextmanager
def desk_at(folder, monkeypatch, network=NETWORK, matrix=LOW, automatic=(), **keys):
    with rigged(folder, network, **keys) as rig:
        for arc in (it for it in network.arcs if f"{it.source}-{it.target}" in automatic):
            rig.routers.set_cost(arc.owner, None)
        rig.collect(matrix)
        for name in ("open_state", "read_state"):
            monkeypatch.setattr(state, name, lambda folder: open_state(folder, rig.clock))
        monkeypatch.setattr(pushing, "fleet_of", lambda *_: rig.routers.fleet)
        monkeypatch.setattr(pushing, "configure_logging", lambda _: None)
        yield Desk(rig)
