"""What the product predicts from FRR's database, beside what FRR does."""

from collections import defaultdict

import numpy as np
import yaml

from ospfd_te.routing.evaluate import intended_next_hops
from ospfd_te.sources.files import read_topology
from ospfd_te.verify.forwarding import next_hops
from tests.lab import layout
from tests.lab.layout import BACKBONE, OUTER, PORTS, ROUTERS
from tests.support.networks import traffic_of

_READ_AT = {BACKBONE: "lon", OUTER: "zag"}
_OWNERS = {port.address: port.router for port in PORTS}
_OUT = "out of the area"


def _prefix(router):
    return f"{layout.customers(router)}.0/24"


def _routers_in(area):
    return {port.router for port in PORTS if port.link.area == area}


def _destination(router, area):
    """What stands for a router's customers in an area's model: itself, or an exit."""
    return router if layout.home_area(router) == area else _prefix(router)


def imported(lab, area=BACKBONE):
    """An area, from what one router prints. The overlay gives nothing but names."""
    daemons = lab.frr[_READ_AT[area]]
    kinds = ("router", "network", "summary", "opaque-area")
    dump = "".join(daemons.run(f"show ip ospf database {kind} json") for kind in kinds)
    overlay = {
        "routers": [
            {"router_id": layout.router_id(r), "name": r} for r in sorted(_routers_in(area))
        ],
        "interfaces": [
            {"address": p.address, "name": p.name} for p in PORTS if p.link.area == area
        ],
        "exits": [
            {"name": _prefix(router), "prefix": _prefix(router)}
            for router in ROUTERS
            if layout.home_area(router) != area
        ],
        "unnamed_exits": False,
    }
    sources = {"topology": {"files": "database.json", "overlay": "overlay.yaml"}}
    folder = lab.folder / "import"
    folder.mkdir(exist_ok=True)
    (folder / "database.json").write_text(dump)
    (folder / "overlay.yaml").write_text(yaml.safe_dump(overlay))
    (folder / "sources.yaml").write_text(yaml.safe_dump(sources))
    return read_topology(folder / "sources.yaml")


def traffic_on(network, demands):
    """Demands between the lab's routers, as traffic on the model of the backbone."""
    rates = {(source, _destination(to, BACKBONE)): rate for (source, to), rate in demands.items()}
    return traffic_of(network, rates)


def costs_by_address(network, costs):
    """A model's costs, in the form that the lab takes."""
    addresses = {(port.router, port.name): port.address for port in PORTS}
    return {
        addresses[arc.owner]: int(cost)
        for arc, cost, into_exit in zip(network.arcs, costs, network.into_exit, strict=True)
        if not into_exit
    }


def assert_next_hops_as_predicted(lab, costs, areas=(BACKBONE, OUTER)):
    """For every pair of routers, once these costs have converged. Returns how many use ECMP."""
    lab.converge(costs)

    def compare():
        routes = {router: daemons.next_hops() for router, daemons in lab.frr.items()}
        for area in areas:
            differing = differences(imported(lab, area), area, routes)
            assert not differing, f"(predicted, real) next hops in area {area}: {differing}"
        return routes

    # Summaries follow SPF, and the kernel's routes follow those.
    routes = lab.wait_for("FRR's next hops to be the predicted ones", compare, seconds=30)
    return sum(len(routes[a][_prefix(b)]) > 1 for a in ROUTERS for b in ROUTERS if a != b)


def differences(network, area, routes):
    """The predicted and the real next hops of each pair for which they differ."""
    hops = next_hops(network, network.costs)
    assert (hops == intended_next_hops(network, network.costs)).all(), "engine against verifier"
    inside = {(port.router, port.name) for port in PORTS if port.link.area == area}
    differing = {}
    for target in ROUTERS:
        predicted = defaultdict(set)
        for position in np.flatnonzero(hops[network.index[_destination(target, area)]]):
            arc = network.arcs[position]
            hop = _OUT if network.into_exit[position] else (arc.interface, arc.target)
            predicted[arc.source].add(hop)
        for source in _routers_in(area) - {target}:
            real = {
                (interface, _OWNERS[neighbour]) if (source, interface) in inside else _OUT
                for interface, neighbour in routes[source].get(_prefix(target), ())
            }
            if not real or real != predicted[source]:
                differing[source, target] = predicted[source], real
    return differing
