"""Cycles and events as one list, newest first."""

from collections.abc import Sequence
from datetime import datetime
from heapq import merge
from itertools import groupby
from typing import NamedTuple

from ospfd_te.errors import printable
from ospfd_te.model.attribution import Attribution
from ospfd_te.model.json_object import JsonObject
from ospfd_te.model.wording import listing

_GOOD = ("pushed", "push", "drain", "undrain", "resume", "approval")
_BAD = ("failed", "rolled_back", "rollback", "crash", "cut_short", "lost-override")
_WARNING = ("waiting", "stopped", "pause", "drop", "recovery", "edit")
_TITLES = {"drop": "Plan dropped", "accept-input": "Input accepted", "undone": "Since undone"}
_ROUTINE = ("no_change", "dry_run", "waiting", "held", "failed")
_MOST_CHANGES = 6


class TimelineEntry(NamedTuple):
    """A cycle, or else an event. `who` and `changes` are empty where there is nothing to say."""

    time: str
    title: str
    tone: str
    sentence: str
    who: str = ""
    changes: str = ""
    cycle: JsonObject | None = None


def entries_of(cycles: Sequence[JsonObject], events: Sequence[JsonObject]) -> list[TimelineEntry]:
    """Each keeps its own order, whatever the clock has done. A cycle is listed where it ended."""

    def ended(entry: TimelineEntry) -> float:
        seconds = (entry.cycle and entry.cycle["seconds"]) or 0
        return datetime.fromisoformat(entry.time).timestamp() + seconds

    undone = {it["rollout"]["digest"] for it in events if it["rollout"] and it["rollout"]["undone"]}
    of_cycles = (_cycle(cycle, is_undone=cycle["digest"] in undone) for cycle in cycles)
    return list(merge(map(_event, events), of_cycles, key=ended, reverse=True))


def runs_of(entries: Sequence[TimelineEntry]) -> list[list[TimelineEntry]]:
    """Routine cycles that follow one another and ended alike are one run."""

    def kind(numbered: tuple[int, TimelineEntry]) -> object:
        number, it = numbered
        return it.title if it.cycle and it.cycle["outcome"] in _ROUTINE else number

    return [[it for _, it in run] for _, run in groupby(enumerate(entries), kind)]


def _cycle(cycle: JsonObject, *, is_undone: bool) -> TimelineEntry:
    kind = cycle["outcome"]
    if kind == "pushed" and is_undone:
        kind = "undone"
    elif kind == "unfinished":
        kind = "running" if cycle["is_running"] else "cut_short"
    return TimelineEntry(cycle["started"], *_label(kind), printable(cycle["sentence"]), cycle=cycle)


def _event(event: JsonObject) -> TimelineEntry:
    (title, tone), rollout, changes = _label(event["kind"]), event["rollout"], ""
    if rollout:
        moves = ["{router} {interface}: {from} → {to}".format_map(it) for it in rollout["changes"]]
        changes = f"{listing(moves, _MOST_CHANGES)}." if moves else ""
        if rollout["undone"]:
            title, tone = _label("undone")
        elif rollout["outcome"] != "done" and tone == "good":
            tone = "warning"
    who = Attribution(event["by"], event["ticket"], event["reason"])
    if rollout and who.by == "the daemon" and not rollout["is_way_back"]:
        # Its reason is the sentence of its cycle.
        who = Attribution(who.by, who.ticket)
    by = str(who) if who.by else ""
    return TimelineEntry(
        event["time"], title, tone, printable(event["sentence"]), by, printable(changes)
    )


def _label(kind: str) -> tuple[str, str]:
    tones = {"good": _GOOD, "bad": _BAD, "warning": _WARNING}
    title = _TITLES.get(kind, kind.replace("_", " ").replace("-", " ").capitalize())
    return title, next((tone for tone, kinds in tones.items() if kind in kinds), "")
