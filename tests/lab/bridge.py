"""Answers each router's netconfd plug-in: applies committed costs to FRR, and reports its state.

Run inside the sandbox as `python -m tests.lab.bridge FOLDER`.
"""

import sys
import threading
from pathlib import Path
from socketserver import StreamRequestHandler, UnixStreamServer

from lxml import etree

from tests.lab import layout
from tests.lab.frr import Frr
from tests.lab.ietf_state import add_state
from tests.support.netconfd import costs_in
from tests.support.waiting import wait_for

GATE = "gate"
"""While a folder of this name exists, the next commit takes effect but does not return."""


class Bridge(UnixStreamServer):
    def __init__(self, router, folder):
        super().__init__(str(folder / router / "bridge.sock"), Request)
        self.frr = Frr(router)
        self.gate = folder / GATE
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
        if commands and self.gate.is_dir() and not any(self.gate.iterdir()):
            held = self.gate / self.frr.router
            held.touch()
            wait_for("the gate to open", lambda: not held.exists(), interval=0.02)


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
