"""A replay's page."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from ospfd_te.model.replay import Replay
from ospfd_te.model.wording import moment
from ospfd_te.report import totals as words
from ospfd_te.report.page.charts import Curve, Level, Marks, TimeChart, over_time
from ospfd_te.report.page.rendering import render
from ospfd_te.report.replay import ceiling_of, headline, warnings

_STYLES = {"static": "before", "daemon": "after"}


def render_replay(replay: Replay, notes: Sequence[str]) -> str:
    totals = words.totals_document(replay.totals)
    charts = [_chart(replay, "The fullest link", "peak")]
    if replay.totals.unavoidable:
        charts.append(_chart(replay, "The fullest link that has a detour", "peak_elsewhere"))
    return render(
        "replay.html",
        ("page.css",),
        replay=replay,
        headline=headline(replay),
        period=words.period_of_totals(totals),
        sides=words.SIDES.values(),
        rows=words.rows_of_totals(totals),
        remarks=words.remarks_on_totals(totals),
        warnings=warnings(replay),
        notes=notes,
        charts=charts,
    )


def _chart(replay: Replay, title: str, figure: str) -> TimeChart:
    def points(side: str) -> list[tuple[datetime, timedelta, float]]:
        return [(it.time, span, getattr(getattr(it, side), figure)) for it, span in replay.timeline]

    curves = [Curve(name, _STYLES[it], over_time(points(it))) for it, name in words.SIDES.items()]
    ceiling = ceiling_of(replay)
    levels = [Level(f"Ceiling {ceiling}", "ceiling", replay.settings.ceiling)] if ceiling else []
    marks = [
        Marks(name, style, [(time.timestamp(), f"{moment(time)}: {text}") for time, text in them])
        for name, style, them in (
            ("Push", "push", [(it.time, it.sentence) for it in replay.pushes]),
            ("Event", "event", [(it.time, f"{it.event} {it.name}") for it in replay.events]),
        )
        if them
    ]
    return TimeChart(title, "UTC", curves, levels, from_zero=True, marks=marks)
