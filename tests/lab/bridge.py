"""Answers each router's netconfd plug-in: applies committed costs to FRR, and reports its state.

Run inside the sandbox as `python -m tests.lab.bridge FOLDER`.
"""

import shutil
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from socketserver import StreamRequestHandler, UnixStreamServer

from lxml import etree

from tests.lab import layout
from tests.lab.frr import Frr
from tests.lab.ietf_state import add_state
from tests.support.netconfd import costs_in


class Gate:
    """While entered, a commit takes effect in FRR but gets no reply until it is released.

    That lets a test act in the middle of a step, however slow the machine is. Only one commit
    waits at a time, so the test's own commits pass meanwhile.
    """

    def __init__(self, folder):
        self._folder = folder / "gate"

    def __enter__(self):
        self._folder.mkdir()
        return self

    def __exit__(self, *error):
        shutil.rmtree(self._folder.rename(self._folder.with_suffix(".open")))

    def hold(self, router):
        with suppress(FileNotFoundError):
            if self.held():
                return
            (self._folder / router).touch()
            while (self._folder / router).exists():
                time.sleep(0.02)

    def held(self):
        """The router whose commit is waiting, if any."""
        return next((marker.name for marker in self._folder.iterdir()), None)

    def release(self):
        (self._folder / self.held()).unlink()


class Bridge(UnixStreamServer):
    def __init__(self, router, folder):
        super().__init__(str(folder / router / "bridge.sock"), Request)
        self.frr = Frr(router)
        self.gate = Gate(folder)
        self.applied = {port.name: port.cost for port in layout.ports_of(router)}

    def apply(self, routing):
        """Only what changed, so that a cost typed into vtysh stays as it would on a router."""
        commands = []
        for name, cost in costs_in(routing).items():
            if cost != self.applied.get(name):
                self.applied[name] = cost
                setting = "no ip ospf cost" if cost is None else f"ip ospf cost {cost}"
                commands += [f"interface {name}", setting, "exit"]
                print(self.frr.router, name, setting, flush=True)
        self.frr.configure(*commands)
        if commands:
            self.gate.hold(self.frr.router)


class Request(StreamRequestHandler):
    def handle(self):
        request = self.rfile.readline().strip()
        routing = etree.fromstring(self.rfile.read())
        if request == b"apply":
            self.server.apply(routing)
            self.wfile.write(b"done")
        else:
            add_state(routing, self.server.frr)
            self.wfile.write(etree.tostring(routing))


if __name__ == "__main__":
    for name in layout.ROUTERS:
        threading.Thread(target=Bridge(name, Path(sys.argv[1])).serve_forever).start()
