"""What happened, and who did it, for people at a terminal."""

from rich.console import Console

from ospfd_te.errors import printable
from ospfd_te.model.attribution import Attribution
from ospfd_te.model.json_object import JsonObject
from ospfd_te.model.wording import when
from ospfd_te.report.timeline import entries_of


def print_history(history: JsonObject, console: Console) -> None:
    """Each cycle and each event is one unwrapped line, for grep."""
    lines = [] if history["cycles"] else ["No cycle is on record."]
    for it in entries_of(history["cycles"], history["events"]):
        title = f"Cycle {it.cycle['id']}" if it.cycle else "Event"
        kind, who = it.cycle["outcome"] if it.cycle else it.title.lower(), it.who
        lines.append(f"{title}  {when(it.time)}  {kind:<11}  {it.sentence}{who and f'  ({who})'}")
    for line in lines:
        console.print(printable(line), soft_wrap=True)


def print_audit(audit: JsonObject, console: Console) -> None:
    """Each event is one unwrapped line, for grep. A push's costs follow it."""
    pushes = {push["id"]: push for push in audit["pushes"]}
    lines = [] if pushes else ["No push is on record."]
    for event in audit["events"]:
        title, outcome, changes = event["kind"].capitalize(), "", []
        if event["kind"] == "push":
            push = pushes[event["push"]]
            title, outcome, changes = f"Push {push['id']}", f"{push['outcome']}  ", push["changes"]
        who = Attribution(event["by"], event["ticket"], event["reason"])
        lines.append(f"{title:<8}  {when(event['time'])}  {outcome}{event['sentence']}  ({who})")
        lines += ["    {router} {interface}: {from} → {to}".format_map(it) for it in changes]
    for line in lines:
        console.print(printable(line), soft_wrap=True)
