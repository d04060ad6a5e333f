"""The JSON of `replay`."""

from collections import Counter
from collections.abc import Sequence
from datetime import timedelta

from ospfd_te.formats.text.times import format_time
from ospfd_te.model.json_object import JsonObject
from ospfd_te.model.replay import Replay
from ospfd_te.report.replay import faults, warnings
from ospfd_te.report.totals import totals_document


def replay_document(replay: Replay, notes: Sequence[str]) -> JsonObject:
    return {
        **totals_document(replay.totals),
        "ceiling": replay.settings.ceiling,
        "scale": replay.settings.scale,
        "evaluations": replay.settings.evaluations,
        "interrupted": replay.interrupted,
        "cycles": dict(Counter(cycle.outcome for cycle in replay.cycles)),
        "faults": dict(faults(replay)),
        "warnings": warnings(replay),
        "notes": list(notes),
        "events": [it._asdict() | {"time": format_time(it.time)} for it in replay.events],
        "push_log": [
            {
                "time": format_time(push.time),
                "sentence": push.sentence,
                "changes": [
                    {"router": router, "interface": name, "before": before, "after": after}
                    for (router, name), before, after in push.moves
                ],
            }
            for push in replay.pushes
        ],
        "timeline": [
            {
                "time": format_time(sample.time),
                "hours": span / timedelta(hours=1),
                "static": sample.static.peak,
                "daemon": sample.daemon.peak,
            }
            for sample, span in replay.timeline
        ],
    }
