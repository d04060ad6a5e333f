"""The present, as the JSON of `status`, `overrides` and the HTTP server."""

from dataclasses import asdict

from ospfd_te import __version__
from ospfd_te.analysis.hotspots import busiest
from ospfd_te.daemon.cycle.dry_run_record import record_in
from ospfd_te.daemon.cycle.policy import pushes_in_last_day
from ospfd_te.daemon.history import cycle_documents, event_documents
from ospfd_te.daemon.present.concerns import concerns_of
from ospfd_te.daemon.present.now import Now
from ospfd_te.daemon.present.situation import OpenPush, Situation
from ospfd_te.daemon.waiting import WaitingPlan
from ospfd_te.formats.text.times import format_time
from ospfd_te.model.json_object import JsonObject
from ospfd_te.model.works import Work
from ospfd_te.report.totals import totals_document
from ospfd_te.store.state import State

_LISTED = 8


def status_document(at: Situation, recent: int) -> JsonObject:
    state, pause, concerns = at.state, at.pause, concerns_of(at)
    dry_run, next_cycle = record_in(state).get(), at.pulse and at.pulse.next_cycle
    cycles, costs = cycle_documents(at, state.cycles.recent(recent)), overrides_document(state)
    for work, document in zip(at.works.listed, costs["works"], strict=True):
        document["lapsed"] = [{"router": it.router, "interface": it.name} for it in at.lapses(work)]
    for edit in costs["edits"]:
        edit["command"] = at.config.command("release", edit["router"], edit["interface"])
    return {
        "format": 1,
        "version": __version__,
        "time": format_time(at.time),
        "mode": at.mode.value,
        "running": at.running,
        "health": next((it.kind for it in concerns if it.kind.is_of_the_daemon), "well"),
        "concerns": [asdict(concern) for concern in concerns],
        "now": at.now and _now(at.now, is_old=at.fresh is None),
        "network_read": at.sighting and format_time(at.sighting.time),
        "down": sorted({arc.link for arc in at.sighting.down}) if at.sighting else [],
        "flapping": state.links.flapping().names,
        "rollout": at.open_push and _rollout(at.open_push),
        "holds": [it._asdict() | {"until": it.until and format_time(it.until)} for it in at.holds],
        "paused": pause and {"since": format_time(pause.since), "reason": pause.reason},
        "freeze": next((it.reason for it in at.holds if it.kind == "freeze"), None),
        "ceiling": at.config.plan.ceiling,
        "next_cycle": next_cycle and format_time(next_cycle),
        "last_cycle": cycles[0] if cycles else None,
        "waiting": at.waiting and _waiting(at.waiting),
        "pushes_last_day": len(pushes_in_last_day(state)),
        "dry_run": dry_run and totals_document(dry_run.ended().totals),
        **costs,
        "events": event_documents(at, state.timeline.recent(2 * _LISTED))[:_LISTED],
        "recent": cycles,
    }


def _now(now: Now, *, is_old: bool) -> JsonObject:
    network, used, outlook = now.network, now.utilisation, now.outlook
    ceilings = network.ceilings(now.config.plan.ceiling)
    # A link with a low ceiling of its own may be congested without being among the busiest.
    arcs = list(dict.fromkeys([*now.congested, *busiest(network, used)]))[:_LISTED]
    links = [
        {
            "link": network.label(arc),
            "arc": arc,
            "router": network.arcs[arc].source,
            "interface": network.arcs[arc].interface,
            "cost": network.arcs[arc].cost,
            "utilisation": float(used[arc]),
            "ceiling": float(ceilings[arc]),
            "congested": arc in now.congested,
        }
        for arc in arcs
    ]
    return {
        "traffic_time": format_time(now.latest.time),
        "is_old": is_old,
        "is_estimated": now.config.traffic.estimate is not None,
        "scenario": now.latest.scenario,
        "max_utilisation": float(used.max(initial=0)),
        "congested_links": len(now.congested),
        "cut_off": now.cut_off,
        "busiest": links,
        "failures_tried": outlook and outlook.tried,
        "congesting_failures": len(outlook.harmful) if outlook and outlook.tried else None,
        "failures": [asdict(it) for it in outlook.harmful[:_LISTED]] if outlook else [],
    }


def _rollout(it: OpenPush) -> JsonObject:
    return {
        "push": it.push.id,
        "digest": it.push.digest,
        "started": format_time(it.push.started),
        "is_way_back": it.push.is_way_back,
        "work": it.push.work,
        "by": it.who.by,
        "step": it.step,
        "step_count": it.push.step_count,
        "steps_landed": it.push.steps_landed,
        "router": it.router,
        "is_cut_short": it.is_cut_short,
    }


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


def _waiting(waiting: WaitingPlan) -> JsonObject:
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
