"""Plans the return to earlier costs, on the network as it is now."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from ospfd_te.devices.fleet import Fleet
from ospfd_te.devices.survey import survey
from ospfd_te.errors import RefusedError
from ospfd_te.model.congestion import harmed
from ospfd_te.model.network import Interface, Network
from ospfd_te.model.plan import Change, Plan, PlanKind
from ospfd_te.model.settings import AS_THEY_ARE, PlanSettings
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.model.wording import count, listing
from ospfd_te.model.works import Works
from ospfd_te.sources.live import reconcile
from ospfd_te.store.journal import Journal, PushRecord, StepRecord


@dataclass(frozen=True)
class WayBack:
    """`left_alone` are sentences on the costs that it does not restore.

    It is not `final` if some of those are still ours, on links that are down, drained or locked, or
    that maintenance holds. `silent` are the routers among them that do not answer.
    """

    plan: Plan
    undoes: tuple[PushRecord, ...]
    left_alone: tuple[str, ...]
    final: bool
    silent: tuple[str, ...]


@dataclass(frozen=True)
class Undoing:
    """The pushes to undo, their steps, and the cost that each interface goes back to."""

    pushes: tuple[PushRecord, ...]
    steps: tuple[StepRecord, ...]
    costs: dict[Interface, int]


def latest_push(journal: Journal) -> PushRecord | None:
    """The push that going back would undo: the one under way, or else the latest that stands."""
    unfinished = journal.unfinished_push()
    if unfinished is not None and not (unfinished.is_way_back or unfinished.work):
        return unfinished
    return next((push for push in reversed(journal.pushes()) if push.stands), None)


def what_to_undo(journal: Journal, *, everything: bool) -> Undoing:
    """The latest push that stands, or all that we have changed."""
    standing = [push for push in journal.pushes() if push.stands]
    pushes = tuple(standing if everything else standing[-1:])
    steps = tuple(step for push in pushes for step in journal.landed_steps(push.id))
    if everything:
        costs = {ours.interface: ours.original_cost for ours in journal.overrides()}
    else:
        costs = {
            Interface(step.router, change.interface): change.old_cost
            for step in reversed(steps)
            for change in step.changes
        }
    if not costs:
        hint = " Only `ospfd-te undrain` lifts a drain that `drain` has made."
        hint *= any(push.work for push in journal.pushes())
        raise RefusedError(f"No push is in force, so there is nothing to go back from.{hint}")
    return Undoing(pushes, steps, costs)


def plan_way_back(
    journal: Journal,
    snapshot: Snapshot,
    settings: PlanSettings,
    now: datetime,
    works: Works,
    *,
    everything: bool,
) -> WayBack:
    """Raises RefusedError if there is nothing to undo, or no safe order to do it in."""
    # The planner loads the compiled engine, which a push that goes well has no use for.
    from ospfd_te.planning.targets import plan_to

    undoing = what_to_undo(journal, everything=everything)
    network, set_costs = snapshot.network, journal.set_costs()
    target, left_alone, final = network.costs.tolist(), [], True
    silent, under_work = [], works.interfaces
    # A drain may have been put on a locked link, and only a plan of that kind can lift it.
    drained = any(push.kind == PlanKind.DRAIN for push in undoing.pushes)
    kind = PlanKind.DRAIN if drained else PlanKind.RETURN
    for interface, earlier in undoing.costs.items():
        arcs, ours = network.interfaces.get(interface, ()), set_costs.get(interface)
        cost = target[arcs[0]] if arcs else None
        if cost == earlier:
            continue
        edited_since = ours is None or not (everything or ours.first_push <= undoing.pushes[0].id)
        if interface in under_work:
            left_alone.append(
                f"{interface} keeps its cost: it is under maintenance until `undrain`."
            )
            final = final and edited_since
        elif cost is None:
            left_alone.append(f"{interface} is down, so its cost stays for now.")
            final = final and edited_since
        elif edited_since or ours is None or cost != ours.cost:
            left_alone.append(f"{interface} keeps cost {cost}: someone else has changed it since.")
            final = final and (edited_since or cost < network.drain_cost)
        elif network.arcs[arcs[0]].locked and kind is PlanKind.RETURN:
            is_silent = interface.router in snapshot.live.silent
            silent += [interface.router] * is_silent
            why = f"{interface.router} does not answer" if is_silent else "it is locked"
            left_alone.append(f"{interface} keeps cost {cost}: {why}.")
            final = False
        else:
            for arc in arcs:
                target[arc] = earlier
    via = _reversed_steps(network, undoing.steps, target)
    # No failure could stop a way back, and to try them all would hold it up.
    plan = plan_to(snapshot, target, settings.without_failures(), kind=kind, now=now, via=via)
    return WayBack(plan, undoing.pushes, tuple(left_alone), final, tuple(dict.fromkeys(silent)))


def harm_done(plan: Plan, settings: PlanSettings) -> str | None:
    """A sentence on the failures that a way back has harmed, if any. It is for afterwards."""
    from ospfd_te.routing.evaluate import evaluate

    asked, protected = settings.possible_in(plan.network).failures_in(plan.network)
    before, after = (
        evaluate(plan.network, plan.scenarios, costs, protected=asked + protected).protected
        for costs in (plan.network.costs, plan.costs_after)
    )
    names = harmed(before, after)
    sentence = f"The restored costs harm {count(len(names), 'failure')}: {listing(names)}."
    return sentence if names else None


def situation_from(plan: Plan, fleet: Fleet) -> tuple[Snapshot, PlanSettings]:
    """The routers' present state under a plan's own traffic, for when no fresher can be had."""
    if plan.supposes:
        raise RefusedError("that plan is for a network that does not exist. Give another.")
    live = reconcile(plan.network, survey(fleet, plan.network, retry=True))
    # The plan's matrices have no place for a router that has appeared since.
    for each in live.differences:
        if each.error or len(live.network.routers) > len(plan.network.routers):
            raise RefusedError(f"{each.clause}, and no other topology can be read.")
    return (
        Snapshot(live.network, plan.scenarios, measured=plan.measured),
        plan.settings.model_copy(update=AS_THEY_ARE),
    )


def _reversed_steps(
    network: Network, steps: Sequence[StepRecord], target: Sequence[int]
) -> list[list[Change]]:
    """The way that we came, which is safe unless the network has changed since."""
    costs = {i: int(cost) for i, cost in enumerate(network.costs) if cost != target[i]}
    backwards = []
    for step in reversed(steps):
        # Part of the way may have been gone already.
        changes = [
            Change(arc, change.old_cost)
            for change in step.changes
            for arc in network.interfaces.get(Interface(step.router, change.interface), ())
            if costs.get(arc) == change.new_cost
        ]
        costs |= {change.arc: change.cost for change in changes}
        backwards += [changes] if changes else []
    return backwards
