"""`compile`."""

from typing import Annotated

import typer

app = typer.Typer()


@app.command("compile")
def compile_engine(
    install: Annotated[
        bool,
        typer.Option(
            "--install",
            help="Store the compiled engine beside the program, so that all its users share it.",
        ),
    ] = False,
) -> None:
    """Compile the engine now, so that no later command has to."""
    from ospfd_te.routing.compiler.engine import compile_ahead

    typer.echo(f"The compiled engine is in {compile_ahead(install=install)}.")
