"""The daemon's status and history pages, from the documents that it also gives as JSON."""

from ospfd_te.model.json_object import JsonObject
from ospfd_te.report import answers
from ospfd_te.report.page.charts import Chart
from ospfd_te.report.page.drawing import Picture
from ospfd_te.report.page.rendering import render
from ospfd_te.report.timeline import entries_of, runs_of

_STATUS_ASSETS = ("page.css", "review.css", "daemon.css", "map.js", "status.js", "reload.js")
_LISTED_RUNS = 8


def render_status(
    status: JsonObject, picture: Picture | None = None, chart: Chart | None = None
) -> str:
    entries = entries_of(status["recent"], status["events"])
    return render(
        "status.html",
        _STATUS_ASSETS,
        reloads=True,
        status=status,
        words=answers,
        answers=answers.answers_of(status),
        latest=next((it for it in entries if it.cycle is None), None),
        runs=runs_of(entries)[:_LISTED_RUNS],
        picture=picture,
        chart=chart,
    )


def render_history(history: JsonObject, chart: Chart | None = None) -> str:
    runs = runs_of(entries_of(history["cycles"], history["events"]))
    assets = ("page.css", "daemon.css")
    return render("history.html", assets, runs=runs, older=history["older"], chart=chart)
