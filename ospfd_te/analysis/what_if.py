"""Today's network, varied as the user asks."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ospfd_te.analysis.upgrades import upgraded
from ospfd_te.errors import InputError
from ospfd_te.model.arrays import Floats, Ints
from ospfd_te.model.naming import arcs_to_drain, find_arc, find_arcs, find_cost
from ospfd_te.model.network import Network
from ospfd_te.model.plan import Plan
from ospfd_te.model.wording import listing


@dataclass(frozen=True)
class WhatIf:
    """`whole` is as varied, with all of today's arcs and the `new_links`.

    `phrases` say what was varied, and `upgrades` are those of them that would have to be built.
    `follows` is the file that the costs start from.
    """

    whole: Network
    down: frozenset[int] = frozenset()
    phrases: tuple[str, ...] = ()
    upgrades: tuple[str, ...] = ()
    new_links: frozenset[str] = frozenset()
    follows: str | None = None

    def without(self, today: Network) -> "WhatIf":
        """Today's network by the same arcs, so with the new links down."""
        known = {(arc.owner, arc.target): arc for arc in today.arcs}
        arcs = tuple(known.get((arc.owner, arc.target), arc) for arc in self.whole.arcs)
        down = frozenset(arc for link in self.new_links for arc in self.whole.links[link])
        return WhatIf(replace(self.whole, arcs=arcs), down)

    def marked(self, plan: Plan) -> Plan:
        """A plan that was made for this network, with what sets that apart from the real one."""
        return replace(plan, supposes=self.upgrades, follows=self.follows)

    @cached_property
    def network(self) -> Network:
        """What is left to route on."""
        return self.whole.without_arcs(self.down)

    @cached_property
    def kept(self) -> Ints:
        """The index in `whole` of each arc of `network`."""
        return np.delete(np.arange(len(self.whole.arcs)), list(self.down))

    def find(self, name: str) -> int:
        """The arc of `network` that a user named."""
        if (arc := find_arc(self.whole, name)) in self.down:
            raise InputError(f"{self.whole.label(arc)} carries nothing: --fail takes it down.")
        return int(np.searchsorted(self.kept, arc))

    def qualify(self, sentence: str, scaling: str | None) -> str:
        """The sentence, after what it supposes."""
        supposed = [f"at {scaling}"] if scaling else []
        supposed += [f"with {listing(self.phrases, 6)}"] if self.phrases else []
        if not supposed:
            return sentence
        start = ", ".join(supposed)
        return f"{start[0].upper()}{start[1:]}, {sentence}"

    @cached_property
    def counterparts(self) -> list[int | None]:
        """For each arc of `whole`, an arc of `network` on the same interface, if one is up."""
        return [self.network.interfaces.get(arc.owner, [None])[0] for arc in self.whole.arcs]

    def by_whole_arcs(self, loads: Floats) -> Floats:
        """Loads on `network`, by the arcs of `whole`: nothing on those that are down."""
        widened = np.zeros((len(loads), len(self.whole.arcs)))
        widened[:, self.kept] = loads
        return widened


def what_if(
    today: Network,
    plan: Path | None = None,
    set_cost: Sequence[str] | None = None,
    drain: Sequence[str] | None = None,
    fail: Sequence[str] | None = None,
    set_capacity: Sequence[str] | None = None,
    add_link: Sequence[str] | None = None,
) -> WhatIf:
    """Lays upgrades, a plan's costs, single costs, then drains and failures over the network."""
    network, upgrades = upgraded(today, set_capacity or (), add_link or ())
    new_links = frozenset(network.links.keys() - today.links.keys())
    costs = network.costs.copy()
    if plan is not None:
        from ospfd_te.formats.plan.costs_file import read_costs  # Slow to import.

        costs = np.array(read_costs(plan, network, new_links))
    follows = None if plan is None else os.fsencode(plan).decode(errors="replace")
    phrases = [*upgrades, *([f"the costs of {follows}"] if follows else [])]
    for setting in set_cost or ():
        arc, cost = find_cost(network, setting, "--set-cost")
        costs[list(network.interfaces[network.arcs[arc].owner])] = cost
        phrases.append(f"{network.label(arc)} at cost {cost}")
    for name in drain or ():
        costs[arcs_to_drain(network, name)] = network.max_cost
    down = frozenset(arc for name in fail or () for arc in find_arcs(network, name))
    for names, state in ((drain, "drained"), (fail, "down")):
        if names:
            phrases.append(f"{listing([_told_apart(network, n) for n in names], 6)} {state}")
    if len(down) == len(network.arcs):
        raise InputError("these failures leave no link up. Fail fewer links or routers.")
    return WhatIf(network.with_costs(costs), down, tuple(phrases), upgrades, new_links, follows)


def _told_apart(network: Network, name: str) -> str:
    """The first of several parallel links is named as if it were the only one."""
    if name in network.index or name not in network.links:
        return name
    first = network.links[name][0]
    interface = f" ({network.arcs[first].interface})"
    return name + interface if network.label(first).endswith(interface) else name
