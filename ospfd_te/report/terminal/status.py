"""The daemon's status documents, for people at a terminal."""

from collections.abc import Sequence

from rich.console import Console

from ospfd_te.model.json_object import JsonObject
from ospfd_te.model.plan import Plan
from ospfd_te.model.wording import when
from ospfd_te.report.terminal.plan import print_steps
from ospfd_te.report.terminal.tables import heading, line, table
from ospfd_te.report.terminal.totals import print_totals
from ospfd_te.report.terminal.works import print_works
from ospfd_te.report.totals import in_auto, period_of_totals


def print_status(status: JsonObject, waiting: Plan | None, config: str, console: Console) -> None:
    running = "is running" if status["running"] else "is not running"
    console.print(f"The daemon {running}. The config's mode is {status['mode']}.")
    if pause := status["paused"]:
        line(console, f"Paused since {when(pause['since'])} ({pause['reason']}).", "bold", 0)
    if status["freeze"]:
        line(console, f"Frozen: {status['freeze']}.", "bold", 0)
    console.print(f"Pushes in the last 24 hours: {status['pushes_last_day']}.")
    if last := status["last_cycle"]:
        # A cycle that is under way has nothing to tell yet.
        for cycle in status["recent"][:2] if last["outcome"] == "unfinished" else [last]:
            heading(console, f"Cycle {cycle['id']}, at {when(cycle['started'])}")
            line(console, cycle["sentence"])
    else:
        console.print("No cycle has run yet.")
    if waiting is not None:
        _print_waiting(status["waiting"], waiting, config, console)
    if totals := status["dry_run"]:
        heading(console, f"Dry run on {period_of_totals(totals)}")
        print_totals(totals, console)
        line(console, in_auto(totals))
    elif status["mode"] == "dry-run" and last:
        console.print(
            "\nThe dry run has no totals yet. They begin with a whole cycle on traffic with times."
        )
    print_overrides(status, console)


def _print_waiting(waiting: JsonObject, plan: Plan, config: str, console: Console) -> None:
    digest = waiting["digest"][:12]
    state = "is approved" if waiting["approved"] else "waits for approval"
    heading(console, f"Plan {digest} {state}, until {when(waiting['expires'])}")
    print_steps(plan, console)
    if not waiting["approved"]:
        command = f"ospfd-te approve {digest} --config {config}"
        console.print(f"\n  To push it: {command}", soft_wrap=True)


def print_history(entries: Sequence[JsonObject], console: Console) -> None:
    if not entries:
        console.print("No cycle is on record.")
    for entry in entries:
        # One unwrapped line each, for grep.
        start = f"Cycle {entry['id']}  {when(entry['started'])}"
        console.print(f"{start}  {entry['outcome']:<11}  {entry['sentence']}", soft_wrap=True)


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
