"""What a dry run would have done in `auto`, and what that would have been worth.

A dry run plans on the real costs, so it proposes the same plan again and again. To count truly, it
also rehearses each cycle on the costs that it would have pushed by now. Those pushes go into the
journal of a second state, from which the policy takes its hold-down, its cap and its returns.
"""

import logging
import shutil
from dataclasses import fields, replace

from ospfd_te.analysis.standings import failures_tried, samples
from ospfd_te.config.daemon import Mode
from ospfd_te.daemon.cycle.choice import Choice
from ospfd_te.daemon.cycle.dry_run_record import DryRunRecord, record_in
from ospfd_te.daemon.cycle.memory import times_of
from ospfd_te.daemon.cycle.observation import Observation
from ospfd_te.daemon.cycle.policy import DAY
from ospfd_te.daemon.cycle.rehearsal import RehearsedCycle, repeatable, unheard
from ospfd_te.daemon.cycle.result import CycleResult, Ending
from ospfd_te.daemon.cycle.stages import Cycle
from ospfd_te.errors import OspfdTeError
from ospfd_te.memory import out_of_memory
from ospfd_te.model.network import Interface, Network
from ospfd_te.model.plan import PlanKind
from ospfd_te.model.totals import Totals
from ospfd_te.routing.each_matrix import batches
from ospfd_te.store.database import CorruptStoreError
from ospfd_te.store.journal import CostChange, Journal, Phase
from ospfd_te.store.state import open_state
from ospfd_te.store.wrong_clock import pull_back

log = logging.getLogger(__name__)

_FOLDER = "dry-run-rehearsal"
"""It gets deleted, so its name is one that nobody would give a folder of their own."""
_MISSING = "This cycle is missing from the totals of the dry run"


def keep_totals(cycle: Cycle) -> None:
    """After a cycle. One in another mode ends the totals, and the next dry run begins new ones."""
    slot, folder = record_in(cycle.state), cycle.config.state_dir / _FOLDER
    record = slot.get()
    if cycle.config.mode is not Mode.DRY_RUN:
        slot.update(record and record.ended())
    elif cycle.seen is not None:
        record = record if record and record.latest else None
        if record is None:
            shutil.rmtree(folder, ignore_errors=True)
        # Whatever befalls the rehearsal must not fail the real cycle, or count towards a pause.
        try:
            with open_state(folder, cycle.state.clock) as state, unheard("ospfd_te.daemon.cycle"):
                config = cycle.config.model_copy(update={"plan": repeatable(cycle.config.plan)})
                given = {field.name: getattr(cycle, field.name) for field in fields(cycle)}
                given |= {"config": config, "state": state, "pushing": None}
                record = _OnPaper(**given).follow(cycle, cycle.seen, record)
        except (OspfdTeError, OSError) as error:
            log.warning("%s: %s", _MISSING, error)
            if isinstance(error, CorruptStoreError):
                shutil.rmtree(folder, ignore_errors=True)
        except MemoryError:
            log.warning("%s: %s", _MISSING, out_of_memory())
        except Exception:
            log.exception("%s. Please report this traceback.", _MISSING)
        else:
            slot.update(record)


class _OnPaper(RehearsedCycle):
    """It has no routers, and pushes by writing to its journal."""

    _down: set[Interface]

    def follow(
        self, real: Cycle, seen: Observation, record: DryRunRecord | None
    ) -> DryRunRecord | None:
        """Scores the new matrices on the costs so far, and only then reacts to them."""
        now, settings, journal = self._now(), self.config.planning, self.state.journal
        if not (times := times_of(seen.snapshot, now)):
            return record
        pull_back(self.state, now)
        journal.prune(now - self.config.policy.hold_down - DAY)
        today = seen.snapshot.network
        would_be = _with_overrides(today, journal)
        record = record or DryRunRecord(Totals(times[-1], times[-1]), (self.config.schedule.every,))
        for new in batches(today, record.news_among(times, now)):
            matrices, at = seen.snapshot.traffic.select(new), [times[it] for it in new]
            scored = samples(today, would_be, matrices, at, settings)
            record = record.plus(scored, failures_tried(today, settings))
        if real.state.controls.paused():
            return record
        self._down = seen.down(real.state.links)
        recent = seen.recent | self._policy.recently_changed(seen.shape)
        seen = replace(seen.on(would_be), configured=settings, recent=recent)
        result = self._plan_and_push(seen.damped())
        if result.ending is Ending.PUSHED and result.plan:
            return replace(record, totals=record.totals.plus_push(len(result.plan.changed_arcs)))
        return record

    def _carry_out(self, choice: Choice, seen: Observation) -> CycleResult:
        plan, journal = choice.plan, self.state.journal
        if held := self._held_for_now(plan):
            return held
        with self.state.database.transaction():
            if plan.kind is not PlanKind.RETURN:
                self.state.purposes.record(plan, self._down)
            push = journal.begin_push(plan)
            for number, changed in enumerate(plan.changed_arcs, 1):
                arc, cost = plan.network.arcs[changed], plan.costs_after[changed]
                change = CostChange(arc.interface, arc.cost, arc.cost, cost, cost)
                step = journal.begin_step(
                    push, number, arc.source, [change], dialect="", self_reverting=False, token=""
                )
                journal.advance(step, Phase.LANDED)
            journal.end_push(push, "done", "")
        return CycleResult(Ending.PUSHED, "", plan)


def _with_overrides(network: Network, journal: Journal) -> Network:
    """An override lies under a drain until that is lifted. Any other change of cost replaces it."""
    costs = network.costs.copy()
    for override in journal.overrides():
        for arc in network.interfaces.get(override.interface, ()):
            if costs[arc] == override.original_cost:
                costs[arc] = override.cost
            elif not network.drained[arc]:
                journal.release(override.interface)
    return network.with_costs(costs)
