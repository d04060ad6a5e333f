"""The totals of a replay or a dry run: as JSON, and from that in words."""

from collections.abc import Callable

from ospfd_te.formats.text.times import format_time
from ospfd_te.model.json_object import JsonObject
from ospfd_te.model.totals import SideTotals, Totals
from ospfd_te.model.wording import count, listing, percent, when

SIDES = {"static": "Today's costs", "daemon": "With the daemon"}
_HOUR = 3600


def totals_document(totals: Totals) -> JsonObject:
    def sides(figure: Callable[[SideTotals], float]) -> JsonObject:
        return {"static": figure(totals.static), "daemon": figure(totals.daemon)}

    def if_tried(figure: Callable[[SideTotals], float]) -> JsonObject | None:
        return sides(figure) if totals.failures else None

    return {
        "since": format_time(totals.since),
        "until": format_time(totals.until),
        "hours": totals.seconds / _HOUR,
        "hours_in_gaps": max((totals.until - totals.since).total_seconds() - totals.seconds, 0)
        / _HOUR,
        "hours_above_ceiling": sides(lambda it: it.above / _HOUR),
        "hours_unavoidable": totals.unavoidable / _HOUR,
        "unavoidable_links": list(totals.hopeless),
        "hours_above_ceiling_elsewhere": sides(lambda it: it.above_elsewhere / _HOUR),
        "hours_overloaded": sides(lambda it: it.overloaded / _HOUR),
        "max_utilisation": sides(lambda it: it.peak),
        "failures": totals.failures,
        "overloading_failures": if_tried(lambda it: len(it.overloading)),
        "mean_overloading_failures": if_tried(lambda it: it.at_risk / totals.seconds),
        "pushes": totals.pushes,
        "changes": totals.changes,
    }


def hours(number: float) -> str:
    return f"{number:,.2f}".rstrip("0").removesuffix(".")


def in_hours(number: float) -> str:
    return f"{hours(number)} hour{'' if number == 1 else 's'}"


def period_of_totals(totals: JsonObject) -> str:
    gaps = totals["hours_in_gaps"]
    return (
        f"{in_hours(totals['hours'])} of traffic, from {when(totals['since'])} until "
        f"{when(totals['until'])}{f', leaving out gaps of {in_hours(gaps)}' if gaps else ''}"
    )


def rows_of_totals(totals: JsonObject) -> list[tuple[str, ...]]:
    """Each figure's name, and its value on each of the sides."""
    figures: list[tuple[str, str, Callable[[float], str]]] = [
        ("Hours above the ceiling", "hours_above_ceiling", hours),
        ("Those hours, on links with a detour", "hours_above_ceiling_elsewhere", hours),
        ("Hours above 100%", "hours_overloaded", hours),
        ("Highest utilisation", "max_utilisation", percent),
        (f"Overloading failures, of {totals['failures']:,}", "overloading_failures", str),
        ("Their mean number at any one time", "mean_overloading_failures", "{:,.1f}".format),
    ]
    if not totals["hours_unavoidable"]:
        del figures[1]
    return [
        (name, *(spelt(totals[key][side]) for side in SIDES))
        for name, key, spelt in figures
        if totals[key]
    ]


def pushes_made(totals: JsonObject) -> str:
    if not (pushes := totals["pushes"]):
        return "no push"
    return (
        f"{pushes:,} push{'es' * (pushes > 1)}, with {count(totals['changes'], 'change')} of cost"
    )


def in_auto(totals: JsonObject) -> str:
    return (
        f"In auto, the daemon would have made {pushes_made(totals)}. This comes from a "
        "rehearsal in which every push succeeds. Its searches are short, unless you set "
        "plan.evaluations."
    )


def remarks_on_totals(totals: JsonObject) -> list[str]:
    """What a reader needs, so as not to misread the table."""
    sentences = []
    if totals["hours_unavoidable"]:
        sentences.append(
            f"No costs could have helped for {in_hours(totals['hours_unavoidable'])}, when "
            f"{listing(totals['unavoidable_links'])} passed the ceiling with traffic that has no "
            "other way."
        )
    overloaded = totals["hours_overloaded"]
    if totals["failures"] and overloaded["static"] != overloaded["daemon"]:
        sentences.append(
            "A failure counts as overloading only if it raises a link that is then above 100%. "
            "So where links are above 100% with nothing down, fewer failures may count."
        )
    return sentences
