"""`drain` and `undrain`."""

from datetime import datetime
from typing import Annotated

import typer

from ospfd_te.cli import options
from ospfd_te.cli.commands.push import DespiteFreeze, Yes
from ospfd_te.errors import InputError

app = typer.Typer()

Name = Annotated[str, typer.Argument(metavar="NAME", help="A link, router or shared-risk group.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Only show the plan.")]


@app.command("drain")
def drain(
    name: Name,
    config_file: options.Config,
    at: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help="Have the daemon start the drain at this time. It is in UTC unless you give an "
            "offset.",
        ),
    ] = None,
    until: Annotated[
        str | None, typer.Option(metavar="TIME", help="Have the daemon end the drain at this time.")
    ] = None,
    yes: Yes = False,
    dry_run: DryRun = False,
    despite_freeze: DespiteFreeze = False,
    despite_cut_off: Annotated[
        bool,
        typer.Option("--despite-cut-off", help="Drain even if some traffic has no other path."),
    ] = False,
    ticket: options.Ticket = "",
    reason: options.Reason = "",
    as_json: options.Json = False,
) -> None:
    """Take a link, router or duct out of service in safe steps, now or in a window."""
    from ospfd_te.cli.maintenance import command_on
    from ospfd_te.cli.state import attribution

    who, start, end = attribution(ticket, reason), _time("--at", at), _time("--until", until)
    with command_on(config_file, who, yes, dry_run, despite_freeze, as_json) as command:
        command.drain(name, start, end, despite_cut_off=despite_cut_off)


@app.command("undrain")
def undrain(
    name: Name,
    config_file: options.Config,
    yes: Yes = False,
    dry_run: DryRun = False,
    despite_freeze: DespiteFreeze = False,
    forget: Annotated[
        bool,
        typer.Option(
            "--forget",
            help="Stop waiting to restore the costs of links or routers that no longer exist.",
        ),
    ] = False,
    ticket: options.Ticket = "",
    reason: options.Reason = "",
    as_json: options.Json = False,
) -> None:
    """Put what was drained back in service in safe steps, or cancel its window."""
    from ospfd_te.cli.maintenance import command_on
    from ospfd_te.cli.state import attribution

    who = attribution(ticket, reason)
    with command_on(config_file, who, yes, dry_run, despite_freeze, as_json) as command:
        command.undrain(name, forget=forget)


def _time(option: str, text: str | None) -> datetime | None:
    from ospfd_te.formats.text.times import parse_time

    try:
        return None if text is None else parse_time(text)
    except ValueError as error:
        raise InputError(f"{option}: {error}") from None
