"""`backup`."""

from pathlib import Path
from typing import Annotated

import typer

from ospfd_te.cli import options

app = typer.Typer()


@app.command("backup")
def backup(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A new file, or an earlier backup.")],
    config: options.Config,
) -> None:
    """Write a consistent copy of the state, even while the daemon runs."""
    from ospfd_te.cli.output import check_writable
    from ospfd_te.config.file import load_config
    from ospfd_te.store.backup import back_up

    state_dir = load_config(config).state_dir
    check_writable(file)
    made = back_up(state_dir, file)
    typer.echo(f"Copied the state in {state_dir} to {file} ({made.size / 1e6:.1f} MB).")
    if made.is_mid_push:
        typer.echo(
            "A push is under way, or was cut short. The copy lacks whatever it does from now on, "
            "so back up again when it has ended.",
            err=True,
        )
