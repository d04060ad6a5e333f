"""The daemon's status documents, for people at a terminal."""

from rich.console import Console
from rich.text import Text

from ospfd_te.errors import printable
from ospfd_te.model.json_object import JsonObject
from ospfd_te.model.plan import Plan
from ospfd_te.model.wording import percent, when
from ospfd_te.report.answers import answers_of, on_failures
from ospfd_te.report.terminal.plan import print_steps
from ospfd_te.report.terminal.tables import heading, line, table, utilisation_cell
from ospfd_te.report.terminal.totals import print_totals
from ospfd_te.report.terminal.works import print_works
from ospfd_te.report.timeline import entries_of
from ospfd_te.report.totals import in_auto, period_of_totals

_STYLES = {"good": "bold green", "warning": "bold yellow", "bad": "bold red", "": "bold"}
_ROWS = 5


def print_status(status: JsonObject, waiting: Plan | None, console: Console) -> None:
    for answer in answers_of(status):
        line(console, f"{answer.topic}: {answer.title}.", _STYLES[answer.tone], 0)
        for sentence in answer.sentences:
            line(console, printable(sentence))
    for concern in status["concerns"]:
        heading(console, concern["title"])
        line(console, concern["sentence"])
        if concern["command"]:
            console.print(Text(f"  {concern['command']}"), soft_wrap=True)
    if waiting is not None and not status["rollout"]:
        print_steps(waiting, console)
    if status["now"]:
        _print_now(status["now"], console)
    if entries := entries_of(status["recent"][:1], status["events"])[:_ROWS]:
        heading(console, "Latest")
        for it in entries:
            title = f"Cycle {it.cycle['id']}" if it.cycle else f"{it.title} {it.who}".strip()
            line(console, printable(f"{when(it.time)}  {title}"), "dim")
            line(console, printable(it.sentence), indent=4)
    if totals := status["dry_run"]:
        heading(console, f"Dry run on {period_of_totals(totals)}")
        print_totals(totals, console)
        line(console, in_auto(totals))
    elif status["mode"] == "dry-run" and status["last_cycle"]:
        console.print(
            "\nThe dry run has no totals yet. They begin with a whole cycle on traffic with times."
        )
    print_overrides(status, console)


def _print_now(now: JsonObject, console: Console) -> None:
    heading(console, "Busiest links")
    links = (
        (it["link"], it["interface"], utilisation_cell(it["utilisation"], it["ceiling"]))
        for it in now["busiest"][:_ROWS]
    )
    table(console, ["Link", "Interface", ">Utilisation"], links)
    heading(console, "Failures that would hurt")
    line(console, on_failures(now))
    if failures := now["failures"][:_ROWS]:
        rows = ((it["name"], it["link"], percent(it["utilisation"])) for it in failures)
        table(console, ["Failure", "Link raised", ">Raises to"], rows)


def print_overrides(status: JsonObject, console: Console) -> None:
    print_works(status["works"], console)
    heading(console, "Overrides in force" if status["overrides"] else "No override is in force.")
    if status["overrides"]:
        rows = (
            _row(ours, f"{ours['original']}{' (automatic)' if ours['automatic'] else ''}")
            for ours in status["overrides"]
        )
        table(console, ["Router", "Interface", ">Original", ">Cost", "Since"], rows)
    if status["edits"]:
        heading(console, "Edited by others, and left alone until `ospfd-te release`")
        rows = (_row(edit, str(edit["was"])) for edit in status["edits"])
        table(console, ["Router", "Interface", ">Was", ">Cost", "Seen"], rows)


def _row(entry: JsonObject, earlier: str) -> list[str]:
    return [entry["router"], entry["interface"], earlier, str(entry["cost"]), when(entry["since"])]
