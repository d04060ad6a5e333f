"""Who did what, as the JSON of `history --pushes`."""

from dataclasses import asdict

from ospfd_te.formats.text.times import format_time
from ospfd_te.model.json_object import JsonObject
from ospfd_te.store.journal import PushRecord
from ospfd_te.store.state import State
from ospfd_te.store.timeline import EventKind, TimelineEvent


def audit_document(state: State, limit: int) -> JsonObject:
    """The latest pushes, and every event since the push before those. Both are newest first."""
    with state.database.snapshot():
        records = {push.id: push for push in state.journal.pushes()}
        pushes: list[JsonObject] = []
        events = []
        for event in state.timeline.recent():
            if event.kind is EventKind.PUSH and event.push is not None:
                if len(pushes) == limit:
                    break
                pushes.append(push_document(state, records[event.push], event))
            events.append(event_document(event))
    return {"pushes": pushes, "events": events}


def event_document(event: TimelineEvent) -> JsonObject:
    return {
        "time": format_time(event.time),
        "kind": event.kind.value,
        **asdict(event.who),
        "sentence": event.sentence,
        "push": event.push,
    }


def push_document(state: State, push: PushRecord, event: TimelineEvent) -> JsonObject:
    return asdict(push) | {
        "started": format_time(push.started),
        "ended": push.ended and format_time(push.ended),
        "outcome": push.outcome or "unfinished",
        "sentence": event.sentence,
        **asdict(event.who),
        "changes": [
            {"router": interface.router, "interface": interface.name, "from": old, "to": new}
            for interface, (old, new) in state.journal.net_changes(push.id).items()
        ],
    }
