"""Pióro and others' two ways to pick each demand's path from a list: by evolution, and by MIP.

Neither keeps the paths from contradicting each other, so often no costs give them all.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import yen

from ospfd_te.bounds.linear import Programme, picking
from ospfd_te.errors import InputError
from ospfd_te.methods.allocation import DemandList
from ospfd_te.methods.designing import Design
from ospfd_te.methods.two_phase import PhaseTwo
from ospfd_te.model.arrays import Bools, Floats, Ints
from ospfd_te.model.choices import Method, Objective
from ospfd_te.model.traffic import Traffic

_PATHS = 10
_PARENTS, _CHILDREN = 200, 100
_PATIENCE, _FIRST_PRICED = 100, 16  # In generations.
_FIRST_PATH_ODDS = 0.3
_SOLVER_SHARE = 0.7
_HOP_WEIGHT, _GAP = 1e-4, 0.01
_MOST_RATES = 200_000


def check_list_size(scenarios: Traffic, method: Method) -> None:
    """Refuses traffic for which the loads of all listed paths would take gigabytes."""
    if (rates := int(scenarios.rates.any(axis=0).sum()) * len(scenarios)) > _MOST_RATES:
        raise InputError(
            f"this traffic is too large for {method}: demands times scenarios is {rates:,}, and "
            f"the limit is {_MOST_RATES:,}. Use --scenarios time-of-day, or two-phase."
        )


class PathLists:
    """The paths of demand d are `first[d]` to `first[d] + counts[d]`, with the fewest hops first.

    A *choice* has one path for each demand. `loading[path, (interface, scenario)]` is the load
    that a path brings, in units of the widest link's capacity, as are `capacities`.
    """

    def __init__(self, design: Design, demands: DemandList, lists: list[list[Ints]]) -> None:
        self._network, self._demands = design.network, demands
        network = design.network
        self._paths = [path for own in lists for path in own]
        self.counts = np.array([len(own) for own in lists])
        self.first = np.cumsum(self.counts) - self.counts
        self.owners = np.repeat(np.arange(len(lists)), self.counts)
        self.lengths = np.array([len(path) for path in self._paths])
        arcs, size = np.concatenate(self._paths), len(network.arcs)
        on_path = picking(np.repeat(np.arange(len(self._paths)), self.lengths), len(self._paths)).T
        crossed = on_path @ (
            picking(network.ports[arcs], size) + picking(demands.mirror[arcs], size)
        )
        capacities = network.capacities[network.carrying_ports]
        unit = capacities.max()
        crossed = sparse.csr_array(crossed)[:, np.flatnonzero(network.carrying_ports)]
        by_scenario = [
            sparse.diags_array(rates / unit) @ crossed for rates in demands.rates[self.owners].T
        ]
        self.loading = sparse.hstack(by_scenario, format="csr")
        self.capacities = np.tile(capacities / unit, len(by_scenario))

    def loads(self, choices: Ints) -> Floats:
        """For each row of choices."""
        starts = np.arange(len(choices) + 1) * choices.shape[1]
        shape = len(choices), len(self._paths)
        chosen = sparse.csr_array((np.ones(choices.size), choices.ravel(), starts), shape)
        return np.asarray((chosen @ self.loading).toarray())

    def hops(self, choice: Ints) -> Bools:
        """The next hops by [target, arc]."""
        network, demands = self._network, self._demands
        hops = np.zeros((len(network.routers), len(network.arcs)), dtype=np.bool_)
        for source, target, path in zip(demands.sources, demands.targets, choice, strict=True):
            hops[target, self._paths[path]] = True
            back = demands.mirror[self._paths[path]]
            hops[source, back[back >= 0]] = True
        return hops


def list_paths(design: Design, demands: DemandList) -> PathLists | None:
    """None if there is nothing to choose, or the budget ends first."""
    network, size = design.network, len(design.network.routers)
    # Each arc is a node of its own, which tells parallel links apart.
    arcs = np.flatnonzero(demands.usable)
    ends = [[*network.tails[arcs], *size + arcs], [*size + arcs, *network.heads[arcs]]]
    nodes = size + len(network.arcs)
    graph = sparse.csr_array((np.ones(2 * len(arcs)), np.array(ends, np.int32)), (nodes, nodes))
    lists = []
    for source, target in zip(demands.sources, demands.targets, strict=True):
        if not design.running():
            return None
        _, ways = yen(graph, source, target, _PATHS, return_predecessors=True)
        lists.append([np.flatnonzero(way[size:] >= 0) for way in ways])
    return PathLists(design, demands, lists) if lists else None


def evolve_then_price(design: Design) -> None:
    """Evolves one population after another. Every so often the fittest choice goes to phase 2."""
    second = PhaseTwo(design)
    lists = list_paths(design, second.demands)
    while lists and design.running():
        for choice in evolve(design, lists, design.aim):
            second.price(lists.hops(choice))


def evolve(design: Design, lists: PathLists, aim: float) -> Iterator[Ints]:
    """The (μ + λ) strategy, until no link is above `aim` or it stalls. Yields the fittest."""
    rng, genes = design.rng, len(lists.counts)

    def drawn(count: int) -> Ints:
        ranks = rng.geometric(_FIRST_PATH_ODDS, (count, genes)) - 1
        return np.asarray(lists.first + ranks % lists.counts)

    children = drawn(_PARENTS)
    population, penalties = children[:0], np.zeros(0)
    record, waited, generation = np.inf, 0, 0
    while True:
        is_paid_for = len(children) <= design.evaluations_left
        design.evaluations += min(len(children), design.evaluations_left)
        if not is_paid_for:
            return
        excess = np.maximum(lists.loads(children) - aim * lists.capacities * (1 + 1e-9), 0)
        population = np.vstack([children, population])
        penalties = np.append((excess**2).sum(axis=1), penalties)  # Their (4.5).
        kept = np.unique(penalties, return_index=True)[1][:_PARENTS]  # Equals would crowd out all.
        population, penalties, generation = population[kept], penalties[kept], generation + 1
        record, waited = penalties[0], 0 if penalties[0] < record else waited + 1
        is_over = record == 0 or waited > _PATIENCE
        # Phase 2 is slow, so it waits twice as long each time.
        if is_over or (generation >= _FIRST_PRICED and generation.bit_count() == 1):
            yield population[0]
        if is_over or not design.running():
            return
        odds = 1 / penalties
        parents = population[rng.choice(len(odds), (2, _CHILDREN), p=odds / odds.sum())]
        mothers, fathers = parents[0], parents[1]
        children = np.where(rng.random(mothers.shape) < 0.5, mothers, fathers)
        children = np.where(rng.random(mothers.shape) < 1 / genes, drawn(_CHILDREN), children)


def solve_then_price(design: Design) -> None:
    second = PhaseTwo(design)
    lists = list_paths(design, second.demands)
    if lists and (choice := solve_choice(design, lists)) is not None:
        second.price(lists.hops(choice))


def solve_choice(design: Design, lists: PathLists) -> Ints | None:
    """Their (4.1) and (4.2), with the least peak or overload where they ask for any that fits.

    Among equals it prefers short paths, which contradict each other less.
    """
    programme = Programme()
    chosen = programme.variables(len(lists.owners), 0, 1, whole=True)
    programme.price(chosen, _HOP_WEIGHT * lists.lengths / lists.lengths[lists.first].sum())
    programme.require([(picking(lists.owners, len(lists.counts)).T, chosen)], 1, 1)
    usage = (sparse.diags_array(1 / lists.capacities) @ lists.loading.T, chosen)
    if design.settings.objective is Objective.OVERLOAD:
        above = programme.variables(len(lists.capacities), 0, np.inf)
        programme.price(above, lists.capacities)
        programme.require([usage, (-1.0, above)], most=1)
    else:
        peak = programme.variables(1, 0, np.inf)
        programme.price(peak, 1)
        programme.require([usage, (-np.ones((len(lists.capacities), 1)), peak)], most=0)
    result = programme.solve(
        _SOLVER_SHARE * design.seconds_left,
        running=design.running,
        mip_rel_gap=_GAP,
        **design.solver_options,
    )
    design.evaluations += result.nodes
    return None if result.solution is None else np.flatnonzero(result.solution[chosen] > 0.5)
