"""`realise` on all pairs of 100 routers, and `maxflow` on real networks."""

import time
from collections.abc import Iterator

import numpy as np

from benchmarks.harness import Table, data
from ospfd_te.formats.topology.read import read_network
from ospfd_te.methods.generators import generate
from ospfd_te.methods.maxflow.solve import max_flow
from ospfd_te.methods.path_design.realise import realise
from ospfd_te.model.choices import Family
from ospfd_te.verify.pinned import verify_paths
from tests.support.paths import all_pairs_paths

REALISE_SECONDS = 20
FLOW_NETWORKS = ("Geant2012", "synth50", "Deltacom", "rf6461", "rf1239")
FLOW_PAIRS, FLOW_SECONDS = 3, 2


def run() -> Iterator[Table]:
    yield _all_pairs()
    yield _max_flows()


def _all_pairs() -> Table:
    table = Table(
        f"realise --seconds {REALISE_SECONDS}: all 9,900 pairs of 100 routers and 400 arcs, on the "
        "paths that they take when some costs are drawn anew",
        ["Costs drawn", "Asked for", "Changes", "At least", "Proven least", "Seconds"],
    )
    rng = np.random.default_rng(0)
    network = generate(Family.WAXMAN, 100)[0].with_costs(rng.integers(1, 10_000, 400))
    for drawn, unique in (10, False), (10, True), (40, True), (400, True):
        costs = network.costs.copy()
        costs[rng.choice(len(costs), drawn, replace=False)] = rng.integers(1, 10_000, drawn)
        paths = all_pairs_paths(network, costs)
        started = time.perf_counter()
        found = realise(network, paths, unique=unique, seconds=REALISE_SECONDS)
        seconds = time.perf_counter() - started
        kind, proven = "unique" if unique else "explicit", "yes" if found.proven_least else "no"
        table.add(drawn, kind, found.changes, found.least_changes, proven, seconds)
        held = found.realisable and getattr(verify_paths(network, paths, found.costs), kind)
        table.target(f"{drawn} drawn: the costs found make the paths {kind}", held)
    return table


def _max_flows() -> Table:
    table = Table(
        f"maxflow --seconds {FLOW_SECONDS} between the {FLOW_PAIRS} pairs of widest routers: the "
        "mean share of the ordinary maximum flow",
        [
            *("Network", "Arcs", "Today", "disjoint-paths: paper", "ours"),
            *("sampled-flow: paper", "ours", "Best", "Proven", "Seconds"),
        ],
    )
    guaranteed = True
    for name in FLOW_NETWORKS:
        network = read_network(data("repetita", f"{name}.graph"))
        widest = np.argsort(-np.bincount(network.tails, network.capacities), kind="stable")
        shares, proven, started = [], 0, time.perf_counter()
        for ends in widest[: 2 * FLOW_PAIRS].reshape(2, -1).T:
            source, target = (network.names[end] for end in ends)
            found = max_flow(network, [source], target, seconds=FLOW_SECONDS)
            tried = [rate for one in found.approximations for rate in (one.paper_value, one.value)]
            values = [found.today, *tried, found.flow.value]
            shares.append(np.array(values) / found.upper_bound)
            proven += found.optimal
            guaranteed &= all(
                one.paper_value * (1 + 1e-9) >= one.guarantee * found.upper_bound
                for one in found.approximations
            )
        means = (f"{share:.1%}" for share in np.mean(shares, axis=0))
        seconds = (time.perf_counter() - started) / FLOW_PAIRS
        table.add(name, len(network.arcs), *means, f"{proven} of {FLOW_PAIRS}", seconds)
    table.target("each approximation keeps its guarantee at the paper's threshold", guaranteed)
    return table
