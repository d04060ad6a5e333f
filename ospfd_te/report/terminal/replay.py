"""A replay, for people at a terminal."""

from collections.abc import Sequence
from datetime import datetime

from rich.console import Console
from rich.text import Text

from ospfd_te.model.replay import Replay
from ospfd_te.model.totals import MatrixStanding
from ospfd_te.model.wording import first_sentences, moment, percent
from ospfd_te.report.replay import headline, warnings
from ospfd_te.report.terminal.tables import bullets, heading, line, table
from ospfd_te.report.terminal.totals import print_totals
from ospfd_te.report.totals import SIDES, period_of_totals, totals_document

_BARS = "▁▂▃▄▅▆▇█"
_MOST_BARS, _MOST_PUSHES = 84, 10


def print_replay(replay: Replay, notes: Sequence[str], console: Console) -> None:
    totals = totals_document(replay.totals)
    line(console, headline(replay), "bold", 0)
    heading(console, f"Replay of {period_of_totals(totals)}")
    print_totals(totals, console)
    _print_chart(replay, console)
    pushes = [f"{moment(push.time)}: {push.sentence}" for push in replay.pushes]
    bullets(console, "Pushes", first_sentences(pushes, _MOST_PUSHES))
    bullets(console, "Warnings", warnings(replay))
    bullets(console, "How it was replayed", notes)


def _print_chart(replay: Replay, console: Console) -> None:
    """Each bar is the peak of its stretch of time, and a gap has none."""
    since, length = replay.totals.since, replay.totals.until - replay.totals.since
    width = max(min(console.width - 22, _MOST_BARS, len(replay.timeline)), 1)
    top = max(replay.totals.static.peak, replay.totals.daemon.peak) or 1

    def place(time: datetime) -> int:
        return (time - since) * width // length

    rows: list[tuple[str, Text | str]] = []
    for side, name in SIDES.items():
        bars: list[list[MatrixStanding]] = [[] for _ in range(width)]
        for sample, span in replay.timeline:
            for bar in bars[place(sample.time) : place(sample.time + span - span.resolution) + 1]:
                bar.append(getattr(sample, side))
        rows.append((name, Text.assemble(*(_bar(standings, top) for standings in bars))))
    for name, things in (("Pushes", replay.pushes), ("Events", replay.events)):
        if places := {place(it.time) for it in things}:
            rows.append((name, "".join("^" if at in places else " " for at in range(width))))
    heading(console, f"The fullest link over time, from 0 to {percent(top)}")
    table(console, ["", ""], rows)


def _bar(standings: list[MatrixStanding], top: float) -> tuple[str, str]:
    if not standings:
        return " ", ""
    height = int(max(it.peak for it in standings) / top * len(_BARS))
    return _BARS[min(height, len(_BARS) - 1)], "yellow" * any(it.is_above for it in standings)
