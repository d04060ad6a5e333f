"""Reconciles a topology with what is live: for reading the network, and for every push."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import NamedTuple

from ospfd_te.devices.state import LiveInterface, Survey
from ospfd_te.errors import unknown
from ospfd_te.model.network import MAX_COST, Arc, Interface, Network
from ospfd_te.model.snapshot import LiveFacts
from ospfd_te.model.wording import noted
from ospfd_te.sources.announced import as_announced
from ospfd_te.sources.strangers import Strangers


class Difference(NamedTuple):
    """`clause` says how an interface, or a router under the interface name "", is not as in the
    topology. With an `error`, the network as it is now cannot be worked out.
    """

    interface: Interface
    clause: str
    error: str | None = None


@dataclass(frozen=True)
class Live:
    """The network as it is now, with `notes` on it. `unreported` costs are the topology's."""

    network: Network
    differences: tuple[Difference, ...]
    notes: tuple[str, ...]
    unreported: tuple[Interface, ...]
    facts: LiveFacts

    def clauses(self, ignored: Collection[Interface] = ()) -> list[str]:
        return [each.clause for each in self.differences if each.interface not in ignored]


def reconcile(network: Network, survey: Survey) -> Live:
    view, strangers = _View(network, survey), Strangers(network, survey)
    differences = view.wrong_ids()
    down, unreported, overridden, uneditable, arcs = [], [], [], [], []
    automatic = {}
    for position, arc in enumerate(network.arcs):
        if network.outside[position]:
            arcs.append(arc)
            continue
        differences += filter(None, [view.difference(arc)])
        if not view.is_up(position) or (live := survey.interface(arc.owner)) is None:
            down.append(arc)
            continue
        if live.is_read:
            automatic[arc.owner] = live.configured is None
        is_ignored = live.configured not in (None, live.cost)
        unreported += [arc.owner] * (live.cost is None and arc.source not in survey.assumed)
        overridden += [arc.owner] * is_ignored
        uneditable += [arc.owner] * (not live.editable and not arc.locked)
        locked = arc.locked or is_ignored or not live.editable or arc.source in survey.errors
        arcs.append(replace(arc, cost=live.cost or arc.cost, locked=locked))
    differences += view.new_adjacencies(strangers)
    silent = tuple(it for it in network.names if it in survey.errors and it in survey.states)
    notes = [
        *strangers.notes,
        *noted("These links are down, and are left out: {}.", (arc.ends for arc in down)),
        *noted("These interfaces report no cost, so the topology's is taken: {}.", unreported),
        *noted("These do not advertise their configured cost, and are left alone: {}.", overridden),
        *noted(_UNEDITABLE, uneditable),
        *noted("These routers cannot be read, so their costs are locked: {}.", silent),
        *noted(_ASSUMED, sorted(survey.assumed)),
    ]
    routers = tuple(replace(router, router_id=view.ids[router.name]) for router in network.routers)
    now = replace(network, routers=routers + strangers.routers, arcs=(*arcs, *strangers.arcs))
    now = as_announced(now, survey.routes)
    facts = LiveFacts(silent, tuple(arc.owner for arc in down), automatic)
    return Live(now, tuple(dict.fromkeys(differences)), tuple(notes), tuple(unreported), facts)


_UNEDITABLE = (
    "These have no active OSPF entry of their own, as under `interface all` or a group, and are "
    "left alone: {}."
)
_ASSUMED = "No router gives the OSPF database, so the last known costs are taken for {}."


class _View:
    def __init__(self, network: Network, survey: Survey) -> None:
        self._network, self._survey = network, survey
        self.ids = {router.name: router.router_id for router in network.routers}
        self.ids |= {name: it.router_id for name, it in survey.states.items() if it.router_id}

    def wrong_ids(self) -> list[Difference]:
        found = []
        for router in self._network.routers:
            if router.router_id not in (None, own := self.ids[router.name]):
                opening = f"the router that answers for {router.name} has the id {own}"
                error = (
                    f"{opening}, but the topology gives {router.router_id}. Correct its host or "
                    "its router_id."
                )
                clause = f"{opening}, not {router.router_id}"
                found.append(Difference(Interface(router.name, ""), clause, error))
        return found

    def is_up(self, position: int) -> bool:
        """OSPF uses an adjacency only while both of its ends report it."""
        network = self._network
        both = [network.arcs[i] for i in (position, network.reverse[position]) if i >= 0]
        return all(map(self._sees_target, both))

    def difference(self, arc: Arc) -> Difference | None:
        owner, state = arc.owner, self._survey.states.get(arc.source)
        if state is None:
            return Difference(owner, f"{arc.source} is down")
        if (live := state.interfaces.get(arc.interface)) is None:
            error = (
                f"on {arc.source}, {unknown('OSPF interface', arc.interface, state.interfaces)}"
                f" The topology or its overlay has to name the one towards {arc.target}."
            )
            return Difference(owner, f"{owner} is not an OSPF interface of the area", error)
        if live.up is False:
            return Difference(owner, f"{owner} is down")
        if not self._sees_target(arc):
            return Difference(owner, lost(arc))
        if live.cost is not None and not 1 <= live.cost <= MAX_COST:
            clause = f"{owner} has cost {live.cost}"
            return Difference(owner, clause, f"{clause}. Give it one from 1 to {MAX_COST}.")
        other_cost = self._other_cost(arc, live)
        return Difference(owner, other_cost) if other_cost else None

    def new_adjacencies(self, strangers: Strangers) -> list[Difference]:
        """No order of steps is safe on a graph that lacks a link."""
        network, found = self._network, []
        names = {self.ids[it.name]: it.name for it in network.routers if it.is_inside}
        known = {(arc.owner, arc.target) for arc in network.arcs}
        # The far end of a one-way link has a neighbour, but no arc.
        far_ends = {
            (arc.target, arc.source) for i, arc in enumerate(network.arcs) if network.reverse[i] < 0
        }
        for router, state in self._survey.states.items():
            for name, interface in state.interfaces.items():
                owner = Interface(router, name)
                for neighbour in sorted(interface.neighbours or ()):
                    far = names.get(neighbour, neighbour)
                    is_known = (owner, far) in known or (router, far) in far_ends
                    if is_known or not (neighbour in names or neighbour in strangers.transit):
                        continue
                    clause = f"{owner} has an adjacency with {far} that the plan does not know"
                    error = (
                        f"{router} has a link to {far} on {name}, which the topology lacks. Add "
                        "it to the topology."
                    )
                    is_added = any(it.name == neighbour for it in strangers.routers)
                    found.append(Difference(owner, clause, None if is_added else error))
        return found

    def _sees_target(self, arc: Arc) -> bool:
        live = self._survey.interface(arc.owner)
        return arc.target in self._survey.states and bool(live and live.sees(self.ids[arc.target]))

    def _other_cost(self, arc: Arc, live: LiveInterface) -> str | None:
        drain = self._network.drain_cost
        if live.cost is None or live.cost == arc.cost:
            # An edit that is not advertised yet is about to be. But where the two already differed
            # when a plan was made, it has a drain or a lock.
            if live.configured in (None, arc.cost) or arc.locked or arc.cost >= drain:
                return None
            return f"{arc.owner} is configured with cost {live.configured}, not {arc.cost}"
        if live.cost >= drain > arc.cost:
            return f"{arc.owner} has been drained (cost {live.cost})"
        return f"{arc.owner} has cost {live.cost}, not {arc.cost}"


def lost(arc: Arc) -> str:
    return f"{arc.owner} has lost its adjacency with {arc.target}"
