"""The methods of `plan`, beside the results of the papers that they come from."""

from collections.abc import Callable, Iterator
from functools import cache

from scipy.optimize import brentq

from benchmarks.harness import Table, data
from ospfd_te.bounds.bound import fortz_thorup_bound, utilisation_bound
from ospfd_te.methods.designing import Design
from ospfd_te.methods.generators import generate
from ospfd_te.methods.tabu import search_as_published
from ospfd_te.model.arrays import Ints
from ospfd_te.model.choices import Family
from ospfd_te.model.fortz_thorup import phi, psi
from ospfd_te.model.network import Network
from ospfd_te.model.progress import Watcher
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.model.traffic import Traffic
from ospfd_te.planning.planner import make_plan, search
from ospfd_te.sources.files import read_snapshot
from ospfd_te.verify.forwarding import loads

PIORO = {"N7-1": 23, "N12-1": 0, "N12-2": 13}
PIORO_METHODS = ("weight-adjustment", "lagrangean", "two-phase", "tabu", "anneal")
# The family, routers and links of Figures 7 to 12, then the paper's gap and extra demand.
FAMILIES = [
    (Family.TWO_LEVEL, 50, 74, "under 2%", "50% to 115%"),
    (Family.TWO_LEVEL, 50, 106, "about 20%", "115%"),
    (Family.TWO_LEVEL, 100, 140, "under 2%", "50% to 115%"),
    (Family.TWO_LEVEL, 100, 180, "under 2%", "50% to 115%"),
    (Family.RANDOM, 100, 202, "under 10%", "as for 2-level"),
    (Family.WAXMAN, 100, 196, "nearly none", "about 30%"),
]
FAMILY_SECONDS, ITERATIONS = 8, 5000


def run() -> Iterator[Table]:
    yield _families()
    yield _pioro()


def _families() -> Table:
    table = Table(
        f"Fortz and Thorup's families: tabu for {ITERATIONS:,} iterations, and anneal for "
        f"{FAMILY_SECONDS} s on one core. Demand is the most with Φ/Ψ under 1: the gap is to the "
        "LP optimum's, and the extra is over inverse-capacity's",
        [
            *("Family", "Routers / arcs", "Gap: tabu", "anneal", "paper"),
            *("Extra: tabu", "anneal", "LP", "paper"),
        ],
    )
    for family, routers, links, gap, extra in FAMILIES:
        network, traffic = generate(family, routers, links)
        optimum, baseline = _lp_limit(network, traffic), _limit(network, traffic, network.costs)
        # The searches are at the demand that just congests the LP optimum.
        designs = (method(network, traffic.scaled(optimum)) for method in (_tabu, _anneal))
        limits = [_limit(network, traffic, costs) for costs in designs]
        gaps = [f"{1 - limit / optimum:z.1%}" for limit in limits]
        extras = [f"{limit / baseline - 1:.0%}" for limit in (*limits, optimum)]
        table.add(family, f"{routers} / {2 * links}", *gaps, gap, *extras, extra)
    return table


def _tabu(network: Network, traffic: Traffic) -> Ints:
    settings = PlanSettings(method="tabu", objective="fortz-thorup", evaluations=2**62)
    design = Design(network, traffic, settings, Watcher())
    search_as_published(design, ITERATIONS)
    return design.best_costs


def _anneal(network: Network, traffic: Traffic) -> Ints:
    settings = PlanSettings(
        objective="fortz-thorup",
        from_scratch=True,
        seconds=FAMILY_SECONDS,
        workers=1,
    )
    return search(network, traffic, settings, Watcher()).costs


def _limit(network: Network, traffic: Traffic, costs: Ints) -> float:
    offered, normaliser = loads(network, costs, traffic.rates), psi(network, traffic)[0]
    full = 1 / network.utilisation(offered).max()
    return _congesting(lambda s: phi(network, offered * s)[0] / (normaliser * s), full)


def _lp_limit(network: Network, traffic: Traffic) -> float:
    full = 1 / utilisation_bound(network, traffic).value
    return _congesting(lambda s: fortz_thorup_bound(network, traffic.scaled(s)), full)


def _congesting(cost: Callable[[float], float], full: float) -> float:
    """The scale of demand at which a cost reaches 1, given the scale that fills a link."""
    cost, low, high = cache(cost), full, 1.15 * full
    while cost(high) < 1:
        low, high = high, 1.15 * high
    while cost(low) > 1:
        low, high = low / 1.15, low
    return brentq(lambda scale: cost(scale) - 1, low, high, rtol=5e-4)


def _pioro() -> Table:
    table = Table(
        "Total overload on Pióro's networks after 0.9 s on one core, each link counted once",
        ["Network", "Table 2", *PIORO_METHODS],
    )
    for name, published in PIORO.items():
        snapshot = read_snapshot(data("pioro", f"{name}.yaml"), [data("pioro", f"{name}.csv")])
        overloads = [_overload(snapshot, method) for method in PIORO_METHODS]
        table.add(name, published, *overloads)
        table.target(f"{name}: at most {published} by each method", max(overloads) <= published)
    return table


def _overload(snapshot: Snapshot, method: str) -> float:
    """The paper's links are undirected, so costs are symmetric."""
    settings = PlanSettings(
        method=method,
        objective="overload",
        from_scratch=True,
        symmetric=True,
        seconds=0.9,
        workers=1,
    )
    return round(make_plan(snapshot, settings).after.overload / 2e6, 3)
