"""What the lab is built of. The product is never given this: it has to discover it."""

from typing import NamedTuple

BACKBONE, OUTER = "0.0.0.0", "0.0.0.1"
BACKBONE_ROUTERS = ("lon", "ams", "bru", "par", "fra", "zrh", "mil", "vie")
OUTER_ROUTERS = ("zag", "bud")
ROUTERS = BACKBONE_ROUTERS + OUTER_ROUTERS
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


def _ports():
    for subnet, link in enumerate(LINKS, 1):
        for router, cost in link.costs.items():
            earlier = sum(router in other.costs for other in LINKS[: subnet - 1])
            address = f"10.0.{subnet}.{ROUTERS.index(router) + 1}"
            yield Port(router, f"eth{earlier}", address, cost, link)


PORTS = tuple(_ports())


def ports_of(router):
    return [port for port in PORTS if port.router == router]


def port_to(router, peer):
    return next(port for port in ports_of(router) if peer in port.peers)


def home_area(router):
    return OUTER if router in OUTER_ROUTERS else BACKBONE


def number(router):
    return ROUTERS.index(router) + 1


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
