"""Runs a pusher in a process of its own, so that a real SIGKILL can end it at any call.

The simulated routers stay in this process, and the child's calls come over a pipe.
"""

import os
import signal
import traceback
from multiprocessing import Pipe

from lxml import etree

from ospfd_te.devices.netconf import xml
from ospfd_te.simulator.fleet import fleet_over
from ospfd_te.store.database import open_database


def in_child(bench, action):
    """Returns what the action does. An exception on the routers' side kills the child there."""
    # SQLite's connections must not cross a fork.
    bench.database.close()
    ours, theirs = Pipe()
    if (pid := os.fork()) == 0:
        _work(bench, action, theirs)
    theirs.close()
    connections = []
    try:
        return _serve(bench, ours, connections)
    finally:
        os.kill(pid, signal.SIGKILL)
        status = os.waitpid(pid, 0)[1]
        assert os.waitstatus_to_exitcode(status) == -signal.SIGKILL
        ours.close()
        for connection in connections:
            connection.close()
        bench.database = open_database(bench.state_dir)


def _serve(bench, pipe, connections):
    while True:
        bench.clock.time, kind, *arguments = pipe.recv()
        if kind == "end":
            return arguments[0]
        assert kind != "broke", arguments[0]
        try:
            answer = _answer(bench, connections, kind, *arguments)
        except OSError as error:
            answer = error
        pipe.send((bench.clock.time, answer))


def _answer(bench, connections, kind, subject, request=None):
    if kind == "open":
        connections.append(bench.sim.fleet._connect(subject, bench.sim.inventory.access(subject)))
        return len(connections) - 1, connections[-1].session_id, connections[-1].capabilities
    if kind == "close":
        return connections[subject].close()
    return etree.tostring(connections[subject].exchange(xml.parse(request)))


def _work(bench, action, pipe):
    def ask(*question):
        pipe.send((bench.clock.time, *question))
        bench.clock.time, answer = pipe.recv()
        if isinstance(answer, OSError):
            raise answer
        return answer

    try:
        try:
            bench.database = open_database(bench.state_dir)
            bench.sim.fleet = fleet_over(lambda router, _: _Piped(ask, router), bench.sim.inventory)
            ask("end", action())
        except Exception:
            ask("broke", traceback.format_exc())
    finally:
        os._exit(1)


class _Piped:
    def __init__(self, ask, router):
        self._ask = ask
        self._number, self.session_id, self.capabilities = ask("open", router)

    def exchange(self, request):
        return xml.parse(self._ask("exchange", self._number, etree.tostring(request)))

    def close(self):
        self._ask("close", self._number)
