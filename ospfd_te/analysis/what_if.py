"""Today's network, varied as the user asks."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ospfd_te.errors import InputError
from ospfd_te.formats.plan.costs_file import read_costs
from ospfd_te.model.arrays import Floats, Ints
from ospfd_te.model.naming import arcs_to_drain, find_arc, find_arcs, find_cost
from ospfd_te.model.network import Network
from ospfd_te.model.wording import listing


@dataclass(frozen=True)
class WhatIf:
    """`whole` has the varied costs and all of today's arcs. `phrases` say what was varied."""

    whole: Network
    down: frozenset[int] = frozenset()
    phrases: tuple[str, ...] = ()

    @cached_property
    def network(self) -> Network:
        """What is left to route on."""
        return self.whole.without_arcs(self.down)

    @cached_property
    def kept(self) -> Ints:
        """Today's index of each arc of `network`."""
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
        """For each of today's arcs, an arc of `network` on the same interface, if one is up."""
        return [self.network.interfaces.get(arc.owner, [None])[0] for arc in self.whole.arcs]

    def by_whole_arcs(self, loads: Floats) -> Floats:
        """Loads on `network`, by today's arcs: nothing on those that are down."""
        widened = np.zeros((len(loads), len(self.whole.arcs)))
        widened[:, self.kept] = loads
        return widened


def what_if(
    network: Network,
    plan: Path | None = None,
    set_cost: Sequence[str] = (),
    drain: Sequence[str] = (),
    fail: Sequence[str] = (),
) -> WhatIf:
    """Lays a plan's costs, then single costs, then drains and failures over the network."""
    costs = np.array(network.costs if plan is None else read_costs(plan, network))
    phrases = [] if plan is None else [f"the costs of {plan}"]
    for setting in set_cost:
        arc, cost = find_cost(network, setting, "--set-cost")
        costs[list(network.interfaces[network.arcs[arc].owner])] = cost
        phrases.append(f"{network.label(arc)} at cost {cost}")
    for name in drain:
        costs[arcs_to_drain(network, name)] = network.max_cost
    down = frozenset(arc for name in fail for arc in find_arcs(network, name))
    for names, state in ((drain, "drained"), (fail, "down")):
        if names:
            phrases.append(f"{listing([_told_apart(network, n) for n in names], 6)} {state}")
    if len(down) == len(network.arcs):
        raise InputError("these failures leave no link up. Fail fewer links or routers.")
    return WhatIf(network.with_costs(costs), down, tuple(phrases))


def _told_apart(network: Network, name: str) -> str:
    """The first of several parallel links is named as if it were the only one."""
    if name in network.index or name not in network.links:
        return name
    first = network.links[name][0]
    interface = f" ({network.arcs[first].interface})"
    return name + interface if network.label(first).endswith(interface) else name
