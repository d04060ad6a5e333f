"""The daemon's chart of the busiest link over time, with its pushes marked."""

import math
from collections.abc import Sequence
from datetime import datetime

from ospfd_te.model.wording import moment
from ospfd_te.report.page.charts import Curve, Level, Marks, TimeChart, over_time
from ospfd_te.store.journal import PushRecord
from ospfd_te.store.present import Peak


def peak_chart(
    peaks: Sequence[Peak], pushes: Sequence[PushRecord], end: datetime, ceiling: Level
) -> TimeChart | None:
    """The line breaks wherever the traffic was too old to go by."""
    if len(peaks) < 2:
        return None
    nexts = [*(it.time for it in peaks[1:]), end]
    spans = [
        (it.time, min(it.until, following) - it.time, it.utilisation)
        for it, following in zip(peaks, nexts, strict=True)
    ]
    curve = Curve("Busiest link", "after", [*over_time(spans), (end.timestamp(), math.nan)])
    landed = [it for it in pushes if it.steps_landed and it.started <= end]
    marks = [
        Marks(name, style, [(it.started.timestamp(), _told(it)) for it in them])
        for name, style, them in (
            ("Push", "push", [it for it in landed if not it.is_way_back]),
            ("Rollback", "event", [it for it in landed if it.is_way_back]),
        )
        if them
    ]
    title = "The busiest link, on the traffic and the costs of each moment"
    return TimeChart(title, "UTC", [curve], [ceiling], from_zero=True, marks=marks)


def _told(push: PushRecord) -> str:
    return f"{moment(push.started)}: {push.sentence or 'This push has not ended.'}"
