"""Plans from the costs that are there now to those that the list of works needs."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple

import numpy as np

from ospfd_te.model.arrays import Bools, Floats, Ints
from ospfd_te.model.congestion import NOISE, sum_above
from ospfd_te.model.network import Interface, Network
from ospfd_te.model.plan import Plan, SearchRecord
from ospfd_te.model.progress import Watcher
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.model.works import Helping, Loan, Work, Works, WorkStage
from ospfd_te.planning.loads import utilisation_under
from ospfd_te.planning.planner import search
from ospfd_te.planning.room import require_room
from ospfd_te.planning.targets import plan_forced
from ospfd_te.store.journal import SetCost
from ospfd_te.store.purposes import Purpose


@dataclass(frozen=True)
class WorkPlan:
    """`loans` have to be on record while the plan is pushed, and `loans_after` once it is done.

    `waiting` are the costs that the work has yet to change and cannot now. `left` are those that
    it leaves as someone else has set them.
    """

    plan: Plan
    helping: tuple[Helping, ...]
    loans: tuple[Loan, ...]
    loans_after: tuple[Loan, ...]
    waiting: tuple[Interface, ...]
    left: tuple[Interface, ...]


class LoanStanding:
    """What has become of each loan. The masks are by arc.

    A loan is `ours` while its cost is the one that we set, and `theirs` once someone has set
    another. If a reboot has taken it back, it is neither. An arc is `fixed` if its router is
    silent, if it is among the `unsteady`, or if it does not advertise what is configured.
    `base` has the costs as they will be once every loan that is ours is returned.
    """

    def __init__(
        self,
        snapshot: Snapshot,
        works: Works,
        set_costs: Mapping[Interface, SetCost],
        unsteady: Collection[Interface] = (),
    ) -> None:
        self.works, self.set_costs, self.unsteady = works, set_costs, unsteady
        self.network = network = snapshot.network
        self.base = network.costs.copy()
        self.ours, self.theirs = np.zeros((2, len(network.arcs)), np.bool_)
        silent = snapshot.live.silent
        self.fixed = np.array([it.source in silent or it.owner in unsteady for it in network.arcs])
        for loan in works.loans:
            ours = set_costs.get(loan.interface)
            for arc in network.interfaces.get(loan.interface, ()):
                if ours and network.costs[arc] == ours.cost:
                    self.ours[arc], self.base[arc] = True, loan.was
                elif network.costs[arc] not in (loan.was, loan.original):
                    self.theirs[arc] = True
                    self.fixed[arc] |= bool(ours) and network.arcs[arc].locked

    @property
    def drained_by_hand(self) -> Bools:
        return self.network.drained & ~self.ours

    def covered(self, works: Iterable[Work]) -> Bools:
        masks = [np.zeros_like(self.ours), *(work.subject.arcs(self.network) for work in works)]
        return np.asarray(np.any(masks, axis=0))

    def owners(self, mask: Bools) -> tuple[Interface, ...]:
        return tuple(dict.fromkeys(self.network.arcs[arc].owner for arc in np.flatnonzero(mask)))

    def projected(self, then: Collection[Work]) -> Network:
        """The network at a later time, when just these works are in force."""
        keeps_helping = any(work.stage is not WorkStage.BOOKED for work in then)
        kept = keeps_helping & ~self.covered(self.works.in_force)
        costs = np.where(kept, self.network.costs, self.base)
        for work in then:
            costs = _with(
                self.network, costs, work.helping if work.stage is WorkStage.BOOKED else ()
            )
        costs[self.covered(then)] = self.network.max_cost
        return self.network.with_costs(costs)


class _Aim(NamedTuple):
    """The costs that a work leads to, with no helping change. The rest is as in `WorkPlan`."""

    bare: Ints
    waiting: tuple[Interface, ...]
    left: tuple[Interface, ...]


def plan_work(
    snapshot: Snapshot,
    standing: LoanStanding,
    work: Work,
    settings: PlanSettings,
    locks: Collection[Interface],
    watcher: Watcher,
    now: datetime,
) -> WorkPlan:
    """Drains this work or lifts it, as its stage says, and leaves the others' drains as they are.

    The snapshot's traffic is the scenarios. No helping change is made on the `locks`.
    """
    network, others = snapshot.network, standing.works.without(work).in_force
    covered = standing.covered([work, *others])
    locked = network.with_locks(
        {*locks, *standing.owners(covered | standing.theirs | standing.fixed)}
    )
    if work.stage is WorkStage.LIFTING:
        bare, waiting, left = _aim_of_lift(standing, work, others)
        # Today's helping changes are on offer to whatever stays drained.
        offered = np.where(covered, bare, network.costs)
        may_need_help = bool(others) or any(it in work.subject.interfaces for it in waiting)
    else:
        bare, waiting, left = _aim_of_drain(standing, work)
        offered, may_need_help = _with(locked, bare, work.helping), True
    target, spent = bare, SearchRecord(0, 0.0, settings.seed)
    if may_need_help:
        target, spent = _helped(replace(snapshot, network=locked), bare, offered, settings, watcher)
    plan = plan_forced(snapshot, snapshot.traffic, settings, [target, bare], spent, now)
    end = np.array(plan.costs_after)
    helping = tuple(
        Helping(network.arcs[arc].owner, int(bare[arc]), int(end[arc]))
        for arc in np.flatnonzero(end != bare)
    )
    loans = _loans(standing, plan)
    unreturned = standing.owners(
        (end != standing.base) | standing.theirs | (standing.fixed & standing.ours)
    )
    after = tuple(it for it in loans if it.interface in unreturned or not _is_up(network, it))
    return WorkPlan(plan, helping, loans, after, waiting, left)


def with_overrides_taken_over(
    snapshot: Snapshot,
    standing: LoanStanding,
    work: Work,
    purposes: Iterable[Purpose],
    ceiling: float,
) -> LoanStanding:
    """For a lift. What the daemon changed during the work counts as helping changes, if the lift
    would leave more load above the ceiling with it. The daemon's own return may have to wait.
    """
    network, works = snapshot.network, standing.works
    lent = works.interfaces
    loans = tuple(
        Loan(it.interface, it.was, standing.set_costs[it.interface].original_cost)
        for it in purposes
        if it.interface not in lent
        and it.interface in standing.set_costs
        and not set(it.drained).isdisjoint(work.subject.interfaces)
        and any(network.tunable[arc] for arc in network.interfaces.get(it.interface, ()))
    )
    if not loans:
        return standing
    works = replace(works, loans=(*works.loans, *loans))
    taken = LoanStanding(snapshot, works, standing.set_costs, standing.unsteady)
    others, ceilings = works.without(work).in_force, network.ceilings(ceiling)
    kept, restored = (
        sum_above(network, _peaks(snapshot, _aim_of_lift(it, work, others).bare), ceilings)
        for it in (standing, taken)
    )
    return taken if restored < kept - NOISE else standing


def _peaks(snapshot: Snapshot, costs: Ints) -> Floats:
    return np.asarray(utilisation_under(snapshot.network, snapshot.traffic, costs).max(axis=0))


def _aim_of_drain(standing: LoanStanding, work: Work) -> _Aim:
    """What someone has drained by hand is left as it is, and so stays theirs after the work."""
    network, mine = standing.network, standing.covered([work])
    to_raise = mine & ~standing.drained_by_hand & (network.costs < network.max_cost)
    return _Aim(
        np.where(to_raise & ~standing.fixed & ~standing.theirs, network.max_cost, network.costs),
        waiting=standing.owners(to_raise & standing.fixed),
        left=standing.owners(mine & (standing.theirs | standing.drained_by_hand)),
    )


def _aim_of_lift(standing: LoanStanding, work: Work, others: list[Work]) -> _Aim:
    """A work answers for the loans on its own interfaces. The last to end answers for them all."""
    network, mine, is_last = standing.network, standing.covered([work]), not others
    lasting = [other for other in others if other.stage is not WorkStage.LIFTING]
    # Another work that is being lifted keeps only what it does not share with this one.
    kept_for_others = standing.covered(lasting) | (standing.covered(others) & ~mine)
    due = (mine | is_last) & ~kept_for_others

    # A link comes back at both ends or at neither.
    stuck_links = {network.arcs[arc].link for arc in np.flatnonzero(mine & standing.fixed)}
    stuck = standing.fixed | (mine & np.array([arc.link in stuck_links for arc in network.arcs]))

    # What looks like someone else's cost may still be ours, where the router cannot be read.
    unreturned = (standing.ours & (network.costs != standing.base)) | (
        standing.theirs & standing.fixed
    )
    down = [
        loan.interface
        for loan in standing.works.loans
        if not _is_up(network, loan)
        and (is_last or loan.interface in work.subject.interfaces)
        and not any(loan.interface in other.subject.interfaces for other in lasting)
    ]
    return _Aim(
        np.where(kept_for_others | stuck, network.costs, standing.base),
        waiting=(*down, *standing.owners(due & stuck & unreturned)),
        left=standing.owners(due & ~stuck & (standing.theirs | (mine & standing.drained_by_hand))),
    )


def _helped(
    snapshot: Snapshot, bare: Ints, offered: Ints, settings: PlanSettings, watcher: Watcher
) -> tuple[Ints, SearchRecord]:
    """The `bare` costs, with only those changes without which more load is above the ceiling.

    It searches only if the changes `offered` leave a link congested and fuller than it is today.
    """
    network, scenarios = snapshot.network, snapshot.traffic
    ceilings, spent = network.ceilings(settings.ceiling), SearchRecord(0, 0.0, settings.seed)

    def excess(costs: Ints) -> float:
        return sum_above(network, _peaks(snapshot, costs), ceilings)

    best = min(bare, offered, key=excess)
    limits = np.maximum(ceilings, _peaks(snapshot, network.costs))
    if (_peaks(snapshot, best) > limits + NOISE).any():
        require_room(network, scenarios, settings)
        relief = search(network.with_costs(best), scenarios, settings, watcher)
        best, spent = min(best, relief.costs, key=excess), relief.search
    for arc in np.flatnonzero(best != bare).tolist():
        without = best.copy()
        without[arc] = bare[arc]
        best = without if excess(without) <= excess(best) + NOISE else best
    return best, spent


def _with(network: Network, costs: Ints, helping: Iterable[Helping]) -> Ints:
    """With each of these changes that still starts from the cost that it was planned for."""
    costs = costs.copy()
    for change in helping:
        for arc in network.interfaces.get(change.interface, ()):
            if network.tunable[arc] and costs[arc] == change.was:
                costs[arc] = change.cost
    return costs


def _loans(standing: LoanStanding, plan: Plan) -> tuple[Loan, ...]:
    loans = {loan.interface: loan for loan in standing.works.loans}
    for position in plan.changed_arcs:
        arc = plan.network.arcs[position]
        if not standing.ours[position]:
            ours = standing.set_costs.get(arc.owner)
            original = ours.original_cost if ours and ours.cost == arc.cost else arc.cost
            loans[arc.owner] = Loan(arc.owner, arc.cost, original)
    return tuple(loans.values())


def _is_up(network: Network, loan: Loan) -> bool:
    return loan.interface in network.interfaces
