"""The sentences that a replay's terminal output and its page share."""

from collections import Counter
from datetime import timedelta

from ospfd_te.analysis.hotspots import VISIBLE
from ospfd_te.formats.text.units import format_rate
from ospfd_te.model.replay import Replay
from ospfd_te.model.wording import count, moment, percent
from ospfd_te.report.links import shared_ceiling
from ospfd_te.report.totals import hours, in_hours, pushes_made, totals_document


def ceiling_of(replay: Replay) -> str | None:
    return shared_ceiling(replay.network, replay.settings.ceiling)


def headline(replay: Replay) -> str:
    totals, level = totals_document(replay.totals), ceiling_of(replay) or "its ceiling"
    above = totals["hours_above_ceiling"]
    scale = replay.settings.scale
    start = "A" if scale == 1 else f"At {scale:g} times the traffic, a"
    return (
        f"{start} link is above {level} for {in_hours(above['static'])} with today's costs, and "
        f"for {hours(above['daemon'])} with the daemon, which makes {pushes_made(totals)}."
    )


def faults(replay: Replay) -> Counter[str]:
    return Counter(cycle.fault for cycle in replay.cycles if cycle.fault)


def warnings(replay: Replay) -> list[str]:
    """What speaks against the daemon, and what kept it or the replay from its work."""
    sentences = ["The replay was interrupted, and covers only this period."] * replay.interrupted
    if (totals := replay.totals).daemon.peak > totals.static.peak + VISIBLE:
        worst = next(it for it, _ in replay.timeline if it.daemon.peak == totals.daemon.peak)
        sentences.append(
            f"The worst moment is worse with the daemon: a link is at {percent(worst.daemon.peak)} "
            f"at {moment(worst.time)}, when today's costs give {percent(worst.static.peak)}."
        )
    if (lost := replay.cut_off).span:
        sentences.append(
            f"For {in_hours(lost.span / timedelta(hours=1))}, up to {format_rate(lost.rate)} has "
            "no path on either side, and is in no figure."
        )
    if replay.paused:
        since, reason = replay.paused
        sentences.append(f"The daemon paused at {moment(since)}, and nobody resumed it: {reason}.")
    for fault, number in faults(replay).items():
        first = next(it for it in replay.cycles if it.fault == fault)
        sentences.append(
            f"{count(number, 'cycle')} ran into a fault ({fault}). The first was at "
            f"{moment(first.time)}. {first.sentence}"
        )
    return sentences
