"""Lays what the routers say is up, and each cost now, over what the network is built of."""

from dataclasses import replace

from ospfd_te.devices.fleet import Fleet, LiveInterface, Survey
from ospfd_te.errors import InputError, unknown
from ospfd_te.model.network import MAX_COST, Arc, Interface, Network
from ospfd_te.model.wording import noted


def _routers_with_links(network: Network) -> list[str]:
    return list(dict.fromkeys(arc.source for arc in network.arcs))


def survey_of(network: Network, fleet: Fleet, earlier: Survey | None) -> Survey:
    """Asks the network's routers, except those that an earlier survey has just asked."""
    earlier = earlier or Survey({}, {})
    asked = {*earlier.states, *earlier.errors}
    unasked = [router for router in _routers_with_links(network) if router not in asked]
    if any(fleet.inventory.settings_of(router).host is None for router in unasked):
        # A router that has never answered is known only by its id, for which there is no host.
        earlier.require(router for router in earlier.errors if router not in network.names)
    rest = fleet.read(unasked)
    return Survey({**earlier.states, **rest.states}, {**earlier.errors, **rest.errors})


def lay_over(
    network: Network, survey: Survey, *, costs_are_live: bool = False
) -> tuple[Network, list[str]]:
    """The network as it is now, and notes. `costs_are_live` says that its own are advertised."""
    view = _View(network, survey)
    view.check_names()
    view.check_silent_routers()
    notes = view.check_cabling()
    down, unreported, overridden, arcs = [], [], [], []
    for position, arc in enumerate(network.arcs):
        if network.into_exit[position]:
            arcs.append(arc)
        elif not view.is_up(position):
            down.append("–".join(sorted((arc.source, arc.target))))
        else:
            live = view.interface(arc)
            cost = arc.cost if costs_are_live and live.advertised is None else live.cost
            if cost is None:
                unreported.append(str(arc.owner))
            elif not 1 <= cost <= MAX_COST:
                raise InputError(f"{arc.owner} has cost {cost}. Give it one from 1 to {MAX_COST}.")
            ignored = live.configured not in (None, cost)
            if ignored:
                overridden.append(str(arc.owner))
            locked = arc.locked or ignored or not live.editable
            arcs.append(replace(arc, cost=cost or arc.cost, locked=locked))
    notes += [
        *noted("These links are down, and are left out: {}.", down),
        *noted("These interfaces report no cost, so the topology's is taken: {}.", unreported),
        *noted("These do not advertise their configured cost, and are left alone: {}.", overridden),
    ]
    routers = tuple(replace(router, router_id=view.ids[router.name]) for router in network.routers)
    return replace(network, routers=routers, arcs=tuple(arcs)), notes


class _View:
    def __init__(self, network: Network, survey: Survey) -> None:
        self.network, self.survey = network, survey
        self.ids = {router.name: router.router_id for router in network.routers}
        for name in _routers_with_links(network):
            state = survey.states.get(name)
            if state and state.router_id:
                if self.ids[name] not in (None, state.router_id):
                    raise InputError(
                        f"the router that answers for {name} has the id {state.router_id}, but "
                        f"the topology gives {self.ids[name]}. Correct its host or its router_id."
                    )
                self.ids[name] = state.router_id

    def interface(self, arc: Arc) -> LiveInterface:
        return self.survey.states[arc.source].interfaces[arc.interface]

    def check_names(self) -> None:
        for arc, outward in zip(self.network.arcs, self.network.into_exit, strict=True):
            state = self.survey.states.get(arc.source)
            if state and not outward and arc.interface not in state.interfaces:
                raise InputError(
                    f"on {arc.source}, {unknown('OSPF interface', arc.interface, state.interfaces)}"
                    f" The topology or its overlay has to name the one towards {arc.target}."
                )

    def _sees_target(self, arc: Arc) -> bool:
        live, far_id = self.interface(arc), self.ids[arc.target]
        return live.usable and (live.neighbours is None or far_id in (None, *live.neighbours))

    def is_up(self, position: int) -> bool:
        """OSPF uses an adjacency only while both of its ends report it."""
        both = [self.network.arcs[i] for i in (position, self.network.reverse[position]) if i >= 0]
        silent = {both[0].source, both[0].target} & self.survey.errors.keys()
        return not silent and all(map(self._sees_target, both))

    def check_silent_routers(self) -> None:
        """A router that does not answer is dead only if all its neighbours have lost it."""
        for router in _routers_with_links(self.network):
            if router in self.survey.errors:
                witnesses = [
                    arc
                    for arc in self.network.arcs
                    if arc.target == router and arc.source in self.survey.states
                ]
                if not witnesses or any(map(self._sees_target, witnesses)):
                    self.survey.require([router])

    def check_cabling(self) -> list[str]:
        """Refuses a link that the topology lacks: no order of steps is safe without it."""
        names = {router_id: name for name, router_id in self.ids.items() if router_id}
        expected = {
            interface: {self.network.arcs[arc].target for arc in arcs}
            for interface, arcs in self.network.interfaces.items()
        }
        strangers = []
        for router in _routers_with_links(self.network):
            state = self.survey.states.get(router)
            for name, live in (state.interfaces if state else {}).items():
                for neighbour in sorted(live.neighbours or ()):
                    known = names.get(neighbour)
                    targets = expected.get(Interface(router, name), set())
                    if known is None and all(self.ids[target] for target in targets):
                        strangers.append(f"{neighbour} on {router} {name}")
                    elif known is not None and known not in targets:
                        raise InputError(
                            f"{router} has a link to {known} on {name}, which the topology "
                            "lacks. Add it to the topology."
                        )
        return noted("These neighbours are not in the topology: {}.", strangers)
