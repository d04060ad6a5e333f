"""Finds out how the area is now: from its database, with as few logins as that leaves."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ospfd_te.devices.advertised import Advertised, Candidate, LinkEnd, marks_of, name_links
from ospfd_te.devices.faults import RouterFaultError
from ospfd_te.devices.fleet import Fleet
from ospfd_te.devices.identities import ids_by_position, ids_in, infer_ids
from ospfd_te.devices.last_known import survey_without_database
from ospfd_te.devices.memory import Known
from ospfd_te.devices.state import LiveInterface, RouterState, Survey
from ospfd_te.devices.witnesses import Testimony, graph_of, is_askable, testimony
from ospfd_te.model.network import Arc, Network

_MOST_ASKED = 32
"""Up to this many routers without an id are simply asked for it."""


def survey(
    fleet: Fleet,
    network: Network,
    ask: Iterable[str] = (),
    *,
    retry: bool = False,
    links: Advertised | None = None,
) -> Survey:
    """Raises RouterFaultError if too few routers answer to tell.

    The routers in `ask` are read themselves. So is one whose id cannot be told otherwise, or that
    advertises a link or a cost that it did not before. With `retry`, so are those that were silent,
    and one of those with a cost that could not be changed. `links` are of a database already read.
    """
    with fleet.keeping_sessions():
        heard = Testimony(None, links) if links else None
        return _Surveyor(fleet, network).survey(list(ask), retry, heard)


class _Surveyor:
    def __init__(self, fleet: Fleet, network: Network) -> None:
        self._fleet, self._network, self._memory = fleet, network, fleet.memory
        self._in_service = list(graph_of(network))
        self._routers = [router.name for router in network.routers if router.is_inside]
        self._arcs: dict[str, list[Arc]] = defaultdict(list)
        for arc in network.inside_arcs:
            self._arcs[arc.source].append(arc)
        self._asked: set[str] = set()
        self._ids = ids_in(network, self._memory)

    def survey(self, ask: list[str], retry: bool, heard: Testimony | None) -> Survey:
        memory = self._memory
        self._read(ask)
        if len(self._without_id()) > _MOST_ASKED and (
            heard := heard or testimony(self._fleet, self._network)
        ):
            self._recognise(heard.links)
        self._read(self._without_id())
        heard = heard or testimony(self._fleet, self._network)
        if heard is None:
            tried = set(memory.silent)
            self._read(self._routers)
            heard = testimony(self._fleet, self._network) if tried else None
        if heard is not None and self._identify(heard.links):
            return self._from_database(heard, retry)
        self._read(self._routers)
        return survey_without_database(self._network, memory, self._asked - memory.silent.keys())

    def _without_id(self) -> list[str]:
        done = self._ids.keys() | self._memory.silent.keys() | self._asked
        return [router for router in self._in_service if router not in done]

    def _recognise(self, links: Advertised) -> None:
        """By their places in the graph. Of routers that are placed alike, some have to be asked."""
        memory, batch = self._memory, 1
        self._ids = ids_in(self._network, memory)
        while found := ids_by_position(self._network, self._ids, links):
            for router in found.keys() - self._ids.keys():
                memory.known[router] = replace(memory.of(router), router_id=found[router])
            self._ids |= found
            if not (alike := self._without_id()):
                return
            self._read(alike[:batch])
            batch *= 2

    def _read(self, routers: Iterable[str]) -> None:
        """Each router once at most."""
        fleet, memory, due = self._fleet, self._memory, []
        for router in dict.fromkeys(routers):
            is_needed = router not in self._ids and self._arcs[router]
            if router in self._asked:
                continue
            if is_askable(fleet, self._network, router) or is_needed:
                due.append(router)
            elif self._arcs[router] and not fleet.has_host(router):
                remedy = "Add it under routers.hosts."
                memory.silent[router] = RouterFaultError(
                    router, "has no host in the config", remedy
                )
            self._asked.add(router)
        answers = fleet.read(due)
        for router, state in answers.states.items():
            known = memory.known.pop(router, Known())
            own = state.router_id or known.router_id
            if known.state is None and known.router_id not in (None, own):
                # Its id was inferred, wrongly, and so may those of the others be.
                memory.known = {name: it for name, it in memory.known.items() if it.state}
            memory.known[router] = replace(known, router_id=own, state=state, links=None)
            memory.silent.pop(router, None)
        memory.silent |= answers.errors
        self._ids = ids_in(self._network, memory)

    def _identify(self, links: Advertised) -> bool:
        """Names what ids it can. False if a router that answers is not to be found among them."""
        memory = self._memory
        self._ids = ids_in(self._network, memory)
        if (links.keys() - self._ids.values()) - memory.strangers:
            lost = [router for router in self._routers if self._ids.get(router) not in links]
            self._read(lost)
            nameless = {router for router in lost if router not in self._ids}
            self._read(arc.source for arc in self._network.arcs if arc.target in nameless)
        infer_ids(self._network, memory, links)
        self._ids = ids_in(self._network, memory)
        memory.strangers = links.keys() - self._ids.values()
        return all(it in self._ids or it in memory.silent for it in self._in_service)

    def _from_database(self, heard: Testimony, retry: bool) -> Survey:
        memory = self._memory
        up = {
            it: heard.links[own]
            for it in self._routers
            if (own := self._ids.get(it)) in heard.links and own
        }
        self._refuse_nameless(up)
        self._read(it for it in up if not self._fleet.has_host(it))
        due = [it for it in up if it not in memory.silent and self._needs_login(it, up[it])]
        if retry:
            hampered = {router for router in up if _is_hampered(memory.of(router))}
            due += [*(memory.silent.keys() & up), *memory.longest_unasked(hampered)]
        self._read(due)
        if not up.keys() <= self._ids.keys():
            return self.survey([], retry, heard)
        named = {router: self._name(router, links) for router, links in up.items()}
        for router in [router for router, links in named.items() if links is None]:
            named[router] = self._name_by_far_ends(router, up[router], named)
        states = {router: self._state(router, links or {}) for router, links in named.items()}
        strangers = {
            own: RouterState("", True, own, {it.data: _interface(it) for it in heard.links[own]})
            for own in sorted(memory.strangers)
        }
        errors = {it: error for it, error in memory.silent.items() if it in self._network.index}
        return Survey(states, errors, heard.witness, strangers, routes=heard.routes)

    def _refuse_nameless(self, up: dict[str, Sequence[LinkEnd]]) -> None:
        """A silent router without an id is down, unless it may be one of the strangers."""
        for arc in self._network.arcs:
            error = self._memory.silent.get(arc.target)
            far_ends = {far for link in up.get(arc.source, ()) for far in link.far}
            if error and arc.target not in self._ids and far_ends & self._memory.strangers:
                known = self._memory.of(arc.source).state
                own = known and known.interfaces.get(arc.interface)
                if not own or own.usable:
                    happened = f"{error.args[1]}, and its id is not known"
                    raise RouterFaultError(
                        arc.target, happened, "Give its router_id in the topology."
                    )

    def _needs_login(self, router: str, links: Sequence[LinkEnd]) -> bool:
        known = self._memory.of(router)
        if known.state and any(
            it.interface not in known.state.interfaces for it in self._arcs[router]
        ):
            return True
        if known.links is None and known.state is None:
            named = self._name(router, links)
            return named is None or not named.keys() <= {it.interface for it in self._arcs[router]}
        return not _is_current(known, links) or self._name(router, links) is None

    def _name(self, router: str, links: Sequence[LinkEnd]) -> dict[str, LinkEnd] | None:
        """By what the router last said, if that still holds, and otherwise by the topology."""
        known = self._memory.of(router)
        if known.links is None and (known.state is None or self._has_answered(router)):
            known = self._memory.known[router] = replace(known, links=marks_of(links))
        candidates = self._candidates(router, links)
        if known.state and _is_current(known, links):
            own = {
                name: Candidate(
                    it.neighbours or candidates.get(name, Candidate(frozenset())).neighbours,
                    it.cost,
                )
                for name, it in known.state.interfaces.items()
                if it.usable
            }
            named = name_links(links, own)
            if named is not None and named.keys() <= own.keys():
                return named
        return name_links(links, candidates)

    def _candidates(self, router: str, links: Sequence[LinkEnd]) -> dict[str, Candidate]:
        found: dict[str, Candidate] = {}
        for arc in self._arcs[router]:
            ids = found.get(arc.interface, Candidate(frozenset())).neighbours
            far = self._ids.get(arc.target, "")
            cost = self._telling_cost(arc, [link for link in links if far in link.far])
            found[arc.interface] = Candidate(ids | {far} - {""}, cost)
        return found

    def _telling_cost(self, arc: Arc, parallel: Sequence[LinkEnd]) -> int | None:
        """The cost by which to tell an arc from those beside it, if there is one to trust.

        The topology's may be out of date. It serves only for want of an answer, while all are up.
        """
        known = self._memory.of(arc.source)
        if known.state:
            last = known.state.interfaces.get(arc.interface)
            return last.cost if last and last.usable and _is_current(known, parallel) else None
        built = sum(other.target == arc.target for other in self._arcs[arc.source])
        return arc.cost if self._is_mute(arc.source) and len(parallel) == built else None

    def _name_by_far_ends(
        self, router: str, links: Sequence[LinkEnd], named: dict[str, dict[str, LinkEnd] | None]
    ) -> dict[str, LinkEnd]:
        """The topology says which interface meets which, and the database which address."""
        network, own, found = self._network, self._ids[router], {}
        by_data = {link.data: link for link in links}
        for arc in self._arcs[router]:
            position, *others = network.interfaces[arc.owner]
            theirs, reverse = named.get(arc.target) or {}, network.reverse[position]
            if others or reverse < 0 or not (far := theirs.get(network.arcs[reverse].interface)):
                continue
            # Links of one cost have their names in no particular order.
            alike = [it for it in theirs.values() if own in it.far and it.cost == far.cost]
            if len(alike) == 1 and (link := by_data.pop(far.far[own], None)):
                found[arc.interface] = link
        candidates = self._candidates(router, links)
        unnamed = {name: it for name, it in candidates.items() if name not in found}
        if (rest := name_links(list(by_data.values()), unnamed)) is None:
            cause = self._memory.silent.get(router)
            happened = "has parallel links that the database does not tell apart"
            raise RouterFaultError(
                router, f"{cause.args[1]}, and {happened}" if cause else happened
            )
        return found | rest

    def _state(self, router: str, named: dict[str, LinkEnd]) -> RouterState:
        """The database's word on costs and adjacencies, and the router's own on the rest."""
        known, is_fresh = self._memory.of(router), self._has_answered(router)
        said = known.state.interfaces if known.state else {}
        is_current = is_fresh or _is_current(known, list(named.values()))
        expected = [] if is_fresh else [arc.interface for arc in self._arcs[router]]
        interfaces = {}
        for name in dict.fromkeys([*said, *expected, *named]):
            own = said.get(name, LiveInterface(None))
            live = (
                _interface(named[name])
                if name in named
                else LiveInterface(None, neighbours=frozenset())
            )
            interfaces[name] = replace(
                live,
                configured=own.configured if is_current else None,
                up=own.up if is_fresh else None,
                editable=own.editable,
                is_read=is_current and name in said,
            )
        state = known.state or RouterState("", True, None, {})
        return replace(state, router_id=self._ids[router], interfaces=interfaces)

    def _has_answered(self, router: str) -> bool:
        return router in self._asked and not self._is_mute(router)

    def _is_mute(self, router: str) -> bool:
        return router in self._memory.silent or not is_askable(self._fleet, self._network, router)


def _interface(link: LinkEnd) -> LiveInterface:
    return LiveInterface(None, link.cost, neighbours=frozenset(link.far))


def _is_current(known: Known, links: Sequence[LinkEnd]) -> bool:
    return known.links is not None and set(known.links).issuperset(marks_of(links))


def _is_hampered(known: Known) -> bool:
    interfaces = known.state.interfaces.values() if known.state else ()
    return any(
        it.neighbours and not (it.editable and it.configured in (None, it.cost))
        for it in interfaces
    )
