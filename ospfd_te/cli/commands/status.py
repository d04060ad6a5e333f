"""`status`, `history`, `overrides` and `export-cycle`. None of them changes anything."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from ospfd_te.cli import options
from ospfd_te.errors import InputError

app = typer.Typer()

_RECENT = 10


@app.command("status")
def status(config: options.Config, as_json: options.Json = False) -> None:
    """Show what the daemon last did, and what it is waiting for."""
    from ospfd_te.cli.output import print_json, stdout
    from ospfd_te.cli.state import situation_of
    from ospfd_te.daemon.status import status_document
    from ospfd_te.report.terminal.status import print_status

    with situation_of(config) as at:
        document = status_document(at, _RECENT)
        waiting = at.state.cycles.plan_as_seen(at.waiting.checked.id) if at.waiting else None
    if as_json:
        print_json(document)
    else:
        print_status(document, waiting, stdout)


@app.command("history")
def history(
    config: options.Config,
    limit: Annotated[int, typer.Option(min=1, help="How many cycles, or pushes, to show.")] = 20,
    pushes: Annotated[
        bool,
        typer.Option("--pushes", help="Show who pushed, approved, drained, paused or rolled back."),
    ] = False,
    as_json: options.Json = False,
) -> None:
    """List the latest cycles, newest first."""
    from ospfd_te.cli.output import print_json, stdout
    from ospfd_te.cli.state import situation_of
    from ospfd_te.daemon.audit import audit_document
    from ospfd_te.daemon.history import history_document
    from ospfd_te.report.terminal.audit import print_audit, print_history

    with situation_of(config) as at:
        document = audit_document(at.state, limit) if pushes else history_document(at, limit)
    if as_json:
        print_json(document)
    elif pushes:
        print_audit(document, stdout)
    else:
        print_history(document, stdout)


@app.command("overrides")
def overrides(
    config: options.Config,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print them as CSV.")] = False,
    as_cli: Annotated[bool, typer.Option("--cli", help="Print each router's CLI lines.")] = False,
    dialect: Annotated[
        str | None,
        typer.Option(
            help="With --cli, the dialect of any router that the config gives none. The default "
            "is the router's own."
        ),
    ] = None,
    instance: Annotated[
        str | None,
        typer.Option(help="With --cli, the OSPF process of any router that the config gives none."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """List or export the costs that ospfd-te has changed, and those that others have."""
    from ospfd_te.cli.output import print_json, stderr, stdout
    from ospfd_te.cli.state import read_only_state_of
    from ospfd_te.daemon.status import overrides_document
    from ospfd_te.devices.inventory import Inventory
    from ospfd_te.report.overrides import overrides_as_cli, overrides_as_csv
    from ospfd_te.report.terminal.status import print_overrides
    from ospfd_te.report.works import among_overrides
    from ospfd_te.store.routers import spoken_by

    if as_csv + as_cli + as_json > 1:
        raise InputError("give only one of --csv, --cli and --json.")
    with read_only_state_of(config) as (loaded, state):
        ours, document = state.journal.overrides(), overrides_document(state)
        spoken = spoken_by(state.database, state.journal)
        if (as_csv or as_cli) and (works := state.works.get()).loans:
            stderr.print(among_overrides(works.in_force), soft_wrap=True)
    if as_csv:
        print(overrides_as_csv(ours), end="")
    elif as_cli:
        print(
            *overrides_as_cli(ours, loaded.routers or Inventory(), spoken, dialect, instance),
            sep="\n",
        )
    elif as_json:
        print_json(document)
    else:
        print_overrides(document, stdout)


@app.command("export-cycle")
def export_cycle(
    cycle: Annotated[int, typer.Argument(help="The cycle's number, from `history`.")],
    config: options.Config,
    folder: Annotated[Path, typer.Option("--dir", metavar="DIR", help="A new or empty directory.")],
) -> None:
    """Write a past cycle's plan and inputs to files, so that you can repeat it with `plan`."""
    from ospfd_te.cli.output import write_file
    from ospfd_te.cli.state import read_only_state_of
    from ospfd_te.daemon.cycle.files import export_caveat, exported_files, plan_command
    from ospfd_te.formats.text.writing import unwritable

    with read_only_state_of(config) as (_, state):
        files, caveat = exported_files(state.cycles, cycle), export_caveat(state.cycles, cycle)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if any(folder.iterdir()):
            raise InputError("this directory is not empty. Choose a new one.", folder)
    except OSError as error:
        raise unwritable(error, folder) from None
    for name, text in files.items():
        write_file(folder / name, text)
    typer.echo(f"Wrote {', '.join(sorted(files))} to {folder}. To plan from them:")
    typer.echo(f"  {shlex.join(plan_command(folder, files))}")
    if caveat:
        typer.echo(caveat, err=True)
