"""What the lab is built of. The product is never given this: it has to discover it."""

from typing import NamedTuple

BACKBONE, OUTER, NSSA = "0.0.0.0", "0.0.0.1", "0.0.0.2"
BACKBONE_ROUTERS = ("lon", "ams", "bru", "par", "fra", "zrh", "mil", "vie")
OUTER_ROUTERS = ("zag", "bud")
ROUTERS = BACKBONE_ROUTERS + OUTER_ROUTERS
_EVERY_ROUTER = (*ROUTERS, "lju", "prg", "bts")
MEGA = 1_000_000
NETCONF_PORT = 830
EXPORTER_PORT = 9100
EDGE = "edge"
MANAGER_ADDRESS = "127.1.0.254"


class Link(NamedTuple):
    """Each member's cost. With more than two members, it is a broadcast segment."""

    costs: dict[str, int]
    capacity: int = 10 * MEGA
    area: str = BACKBONE


class Port(NamedTuple):
    """One router's end of a link."""

    router: str
    name: str
    address: str
    cost: int
    link: Link

    @property
    def peers(self):
        return [router for router in self.link.costs if router != self.router]


class External(NamedTuple):
    """A route that a router has from outside OSPF, and announces."""

    prefix: str
    router: str
    metric_type: int
    metric: int
    via: str | None = None
    """Its next hop, which FRR announces as the forwarding address."""


class Layout:
    """`anycast` gives the routers that have each address on their loopback."""

    def __init__(self, links, externals=(), anycast=None):
        self.links, self.externals, self.anycast = links, externals, anycast or {}
        self.ports = tuple(_ports(links))
        self.routers = tuple(sorted({port.router for port in self.ports}, key=number))
        self.first_costs = {port.address: port.cost for port in self.ports}

    def ports_of(self, router):
        return [port for port in self.ports if port.router == router]

    def port_to(self, router, peer):
        return next(port for port in self.ports_of(router) if peer in port.peers)

    def areas_of(self, router):
        return {port.link.area for port in self.ports_of(router)}

    def home_area(self, router):
        return min(self.areas_of(router))

    def externals_of(self, router):
        return [external for external in self.externals if external.router == router]


LINKS = (
    Link({"lon": 10, "ams": 10}),
    Link({"lon": 10, "par": 15}),
    Link({"ams": 10, "bru": 10, "par": 10}, 20 * MEGA),
    Link({"ams": 10, "fra": 10}),
    Link({"bru": 20, "fra": 15}),
    Link({"par": 20, "zrh": 20}),
    Link({"par": 40, "mil": 30}),
    Link({"fra": 10, "zrh": 10}),
    Link({"fra": 10, "vie": 10}),
    Link({"fra": 10, "vie": 10}),
    Link({"zrh": 10, "mil": 10}),
    Link({"zrh": 20, "vie": 25}),
    Link({"mil": 10, "zag": 10}, area=OUTER),
    Link({"zag": 10, "bud": 10}, area=OUTER),
    Link({"vie": 10, "bud": 10}, area=OUTER),
)


def _ports(links):
    for subnet, link in enumerate(links, 1):
        for router, cost in link.costs.items():
            earlier = sum(router in other.costs for other in links[: subnet - 1])
            yield Port(router, f"eth{earlier}", f"10.0.{subnet}.{number(router)}", cost, link)


def number(router):
    return _EVERY_ROUTER.index(router) + 1


def router_id(router):
    return f"10.255.0.{number(router)}"


def management_address(router):
    """From the loopback range, so that a config used outside the lab reaches no other machine."""
    return f"127.1.0.{number(router)}"


def customers(router):
    """The first three bytes of the router's edge subnet."""
    return f"10.1.{number(router)}"


def host_address(router):
    """The one host behind the router, which sends its traffic and answers for probes."""
    return f"{customers(router)}.2"


def sink_address(router):
    """An address behind the router that no host has, so that its packets vanish unanswered."""
    return f"{customers(router)}.9"


def host_of(router):
    """The namespace of the router's host."""
    return f"{router}-host"


PLAIN = Layout(LINKS)
PORTS, ports_of, port_to, home_area = PLAIN.ports, PLAIN.ports_of, PLAIN.port_to, PLAIN.home_area

DEFAULT = "0.0.0.0/0"
ELSEWHERE = "10.1.200.1"
"""Only the default route leads to it. The host behind each of its originators has this address."""
WIDE = Layout(
    (
        *LINKS,
        Link({"mil": 25, "vie": 25}, area=OUTER),
        Link({"lju": 10, "zag": 10}, area=OUTER),
        Link({"lju": 20, "vie": 20}, area=OUTER),
        Link({"fra": 10, "prg": 10}, area=NSSA),
        Link({"prg": 10, "bts": 10}, area=NSSA),
        Link({"vie": 10, "bts": 10}, area=NSSA),
    ),
    externals=(
        External(DEFAULT, "lon", 2, 1),
        External(DEFAULT, "zrh", 2, 1),
        # Type 1, with different metrics.
        External("10.2.1.0/24", "par", 1, 5),
        External("10.2.1.0/24", "vie", 1, 7),
        # Type 2, with equal metrics and with a higher one.
        External("10.2.2.0/24", "ams", 2, 20),
        External("10.2.2.0/24", "mil", 2, 20),
        External("10.2.3.0/24", "bru", 2, 20),
        External("10.2.3.0/24", "fra", 2, 21),
        # Type 1 wins over type 2, whatever the metrics.
        External("10.2.4.0/24", "lon", 1, 900),
        External("10.2.4.0/24", "fra", 2, 1),
        # From inside the second area: alone, from two routers, and beside the backbone.
        External("10.2.5.0/24", "zag", 2, 20),
        External("10.2.6.0/24", "bud", 1, 3),
        External("10.2.6.0/24", "lju", 1, 4),
        External("10.2.7.0/24", "bud", 1, 3),
        External("10.2.7.0/24", "par", 1, 4),
        External("10.2.8.0/24", "zag", 2, 20),
        External("10.2.8.0/24", "ams", 2, 20),
        # Forwarding addresses: on an edge subnet, on the segment, and in the second area.
        External("10.2.9.0/24", "zrh", 1, 1, host_address("zrh")),
        External("10.2.9.0/24", "lon", 1, 11),
        External("10.2.10.0/24", "bru", 2, 20, "10.0.3.99"),
        External("10.2.11.0/24", "lju", 2, 20, host_address("lju")),
        # From the NSSA: alone, and beside the backbone.
        External("10.2.12.0/24", "prg", 2, 20),
        External("10.2.13.0/24", "bts", 1, 3),
        External("10.2.13.0/24", "par", 1, 4),
    ),
    anycast={
        "10.3.0.1/32": ("lon", "fra", "mil"),
        "10.3.0.2/32": ("zag", "bud"),
        "10.3.0.3/32": ("par", "lju"),
    },
)
"""The plain lab, with a larger second area, an NSSA, and every kind of destination."""
