"""Works out what a work needs now, or will need in its window. No cost is changed here."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from ospfd_te.analysis.exposure import Exposure, exposure_of, newly_cut_off
from ospfd_te.config.file import Config
from ospfd_te.daemon.maintenance.traffic import for_span, read_all_known
from ospfd_te.devices.fleet import Fleet
from ospfd_te.errors import RefusedError, RouterError
from ospfd_te.model.network import Interface, Network
from ospfd_te.model.plan import Plan
from ospfd_te.model.progress import Watcher
from ospfd_te.model.settings import AS_THEY_ARE
from ospfd_te.model.snapshot import LiveFacts, Snapshot
from ospfd_te.model.wording import listing, noted, percent
from ospfd_te.model.works import Subject, Work, Works, WorkStage, subject_named
from ospfd_te.planning.works import LoanStanding, WorkPlan, plan_work, with_overrides_taken_over
from ospfd_te.push.obstacles import with_obstacles
from ospfd_te.push.readiness import routers_of
from ospfd_te.report import works as wording
from ospfd_te.sources.reader import Sources
from ospfd_te.sources.topology import read_built
from ospfd_te.store.database import StoreError
from ospfd_te.store.journal import SetCost
from ospfd_te.store.renames import follow_renames
from ospfd_te.store.state import State

_REPLANS = 4


@dataclass(frozen=True)
class Intent:
    """A work in the stage that it is to enter, and the plan for that.

    It holds for as long as `works` and `set_costs` are the state's. `seen` is the network as it
    was read, and `usual` as it would be without any work. `alongside` are the other works that are
    in force at the plan's end. `basis` is a sentence on the traffic, and `notes` are further ones.
    """

    work: Work
    planned: WorkPlan
    works: Works
    set_costs: Mapping[Interface, SetCost]
    seen: Snapshot
    usual: Network
    alongside: tuple[Work, ...]
    basis: str
    notes: tuple[str, ...]

    @property
    def plan(self) -> Plan:
        return self.planned.plan

    @cached_property
    def exposure(self) -> Exposure | None:
        """None once no work is left."""
        out = [*self.alongside, *[self.work] * (self.work.stage is not WorkStage.LIFTING)]
        return exposure_of(self.plan, [it.subject for it in out], self.usual) if out else None


class Intents:
    """Reads the state and the network once, so make a new one after each push."""

    def __init__(self, config: Config, state: State, fleet: Fleet, sources: Sources) -> None:
        self._config, self._state, self._fleet = config, state, fleet
        self._read(sources)
        # A dry run may have a state that it cannot write.
        with suppress(StoreError):
            if follow_renames(state.database, fleet.memory, self._seen.network):
                self._read(sources)
        self._now = state.clock.now()
        # No failure can stop a drain, and the exposure tries them all with the work really out.
        intact = config.planning.without_end_limits().without_failures()
        self._settings = intact.model_copy(update=AS_THEY_ARE)

    def _read(self, sources: Sources) -> None:
        """The state comes first, so that a push during the reading outdates the intent."""
        self.works, self._set_costs = self._state.works.get(), self._state.journal.set_costs()
        self._seen, self._doubts = read_all_known(self._config, self._state, sources)

    def subject(self, name: str) -> Subject:
        return self.works.subject(name) or subject_named(self._built, name)

    @cached_property
    def _built(self) -> Network:
        """With the links that are down, if the topology comes from a file."""
        return read_built(self._config.topology, self._fleet).imported.network

    def book(self, work: Work, watcher: Watcher) -> Intent:
        """On top of the works that will be in force when it starts."""
        works, seen = self.works.without(work), self._with_repairs(work.subject)
        seen = replace(seen, live=LiveFacts(automatic=seen.live.automatic))
        standing = LoanStanding(seen, self.works, self._set_costs)
        before = works.out_at(work.at, self._now)
        snapshot, basis = for_span(seen, self._config.plan.timezone, work.at, work.until, self._now)
        snapshot = replace(snapshot, network=standing.projected(before))
        notes = self._check_cut_off(snapshot, work, [before, *self._later(work)])
        then = Works(tuple(it.entering(WorkStage.DRAINED) for it in before))
        planned = self._plan(snapshot, LoanStanding(snapshot, then, {}), work, watcher)
        now = self._with_obstacles(self._seen, planned.plan) or self._seen
        silent = (it for it in routers_of(planned.plan) if it in now.live.silent)
        notes += noted("These have to answer by then, and do not now: {}.", silent)
        return self._intent(work, planned, standing, before, basis, notes)

    def drain(self, work: Work, watcher: Watcher, *, by_hand: bool) -> Intent:
        """Now. A drain that is asked for `by_hand` also replaces costs that others have set."""
        others = self.works.without(work).in_force
        snapshot, basis = self._for_as_long_as([*others, work])
        is_out_already = any(
            it.id == work.id and it.stage is not WorkStage.LIFTING for it in self.works.in_force
        )
        # To finish or mend a drain cuts off nothing new. The daemon does not look ahead, since
        # each later window is checked when it starts.
        company = [] if is_out_already else [others]
        if by_hand:
            out_now = self.works.without(work).out_at(self._now, self._now)
            company = self._later(work) if is_out_already else [out_now, *self._later(work)]
        notes = self._check_cut_off(snapshot, work, company)
        standing, planned = self._plan_now(snapshot, work, watcher, overrules=by_hand)
        if planned.waiting and not is_out_already:
            silent = listing(list(dict.fromkeys(it.router for it in planned.waiting)))
            raise RouterError(f"{work.subject} cannot be drained: no answer comes from {silent}.")
        notes += wording.left_alone(planned.left, snapshot.network, lifts=False)
        notes += wording.not_up(work.subject, snapshot.network)
        return self._intent(work, planned, standing, others, basis, notes)

    def lift(self, work: Work, watcher: Watcher, *, by_hand: bool, forget: bool = False) -> Intent:
        """Now. The daemon waits for a link that flaps. `forget` gives up what cannot be lifted."""
        others = self.works.without(work).in_force
        snapshot, basis = self._for_as_long_as(others)
        unsteady = () if by_hand else self._state.links.flapping().interfaces
        standing, planned = self._plan_now(snapshot, work, watcher, unsteady=unsteady)
        notes = wording.left_alone(planned.left, snapshot.network, lifts=True)
        if forget:
            notes += wording.forgotten(planned.waiting)
            loans = tuple(it for it in planned.loans_after if it.interface not in planned.waiting)
            planned = replace(planned, loans_after=loans, waiting=())
        return self._intent(work, planned, standing, others, basis, notes)

    def unattended(self, work: Work, watcher: Watcher) -> Intent:
        """Drains it or lifts it, as its stage says."""
        how = self.lift if work.stage is WorkStage.LIFTING else self.drain
        return how(work, watcher, by_hand=False)

    def _for_as_long_as(self, works: list[Work]) -> tuple[Snapshot, str]:
        """The traffic from now until the last of them is over, if that is known."""
        lasting = (it for it in works if it.stage is not WorkStage.LIFTING)
        ends = [it.until for it in lasting if it.until and it.until > self._now]
        until = max(ends, default=None) if len(ends) == len(works) else None
        return for_span(self._seen, self._config.plan.timezone, self._now, until, self._now)

    def _plan_now(
        self,
        snapshot: Snapshot,
        work: Work,
        watcher: Watcher,
        *,
        overrules: bool = False,
        unsteady: Collection[Interface] = (),
    ) -> tuple[LoanStanding, WorkPlan]:
        """Plans again if one of the plan's routers turns out to be silent."""
        for _ in range(_REPLANS):
            standing = LoanStanding(snapshot, self.works, self._set_costs, unsteady)
            if work.stage is WorkStage.LIFTING:
                purposes, ceiling = self._state.purposes.in_force().values(), self._settings.ceiling
                standing = with_overrides_taken_over(snapshot, standing, work, purposes, ceiling)
            elif overrules:
                standing.theirs &= ~work.subject.arcs(snapshot.network)
            planned = self._plan(snapshot, standing, work, watcher)
            if (learnt := self._with_obstacles(snapshot, planned.plan)) is None:
                break
            snapshot = learnt
        return standing, planned

    def _intent(
        self,
        work: Work,
        planned: WorkPlan,
        standing: LoanStanding,
        alongside: list[Work],
        basis: str,
        notes: list[str],
    ) -> Intent:
        if work.stage is not WorkStage.LIFTING:
            work = replace(work, helping=planned.helping)
        if (peak := planned.plan.settings.ceiling) > self._settings.ceiling:
            notes.append(f"No order of steps was found that stays under {percent(peak)}.")
        usual = standing.network.with_costs(standing.base)
        read = self.works, self._set_costs, self._seen
        return Intent(work, planned, *read, usual, tuple(alongside), basis, (*self._doubts, *notes))

    def _plan(
        self, snapshot: Snapshot, standing: LoanStanding, work: Work, watcher: Watcher
    ) -> WorkPlan:
        state = self._state
        locks = {*(it.interface for it in state.edits.in_force())}
        locks |= state.links.flapping().interfaces
        network = snapshot.network.with_ecmp_off(state.controls.without_ecmp.get() or ())
        snapshot = replace(snapshot, network=network)
        return plan_work(snapshot, standing, work, self._settings, locks, watcher, self._now)

    def _with_obstacles(self, snapshot: Snapshot, plan: Plan) -> Snapshot | None:
        """Logs in to the plan's routers. If one turns out to be silent, this has it locked."""
        learnt = with_obstacles(self._fleet, snapshot, routers_of(plan))
        return None if learnt.live.silent == snapshot.live.silent else learnt

    def _with_repairs(self, subject: Subject) -> Snapshot:
        """What is down and under work, or is to be, counts as being back by then."""
        network = self._seen.network
        subjects = [subject, *(work.subject for work in self.works.in_force)]
        links = {arc.link for arc in self._built.arcs if any(it.covers(arc) for it in subjects)}
        back = [
            arc
            for arc in self._built.arcs
            if arc.link in links
            and arc.owner not in network.interfaces
            and {arc.source, arc.target} <= network.index.keys()
        ]
        return replace(self._seen, network=replace(network, arcs=(*network.arcs, *back)))

    def _later(self, work: Work) -> list[list[Work]]:
        """The other works that are out at each start of a window while this one lasts."""
        works, start = self.works.without(work), max(work.at, self._now)
        times = [it.at for it in works.listed if it.at > start and not work.is_over(it.at)]
        return [works.out_at(time, self._now) for time in times]

    def _check_cut_off(
        self, snapshot: Snapshot, work: Work, company: list[list[Work]]
    ) -> list[str]:
        """Raises RefusedError, or gives sentences on what the work is allowed to cut off."""
        network, traffic, notes = snapshot.network, snapshot.measured or snapshot.traffic, []
        for others in company:
            lost = newly_cut_off(network, traffic, work.subject, [it.subject for it in others])
            if not lost.any():
                continue
            undrained = network.with_costs([1] * len(network.arcs))
            is_alone = newly_cut_off(undrained, traffic, work.subject, ()).sum() >= lost.sum()
            clause = wording.cut_off(work, None if is_alone else others, network, lost)
            if not work.despite_cut_off:
                raise RefusedError(
                    f"refused to drain {clause}. If that is meant, give --despite-cut-off."
                )
            notes.append(f"Draining {clause}.")
        return list(dict.fromkeys(notes))
