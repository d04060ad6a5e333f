"""Each link's worst load, from the files alone. It uses networkx and none of the product."""

import csv
import gzip
from collections import defaultdict

import networkx as nx
import numpy as np
import yaml


def _arcs(topology):
    """Each is (from, to, interface, cost, capacity, the failures that take it down)."""
    for link in topology["links"]:
        a, b, capacity = link["from"], link["to"], float(link["capacity"].removesuffix("G")) * 1e9
        failures = {f"{a}-{b}", a, b, *link.get("srlgs", ())}
        yield a, b, link["from_interface"], link["cost"], capacity, failures
        yield b, a, link["to_interface"], link.get("reverse_cost", link["cost"]), capacity, failures
    for way_out in topology["exits"]:
        for via in way_out["via"]:
            yield via["router"], way_out["name"], None, via.get("cost", 1), None, {via["router"]}


def _demands(path):
    """The times, and the bit/s at each of them by target and source."""
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as file:
        (*_, unit), *rows = csv.reader(file)
    times = {time: place for place, time in enumerate(sorted({row[0] for row in rows}))}
    demands = defaultdict(lambda: defaultdict(lambda: np.zeros(len(times))))
    for time, source, target, rate in rows:
        demands[target][source][times[time]] += float(rate) * {"rate": 1, "mbps": 1e6}[unit]
    return list(times), demands


def utilisations(topology_file, traffic_file, factor):
    """The times, and by failure (None if intact) and then by (from, to, interface), the highest
    utilisation and the place of its time.
    """
    topology = yaml.safe_load(topology_file.read_text())
    arcs, exits = list(_arcs(topology)), {way_out["name"] for way_out in topology["exits"]}
    times, demands = _demands(traffic_file)
    found = {}
    for failure in [None, *sorted(set().union(*(arc[-1] for arc in arcs)))]:
        graph, out = nx.MultiDiGraph(), defaultdict(list)
        graph.add_nodes_from(demands)
        for a, b, interface, cost, _, failures in arcs:
            if failure not in failures:
                graph.add_edge(b, a, weight=cost)
                out[a].append((b, interface, cost))
        load = defaultdict(lambda: np.zeros(len(times)))
        for target, sources in demands.items():
            far = nx.single_source_dijkstra_path_length(graph, target)
            held = dict(sources)
            for router in sorted(far, key=far.get, reverse=True)[:-1]:
                own = [hop for hop in out[router] if hop[0] == target and target in exits]
                hops = own or [h for h in out[router] if far.get(h[0]) == far[router] - h[2]]
                for neighbour, interface, _ in hops if router in held else ():
                    share = held[router] / len(hops)
                    load[router, neighbour, interface] += share
                    held[neighbour] = held.get(neighbour, 0) + share
        found[failure] = {
            arc[:3]: (factor * load[arc[:3]].max() / arc[4], int(load[arc[:3]].argmax()))
            for arc in arcs
            if arc[4]
        }
    return times, found
