"""What calls for a cycle before the schedule does."""

from datetime import datetime

from ospfd_te.config.file import Config
from ospfd_te.daemon.cycle.policy import Policy
from ospfd_te.daemon.cycle.result import Ending
from ospfd_te.daemon.cycle.topology import is_quiet, record_topology
from ospfd_te.daemon.cycle.windows import calls_for_cycle
from ospfd_te.model.network import Interface, Network
from ospfd_te.sources.reader import Sources
from ospfd_te.store.controls import Shape
from ospfd_te.store.cycles import CycleRecord
from ospfd_te.store.state import State


class Triggers:
    def __init__(self) -> None:
        self._reverted: set[Interface] = set()

    def look(
        self,
        config: Config,
        state: State,
        sources: Sources,
        *,
        has_routers: bool,
        is_deferred: bool,
    ) -> str | None:
        """Records the topology, unless a cycle is due whatever it is.

        `is_deferred` is whether the last cycle has left work for the end of a hold.
        """
        last = next(iter(state.cycles.recent(1)), None)
        if last is None:
            return None
        proposal = state.controls.proposal.get()
        if proposal and proposal.approved_by and last.outcome == Ending.WAITING:
            return "approval"
        if has_routers and calls_for_cycle(config, state):
            return "maintenance"
        now = state.clock.now()
        network = sources.read_network(now)
        shape = record_topology(network, state, config.schedule.settle, now)
        if has_routers and calls_for_cycle(config, state, network):
            return "maintenance"
        trigger = _trigger(config, state, last, shape, now, is_deferred=is_deferred)
        return "lost override" if has_routers and self._has_new_loss(network, state) else trigger

    def _has_new_loss(self, network: Network, state: State) -> bool:
        """Each is reported once, since its cycle may not get as far as recording it."""
        if state.journal.unfinished_push():
            return False
        costs = {arc.owner: arc.cost for arc in network.arcs if not arc.locked}
        known = self._reverted
        self._reverted = {
            it.interface
            for it in state.journal.overrides()
            if it.cost != costs.get(it.interface) == it.original_cost
        }
        return not self._reverted <= known


def _trigger(
    config: Config,
    state: State,
    last: CycleRecord,
    shape: Shape,
    now: datetime,
    *,
    is_deferred: bool,
) -> str | None:
    quiet = config.schedule.settle
    if not is_quiet(shape, quiet, now):
        return None
    if not is_quiet(shape, quiet, last.started):
        return "topology"
    trial = state.controls.trial.get()
    if trial and last.started < trial.pushed + config.self_check.judge_after <= now:
        return "self-check"
    if is_deferred and Policy(config.policy, state).reason_to_hold() is None:
        return "end of hold"
    return None
