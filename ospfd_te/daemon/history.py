"""The past: the cycles and the timeline of events, for `history` and the daemon's pages."""

from collections.abc import Sequence
from dataclasses import asdict

from ospfd_te.daemon.audit import event_document, push_document
from ospfd_te.daemon.present.situation import Situation
from ospfd_te.formats.text.times import format_time
from ospfd_te.model.json_object import JsonObject
from ospfd_te.push.result import plan_name
from ospfd_te.store.cycles import UNFINISHED, CycleRecord
from ospfd_te.store.timeline import EventKind, TimelineEvent

# These tell how their push ended, so its own event would say the same again.
_SUMS_UP = (EventKind.ROLLBACK, EventKind.DRAIN, EventKind.UNDRAIN)


def history_document(at: Situation, limit: int, *before: int) -> JsonObject:
    """Some cycles, and the events of the same span. Both are newest first."""
    found = at.state.cycles.recent(limit + 1, *before)
    cycles, has_older = found[:limit], len(found) > limit
    start, end = cycles[-1].started if has_older else None, None
    for number in before:
        end = at.state.cycles.start_from(number)
    return {
        "cycles": cycle_documents(at, cycles),
        "events": event_documents(at, at.state.timeline.between(start, end)),
        "older": cycles[-1].id if has_older else None,
    }


def cycle_document(cycle: CycleRecord) -> JsonObject:
    """`digest` is null where there is no plan to show."""
    digest = None if cycle.plan_of is None else cycle.digest
    return asdict(cycle) | {"started": format_time(cycle.started), "digest": digest}


def cycle_documents(at: Situation, cycles: Sequence[CycleRecord]) -> list[JsonObject]:
    """The record cannot tell a cycle that is running from one that crashed, but the pulse can."""
    is_in_cycle = at.pulse is not None and at.pulse.doing == "cycle"
    running = at.state.cycles.recent(1) if is_in_cycle else []
    documents = []
    for cycle in cycles:
        documents.append(cycle_document(cycle) | {"is_running": False})
        if cycle.outcome == UNFINISHED:
            fate = "is running" if cycle in running else "was cut short"
            documents[-1] |= {"sentence": f"The cycle {fate}.", "is_running": cycle in running}
    return documents


def event_documents(at: Situation, events: Sequence[TimelineEvent]) -> list[JsonObject]:
    """Each rollout comes once, with its costs as `rollout`."""
    summed_up = {it.push for it in events if it.kind in _SUMS_UP}
    pushes = {it.id: it for it in at.state.journal.pushes()} if events else {}
    documents = []
    for event in events:
        if event.kind is EventKind.PUSH and event.push in summed_up:
            continue
        document = event_document(event) | {"rollout": None}
        if event.push is not None and event.kind in (EventKind.PUSH, *_SUMS_UP):
            document["rollout"] = push_document(at.state, pushes[event.push], event)
        if (it := at.open_push) and event.push == it.push.id and it.push.sentence is None:
            fate = "was cut short" if it.is_cut_short else "is under way"
            document["sentence"] = f"The push of {plan_name(it.push.digest)} {fate}."
        documents.append(document)
    return documents
