"""The daemon's status and history pages, from the documents that it also serves as JSON."""

from collections.abc import Sequence

from ospfd_te.model.json_object import JsonObject
from ospfd_te.model.wording import limit, when
from ospfd_te.report.page.charts import Chart, Curve, Level
from ospfd_te.report.page.rendering import render

_ASSETS = ("page.css",)
_LISTED_CYCLES = 10


def render_status(status: JsonObject) -> str:
    return render(
        "status.html",
        _ASSETS,
        status=status,
        cycles=status["recent"][:_LISTED_CYCLES],
        chart=_peaks(status["recent"], status.get("ceiling")),
        when=when,
    )


def render_history(cycles: Sequence[JsonObject], older: str | None = None) -> str:
    """`cycles` are newest first, and `older` is the address of the next page."""
    chart = _peaks(cycles, None)
    return render("history.html", _ASSETS, cycles=cycles, older=older, chart=chart, when=when)


def _peaks(cycles: Sequence[JsonObject], ceiling: float | None) -> Chart | None:
    planned = [cycle for cycle in reversed(cycles) if cycle["utilisation_after"] is not None]
    if len(planned) < 2:
        return None
    series = [
        Curve(name, key, [(cycle["id"], cycle[f"utilisation_{key}"]) for cycle in planned])
        for name, key in (("Found", "before"), ("Planned", "after"))
    ]
    levels = [Level(f"Ceiling {limit(ceiling)}", "ceiling", ceiling)] if ceiling else []
    return Chart(
        "The fullest link in each cycle’s scenarios, which may be means",
        "Cycle",
        series,
        levels,
        width=1100,
    )
