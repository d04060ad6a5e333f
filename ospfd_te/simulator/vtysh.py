"""A simulated router as FRR's vtysh shows it, within this process.

Commands travel as operations of a `RouterSession`, so that they meet the same faults. Each cost
is an operation of its own, because FRR may stop between two.
"""

import json
import re
import shlex
from typing import Any

from ospfd_te.devices.netconf import xml
from ospfd_te.devices.netconf.session import Connection
from ospfd_te.devices.vtysh.shell import CommandEnding
from ospfd_te.simulator.area import TRANSIT, SimulatedArea
from ospfd_te.simulator.model import AREA
from ospfd_te.simulator.operations import error_element
from ospfd_te.simulator.router import RpcError, SimulatedRouter
from ospfd_te.simulator.session import RouterSession

_Object = dict[str, Any]


class SimulatedShell:
    """The client's end. It takes a shell's command line, and runs the lines that follow `-c`."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def run(self, command: str) -> CommandEnding:
        words, output = shlex.split(command), ""
        lines = words[words.index("-c") + 1 :: 2]
        for part in re.split(r"(?<=\nexit)\n(?=interface )", "\n".join(lines)):
            request = xml.operation(lines[0].split()[0])
            request.text = part
            reply = self._connection.exchange(request)
            if error := xml.text_at(reply, "rpc-error/error-message"):
                return CommandEnding(1, f"{output}% {error}\n")
            output += reply[0].text or ""
        return CommandEnding(0, output)

    def close(self) -> None:
        self._connection.close()


class SimulatedVtysh(RouterSession):
    """The router's end."""

    def _carry_out(self, request: xml.Element) -> xml.Element:
        printed, interface = [], None
        with self._faults.turn:
            for line in (request.text or "").split("\n"):
                match line.split():
                    case ["configure", "terminal"] | ["exit"] | ["end"]:
                        interface = None
                    case ["interface", name] if name in self.router.running:
                        interface = name
                    case ["ip", "ospf", "cost", cost] if interface and cost.isdecimal():
                        self.router.set_running({**self.router.running, interface: int(cost)})
                    case ["no", "ip", "ospf", "cost"] if interface:
                        self.router.set_running({**self.router.running, interface: None})
                    case ["write", "memory"]:
                        self.router.startup = dict(self.router.running)
                        printed.append("Integrated configuration saved to /etc/frr/frr.conf")
                    case ["show", "running-config", "ospfd"]:
                        printed.append(_running_config(self.router))
                    case ["show", *words, "json"] if shown := _show(self.router, words):
                        printed.append(json.dumps(shown))
                    case _:
                        return error_element(RpcError("invalid-value", f"Unknown command: {line}"))
        output = xml.operation("output")
        output.text = "".join(f"{text}\n" for text in printed)
        return output


def _running_config(router: SimulatedRouter) -> str:
    lines = ["Current configuration:", "!"]
    for name, cost in router.running.items():
        setting = [] if cost is None else [f" ip ospf cost {cost}"]
        lines += [f"interface {name}", f" ip ospf area {AREA}", *setting, "exit", "!"]
    return "\n".join([*lines, "router ospf", "exit", "!", "end"])


def _show(router: SimulatedRouter, words: list[str]) -> _Object | None:
    area = router.area
    own = {"routerId": area.router_ids[router.name]}
    links = {name: arc.link for name, arc in area.interfaces[router.name].items()}
    addresses = {name: area.addresses[link][router.name] for name, link in links.items()}
    match words:
        case ["interface", "vrf", "default", "brief"]:
            return {name: {"addresses": [f"{it}/24"]} for name, it in addresses.items()}
        case ["ip", "ospf"]:
            return own | {"maximumPaths": 256, "areas": {AREA: {}}}
        case ["ip", "ospf", "interface"]:
            costs = {name: router.forced.get(name, router.cost(name)) for name in links}
            interfaces = {
                name: own | {"ifIndex": index, "ipAddress": it, "area": AREA, "cost": costs[name]}
                for index, (name, it) in enumerate(addresses.items(), 1)
                if links[name] not in area.down
            }
            return {"interfaces": interfaces}
        case ["ip", "ospf", "neighbor", "detail"]:
            neighbours: dict[str, list[_Object]] = {}
            for name, link in links.items():
                for other in area.neighbours(router.name, link):
                    adjacency = {"ifaceName": name, "nbrState": "Full/-"}
                    neighbours.setdefault(area.router_ids[other], []).append(adjacency)
            return {"neighbors": neighbours}
        case ["ip", "ospf", "database", "router", *wanted]:
            names = [name for name, it in area.router_ids.items() if wanted in ([], [it])]
            lsas = [_router_lsa(area, name, router.name) for name in names]
            return own | {"routerLinkStates": {"areas": {AREA: lsas}}}
        case ["ip", "ospf", "database", "network"]:
            up = area.addresses.keys() - area.down - area.mute
            lsas = [_network_lsa(area, link) for link in sorted(up) if area.is_segment(link)]
            return own | {"networkLinkStates": {"areas": {AREA: lsas}}}
        case ["ip", "ospf", "database", _]:
            return own
    return None


def _header(area: SimulatedArea, of: str, seen_by: str) -> _Object:
    sequence = f"{area.lsa(of, seen_by).sequence:08x}"
    return {"lsaAge": 1, "advertisingRouter": area.router_ids[of], "lsaSeqNumber": sequence}


def _router_lsa(area: SimulatedArea, of: str, seen_by: str) -> _Object:
    links = [
        {
            "linkType": link.kind,
            "designatedRouterAddress" if link.kind == TRANSIT else "neighborRouterId": link.id,
            "routerInterfaceAddress": link.data,
            "tos0Metric": link.metric,
        }
        for link in area.lsa(of, seen_by).links
    ]
    return _header(area, of, seen_by) | {"linkStateId": area.router_ids[of], "routerLinks": links}


def _network_lsa(area: SimulatedArea, link: str) -> _Object:
    designated, address = area.designated(link)
    attached: _Object = {area.router_ids[name]: {} for name in area.members(link)}
    body = {"linkStateId": address, "attachedRouters": attached}
    return _header(area, designated, designated) | body
