"""What the product predicts from FRR's database, beside what FRR does."""

import random
from collections import defaultdict
from itertools import count, cycle, product

import numpy as np
import yaml

from ospfd_te.model.beyond import entry_of, sender_at
from ospfd_te.model.widening import widened
from ospfd_te.routing.evaluate import intended_next_hops
from ospfd_te.sources.files import read_topology
from ospfd_te.verify.forwarding import next_hops
from ospfd_te.verify.segments import segment_ties
from tests.lab import layout
from tests.lab.layout import BACKBONE, OUTER, PORTS, ROUTERS
from tests.support import commands
from tests.support.networks import traffic_of

_READ_AT = {BACKBONE: "lon", OUTER: "zag"}
_OWNERS = {port.address: port.router for port in layout.WIDE.ports}
_KINDS = (
    "router",
    "network",
    "summary",
    "asbr-summary",
    "external",
    "nssa-external",
    "opaque-area",
)
_OUT = "out of the area"


def _prefix(router):
    return f"{layout.customers(router)}.0/24"


def _routers_in(area, shape=layout.PLAIN):
    return {port.router for port in shape.ports if port.link.area == area}


def _destination(router, area):
    """What stands for a router's customers in an area's model: itself, or an exit."""
    return router if layout.home_area(router) == area else _prefix(router)


def _dump(daemons, form=" json"):
    return "".join(daemons.run(f"show ip ospf database {kind}{form}") for kind in _KINDS)


def _names(shape, area, routers):
    return {
        "routers": [{"router_id": layout.router_id(r), "name": r} for r in sorted(routers)],
        "interfaces": [
            {"address": p.address, "name": p.name} for p in shape.ports if p.link.area == area
        ],
    }


def imported(lab, area=BACKBONE):
    """An area, from what one router prints. The overlay gives nothing but names."""
    dump = _dump(lab.frr[_READ_AT[area]])
    overlay = {
        **_names(lab.shape, area, _routers_in(area)),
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


def topology_file(lab, folder, router, form=" json"):
    """What `import` writes for the backbone, from this router's database in JSON or as text."""
    overlay = _names(lab.shape, BACKBONE, lab.shape.routers)
    overlay |= {"default_capacity": "10M", "rfc1583": False}
    files = [folder / name for name in ("database.txt", "overlay.yaml", "topology.yaml")]
    files[0].write_text(_dump(lab.frr[router], form))
    files[1].write_text(yaml.safe_dump(overlay))
    commands.run_json("import", files[0], "--overlay", files[1], "--area", 0, "--out", files[2])
    return files[2]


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


def random_costs(shape, network):
    """Endless sets of costs, without the ties on a segment that plans never make.

    Small ranges make other ties. Large ones make a border router's own area the longer way.
    """
    seeds = count()
    for most in cycle([2, 3, 10, 5000]):
        for rng in map(random.Random, seeds):
            costs = {port.address: rng.randint(1, most) for port in shape.ports}
            if not segment_ties(network, costs_on(shape, network, costs)).any():
                yield costs
                break


def costs_on(shape, network, costs):
    """The lab's costs, in the form that a model takes."""
    by_owner = {(port.router, port.name): costs[port.address] for port in shape.ports}
    return np.array([by_owner.get(arc.owner, arc.cost) for arc in network.arcs])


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
    predicted, differing = _predicted(network), {}
    for target in ROUTERS:
        for source in _routers_in(area) - {target}:
            ours = predicted[source, _destination(target, area)]
            real = _real(layout.PLAIN, area, source, routes[source].get(_prefix(target), ()))
            if not real or real != ours:
                differing[source, target] = ours, real
    return differing


def _predicted(network):
    """The next hops by (source, target), for routers and entries alike."""
    hops = next_hops(network, network.costs)
    assert (hops == intended_next_hops(network, network.costs)).all(), "engine against verifier"
    predicted = defaultdict(set)
    for target, position in zip(*np.nonzero(hops), strict=True):
        arc = network.arcs[position]
        hop = _OUT if network.into_exit[position] else (arc.interface, sender_at(arc.target))
        predicted[sender_at(arc.source), network.names[target]].add(hop)
    return predicted


def _real(shape, area, router, hops):
    inside = {port.name for port in shape.ports_of(router) if port.link.area == area}
    return {
        (interface, _OWNERS[neighbour]) if interface in inside and neighbour in _OWNERS else _OUT
        for interface, neighbour in hops
    }


def compared_beyond(shape, network, routes):
    """(predicted, real) next hops by (router, prefix), for all that the layout announces.

    Another area's routers count where the network has that area, and their traffic crosses ours.
    """
    leads = {_prefix(router): router for router in _routers_in(BACKBONE, shape)}
    leads |= {prefix: routers[0] for prefix, routers in shape.anycast.items()}
    leads |= network.beyond.prefixes
    prefixes = {*map(_prefix, shape.routers), *shape.anycast}
    prefixes |= {external.prefix for external in shape.externals}
    inner = {router: area for area in network.beyond.areas for router in area.inner}
    predicted = _predicted(widened(network, [*leads.values(), *map(entry_of, inner)]))
    compared = {}
    for prefix, source in product(sorted(prefixes), [*layout.BACKBONE_ROUTERS, *inner]):
        target, area = leads[prefix], shape.home_area(source)
        ours = {_OUT} if source == target else predicted[source, target]
        hops = routes[source].get(prefix) or routes[source].get(layout.DEFAULT, ())
        real = _real(shape, area, source, hops)
        if source in inner:
            if target in inner[source].kept_inside:
                continue
            # An entry's arcs have no real interfaces.
            ours, real = ({hop if hop == _OUT else hop[1] for hop in it} for it in (ours, real))
        compared[source, prefix] = ours, real
    return compared
