"""The plan that waits, on the figures of the last cycle that checked it."""

from dataclasses import dataclass

from ospfd_te.config.daemon import Mode
from ospfd_te.config.file import Config
from ospfd_te.daemon.cycle.result import Ending
from ospfd_te.model.json_object import JsonObject
from ospfd_te.model.network import Interface, Network
from ospfd_te.model.wording import moment
from ospfd_te.store.controls import Proposal
from ospfd_te.store.cycles import CycleRecord
from ospfd_te.store.state import State

_Links = dict[tuple[Interface, str], tuple[float, int]]

# A large plan is slow to read, and its digest covers its network.
_made_for: dict[str, _Links] = {}


@dataclass(frozen=True)
class WaitingPlan:
    """`checked` is the last cycle that worked out its figures: `Cycles.plan_as_seen` has them all.

    `since` is the latest cycle, if that ended later and did not get as far as the plan.
    """

    proposal: Proposal
    checked: CycleRecord
    since: CycleRecord | None

    @property
    def age_of_figures(self) -> str:
        age = f"The figures are from cycle {self.checked.id}, at {moment(self.checked.started)}."
        if self.since is None:
            return age
        return f"{age} Cycle {self.since.id} could not renew them. {self.since.sentence}"

    def approve_command(self, config: Config) -> str | None:
        """None if an approval would change nothing."""
        if config.mode is Mode.DRY_RUN or self.proposal.approved_by is not None:
            return None
        return config.command("approve", self.proposal.digest[:12])


def waiting_plan(state: State) -> WaitingPlan | None:
    """A dry run keeps one too, although nobody can approve it."""
    proposal = state.controls.proposal.get()
    if proposal is None or proposal.expires <= state.clock.now() or is_overtaken(state, proposal):
        return None
    if (checked := state.cycles.last_to_check(proposal.cycle)) is None:
        return None
    ended = (it for it in state.cycles.recent(2) if it.seconds is not None)
    return WaitingPlan(proposal, checked, next((it for it in ended if it.id > checked.id), None))


def is_overtaken(state: State, proposal: Proposal) -> bool:
    """Whether a link or a cost has changed since the plan was made, so that a cycle drops it."""
    if (sighting := state.present.network()) is None:
        return False
    if (then := _made_for.get(proposal.digest)) is None:
        if (plan := state.cycles.plan(proposal.cycle)) is None:
            return False
        _made_for.clear()
        then = _made_for[proposal.digest] = _links_of(plan.network)
    changed = {
        interface for (interface, _), _ in then.items() ^ _links_of(sighting.network).items()
    }
    return not changed <= state.links.flapping().interfaces


def _links_of(network: Network) -> _Links:
    arcs = zip(network.arcs, network.outside, strict=True)
    return {(it.owner, it.target): (it.capacity, it.cost) for it, outside in arcs if not outside}


def plan_standing(
    config: Config, state: State, cycle: CycleRecord
) -> tuple[CycleRecord, JsonObject]:
    """For the page of a cycle's plan: whose figures to show, and what can be done with it.

    Every page of a plan that waits shows its latest figures, since people follow old links.
    """
    waiting = waiting_plan(state)
    if waiting and waiting.proposal.cycle == cycle.plan_of:
        return waiting.checked, {
            "age": waiting.age_of_figures,
            "approve": waiting.approve_command(config),
            "approved_by": waiting.proposal.approved_by,
            "may_apply": config.mode is Mode.DRY_RUN,
        }
    if cycle.plan_of and cycle.plan_of != cycle.id:
        cycle = state.cycles.last_to_check(cycle.plan_of) or cycle
    age = f"This is the record of a cycle at {moment(cycle.started)}. The plan is not waiting."
    may_apply = cycle.outcome == Ending.HELD and [cycle] == state.cycles.recent(1)
    return cycle, {"age": age, "approve": None, "approved_by": None, "may_apply": may_apply}
