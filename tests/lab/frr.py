"""One router's FRR: its configuration, and commands over the sockets that vtysh uses."""

import json
import socket
from pathlib import Path

from tests.lab import layout

PROGRAMS = Path("/usr/lib/frr")
QUICK_SPF = "timers throttle spf 0 20 200"


def zebra_config(shape, router):
    lines = [f"hostname {router}", "no zebra nexthop kernel enable"]
    for port in shape.ports_of(router):
        # FRR takes only a maximum above the reservable bandwidths, so those are lowered first.
        reservable = [*(f"unrsv-bw {priority}" for priority in range(8)), "max-rsv-bw"]
        lines += [
            f"interface {port.name}",
            " link-params",
            "  enable",
            *(f"  {bandwidth} {port.link.capacity // 16}" for bandwidth in reservable),
            f"  max-bw {port.link.capacity // 8}",
            " exit-link-params",
            f" bandwidth {port.link.capacity // layout.MEGA}",
        ]
    return "\n".join([*lines, ""])


def ospfd_config(shape, router):
    lines = [f"hostname {router}"]
    for interface in ("lo", layout.EDGE):
        area = shape.home_area(router)
        lines += [f"interface {interface}", f" ip ospf area {area}", " ip ospf passive"]
    for port in shape.ports_of(router):
        # A segment waits a whole dead interval before it elects, so only there is it short.
        segment = len(port.peers) > 1
        lines += [
            f"interface {port.name}",
            f" ip ospf network {'broadcast' if segment else 'point-to-point'}",
            f" ip ospf cost {port.cost}",
            " ip ospf hello-interval 1",
            f" ip ospf dead-interval {10 if segment else 60}",
            " ip ospf retransmit-interval 3",
            f" ip ospf area {port.link.area}",
        ]
    lines += [
        "router ospf",
        f" ospf router-id {layout.router_id(router)}",
        f" {QUICK_SPF}",
        " timers throttle lsa all 0",
        " timers lsa min-arrival 0",
    ]
    # FRR 8.4 crashes in its TE database on the wide layout.
    if shape is layout.PLAIN:
        lines += [
            " capability opaque",
            " mpls-te on",
            f" mpls-te router-address {layout.router_id(router)}",
        ]
    if layout.NSSA in shape.areas_of(router):
        lines.append(f" area {layout.NSSA} nssa")
    return "\n".join([*lines, *_announcements(shape.externals_of(router)), ""])


def _announcements(externals):
    """Goes on from `router ospf`. The routes themselves are the kernel's."""
    others = [external for external in externals if external.prefix != layout.DEFAULT]
    for own in set(externals) - set(others):
        yield f" default-information originate metric {own.metric} metric-type {own.metric_type}"
    if others:
        yield " redistribute kernel route-map externals"
    for number, external in enumerate(others, 1):
        yield f"ip prefix-list only{number} permit {external.prefix}"
        yield f"route-map externals permit {number}"
        yield f" match ip address prefix-list only{number}"
        yield f" set metric {external.metric}"
        yield f" set metric-type type-{external.metric_type}"


class Frr:
    """`root` is the sandbox's file system, as the caller sees it."""

    def __init__(self, router, root=Path("/")):
        self.router = router
        self.folder = root / "run/frr" / router

    def listens(self, daemon):
        return (self.folder / f"{daemon}.vty").exists()

    def run(self, *commands, daemon="ospfd"):
        """The output of the last command."""
        with socket.socket(socket.AF_UNIX) as vty:
            vty.settimeout(120)
            vty.connect(str(self.folder / f"{daemon}.vty"))
            for command in ("enable", *commands):
                vty.sendall(command.encode() + b"\0")
                reply = b""
                # A reply ends with three zero bytes and a status.
                while reply[-4:-1] != b"\0\0\0":
                    part = vty.recv(1 << 16)
                    assert part, f"{self.router}'s {daemon} hung up at {command!r}"
                    reply += part
                assert reply[-1] == 0, f"{self.router} refused {command!r}: {reply[:-4]}"
        return reply[:-4].decode()

    def show(self, what, daemon="ospfd"):
        return json.loads(self.run(f"show {what} json", daemon=daemon))

    def configure(self, *commands):
        self.run("configure terminal", *commands, "end")

    def database(self, kind):
        """This kind's LSAs, by area."""
        shown = self.show(f"ip ospf database {kind}")
        return next(part["areas"] for key, part in shown.items() if key != "routerId")

    def advertised_costs(self):
        """Every router's cost in this one's database, by the address of the interface."""
        return {
            link["routerInterfaceAddress"]: link["tos0Metric"]
            for lsas in self.database("router").values()
            for lsa in lsas
            for link in lsa["routerLinks"].values()
            if "routerInterfaceAddress" in link
        }

    def next_hops(self):
        """The routes in the kernel, as zebra knows them: (interface, neighbour) pairs by prefix."""
        return {
            prefix: {
                (hop["interfaceName"], hop.get("ip")) for hop in route["nexthops"] if hop.get("fib")
            }
            for prefix, routes in self.show("ip route", daemon="zebra").items()
            for route in routes
            if route.get("selected") and route.get("installed") and not route.get("queued")
        }
