"""What the daemon is doing, as the JSON of `status`, `history`, `overrides` and the HTTP server."""

from dataclasses import asdict
from datetime import datetime

from ospfd_te import __version__
from ospfd_te.config.daemon import Mode
from ospfd_te.config.file import Config
from ospfd_te.daemon.cycle.dry_run_record import record_in
from ospfd_te.daemon.cycle.policy import Policy, pushes_in_last_day
from ospfd_te.daemon.waiting import waiting_plan
from ospfd_te.formats.text.times import format_time
from ospfd_te.model.json_object import JsonObject
from ospfd_te.model.works import Work
from ospfd_te.report.totals import totals_document
from ospfd_te.store.cycles import CycleRecord
from ospfd_te.store.state import State


def status_document(
    config: Config, state: State, *, running: bool, next_cycle: datetime | None = None, recent: int
) -> JsonObject:
    pause, dry_run = state.controls.paused(), record_in(state).get()
    cycles = [cycle_document(cycle) for cycle in state.cycles.recent(recent)]
    return {
        "format": 1,
        "version": __version__,
        "mode": config.mode.value,
        "running": running,
        "paused": pause and {"since": format_time(pause.since), "reason": pause.reason},
        "freeze": Policy(config.policy, state).freeze(),
        "ceiling": config.plan.ceiling,
        "next_cycle": next_cycle and format_time(next_cycle),
        "last_cycle": cycles[0] if cycles else None,
        "waiting": None if config.mode is Mode.DRY_RUN else _waiting(state),
        "pushes_last_day": len(pushes_in_last_day(state)),
        "dry_run": dry_run and totals_document(dry_run.ended().totals),
        **overrides_document(state),
        "recent": cycles,
    }


def cycle_document(cycle: CycleRecord) -> JsonObject:
    """`digest` is null where there is no plan to show."""
    digest = None if cycle.plan_of is None else cycle.digest
    return asdict(cycle) | {"started": format_time(cycle.started), "digest": digest}


def work_document(work: Work) -> JsonObject:
    return {
        "name": work.subject.name,
        "kind": work.subject.kind,
        "stage": work.stage.value,
        "at": format_time(work.at),
        "until": work.until and format_time(work.until),
        **asdict(work.who),
        "interfaces": [
            {"router": it.router, "interface": it.name} for it in work.subject.interfaces
        ],
        "trouble": work.trouble,
        "halted": work.halted,
    }


def overrides_document(state: State) -> JsonObject:
    works = state.works.get()
    purposes = {interface: it.kind for interface, it in state.purposes.in_force().items()}
    purposes |= {loan.interface: "maintenance" for loan in works.loans}
    overrides = [
        {
            "router": override.interface.router,
            "interface": override.interface.name,
            "cost": override.cost,
            "original": override.original_cost,
            "automatic": override.was_automatic,
            "since": format_time(override.since),
            "made_for": purposes.get(override.interface, "load"),
        }
        for override in state.journal.overrides()
    ]
    edits = [
        {
            "router": edit.interface.router,
            "interface": edit.interface.name,
            "cost": edit.cost,
            "was": edit.was,
            "since": format_time(edit.since),
        }
        for edit in state.edits.in_force()
    ]
    return {"overrides": overrides, "edits": edits, "works": list(map(work_document, works.listed))}


def _waiting(state: State) -> JsonObject | None:
    if (waiting := waiting_plan(state)) is None:
        return None
    proposal, checked = waiting.proposal, waiting.checked
    return {
        "digest": proposal.digest,
        "cycle": proposal.cycle,
        "expires": format_time(proposal.expires),
        "approved": proposal.approved_by is not None,
        "checked_in": checked.id,
        "checked_at": format_time(checked.started),
        "utilisation_before": checked.utilisation_before,
        "utilisation_after": checked.utilisation_after,
    }
