"""Time in sentences: what is a mean, when a peak came, and how long a link is above its ceiling."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from zoneinfo import ZoneInfo

from ospfd_te.analysis.effect import Effect
from ospfd_te.model.arrays import Floats
from ospfd_te.model.evaluation import AsMeasured
from ospfd_te.model.network import Network
from ospfd_te.model.periods import are_means, is_mean, kind_of_means
from ospfd_te.model.plan import Plan
from ospfd_te.model.traffic import Traffic
from ospfd_te.model.wording import scenarios_named
from ospfd_te.report.links import if_means, links_at


def highest(means: bool | str | None) -> str:
    return "highest mean" if means else "peak"


def highest_of(effect: Effect, arc: int | None = None) -> str:
    """What to call one link's figures before and after, or else those of the fullest."""
    before, after = (
        [int(at.argmax()) if arc is None else arc] for at in (effect.before, effect.after)
    )
    return highest(if_means(effect, before=before, after=after))


def on_means(scenarios: Traffic) -> str:
    """Follows a figure that comes from the scenarios."""
    if (kind := kind_of_means(scenarios.names)) is None:
        return ""
    latest = "" if is_mean(scenarios.names[-1]) else " and the latest matrix"
    return f" on {kind} means{latest}"


def basis_note(scenarios: Traffic, hours: AsMeasured | None) -> str | None:
    """Goes with a table whose figures come from the scenarios, unless those are all there is."""
    start = f"These figures are the highest of {scenarios_named(scenarios)}"
    if are_means(scenarios.names):
        return f"{start}, not measured peaks."
    if hours and hours.matrices > len(scenarios):
        return f"{start}, not of all {hours.matrices:,} matrices."
    return None


def time_above(hours: AsMeasured, matrices: int) -> str:
    """So many matrices as a duration, where they come at an interval."""
    if not (interval := is_timed(hours) and hours.interval):
        return f"{matrices:,} of {hours.matrices:,} matrices"
    minutes = matrices * interval / 60
    number, unit = (minutes, "minute") if 0 < minutes < 60 else (minutes / 60, "hour")
    return f"{round(number, 1):,g} {unit}{'' if round(number, 1) == 1 else 's'}"


def is_timed(hours: AsMeasured) -> bool:
    """The daemon's hourly means stand beside finer matrices, so no one interval holds for them."""
    return bool(hours.interval) and not are_means(hours.peaked_in)


def hours_of(plan: Plan) -> tuple[AsMeasured, AsMeasured] | None:
    """Today and after, if the plan was scored on a series, and not only on its means."""
    before, after = plan.as_measured_before, plan.as_measured_after
    if before is None or after is None or before.matrices == 1:
        return None
    return (
        None
        if kind_of_means(before.peaked_in + after.peaked_in) == "three-hour"
        else (before, after)
    )


def during(hours: AsMeasured, matrices: int) -> str:
    """Such as "for 3 hours", or "in 3 of 8 matrices"."""
    return f"{'for' if is_timed(hours) else 'in'} {time_above(hours, matrices)}"


def peak_in_time(label: str, hours: AsMeasured, arc: int, matrices: Traffic, zone: str) -> str:
    """The start of a sentence on when a link peaks, and on its time above the ceiling."""
    name = hours.peaked_in[arc]
    came = f"{highest(is_mean(name))} on {label} came {_when(name, matrices, zone)}"
    span = time_above(hours, hours.matrices)
    sentence = f"Over the {span} measured, the {came}" if is_timed(hours) else f"The {came}"
    if not hours.above[arc]:
        return sentence
    return f"{sentence}, and that link is above its ceiling {during(hours, hours.above[arc])}"


def _when(name: str, matrices: Traffic, zone: str) -> str:
    if is_mean(name):
        return f"in {name}"
    time = time_of(name, matrices, zone)
    return f"at {time:%Y-%m-%d %H:%M %Z}" if time else f"in the matrix {name}"


def time_of(name: str, matrices: Traffic, zone: str) -> datetime | None:
    """A plan file may leave the matrices out, but one with a time is mostly named for it."""
    time = dict(zip(matrices.names, matrices.times or (), strict=False)).get(name)
    with suppress(ValueError):
        time = time or datetime.fromisoformat(name)
    if time is None or time.tzinfo is None:
        return None
    return time.astimezone(ZoneInfo(zone))


def hidden_peaks(network: Network, arcs: Sequence[int], peaks: Floats, scenarios: Traffic) -> str:
    """For links that are above their ceiling as measured, and within it in the scenarios."""
    means = kind_of_means(scenarios.names)
    hiding, remedy = (f"{means} means", "busy-hour") if means else ("scenarios", "each")
    which = "a peak above the ceiling" if len(arcs) == 1 else "peaks above the ceiling"
    return (
        f"The {hiding} hide {which}: {links_at(network, arcs, peaks)}. "
        f"To plan for such peaks, use --scenarios {remedy}."
    )
