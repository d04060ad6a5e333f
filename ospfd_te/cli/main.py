"""The `ospfd-te` command."""

import atexit
import gc
import importlib
import io
import os
import pkgutil
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Annotated, NoReturn

import typer

from ospfd_te import __version__
from ospfd_te.cli import commands
from ospfd_te.cli.help import RootCommand, Subcommand
from ospfd_te.errors import OspfdTeError
from ospfd_te.memory import out_of_memory
from ospfd_te.model.progress import COMPILE_DISPLAY


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"ospfd-te {__version__}")
        raise typer.Exit


def _root(
    _version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Keep an OSPF backbone uncongested by tuning link costs. Start with `ospfd-te demo`."""


def build_app(command: str = "") -> typer.Typer:
    """Every command, or only the module of this one if it has its name, which starts sooner."""
    # Typer's tracebacks print local variables, which can hold passwords.
    app = typer.Typer(
        cls=RootCommand,
        callback=_root,
        rich_markup_mode=None,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    modules = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    if command in modules and any(it.name == command for it in _of(command).registered_commands):
        modules = [command]
    for module in modules:
        for each in _of(module).registered_commands:
            each.cls = Subcommand
        app.add_typer(_of(module))
    return app


def _watch_compiling(label: str) -> AbstractContextManager[Callable[[float], None]]:
    from ospfd_te.cli.progress import watch_work

    return watch_work(label)


def _of(module: str) -> typer.Typer:
    app: typer.Typer = importlib.import_module(f"{commands.__name__}.{module}").app
    return app


def main() -> None:
    # Imports make many objects and no garbage, and those left at exit need no collecting.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    # pydantic would read the metadata of every installed package to look for them.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    # Names and documents are UTF-8 whatever the locale, as they are in the files.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    if os.isatty(2):
        COMPILE_DISPLAY.set(_watch_compiling)
    try:
        build_app(*sys.argv[1:2])(prog_name="ospfd-te")
    except (OspfdTeError, MemoryError) as caught:
        error = caught if isinstance(caught, OspfdTeError) else out_of_memory()
        typer.echo(f"error: {error}", err=True)
        sys.exit(error.exit_status)


def program() -> None:
    """`main`, for a process that does nothing else."""
    succeeded: list[bool] = []
    # Registered first, so it runs last. `plan` leaves nothing open but its streams.
    atexit.register(lambda: sys.argv[1:2] == ["plan"] and any(succeeded) and _leave())
    try:
        main()
    except SystemExit as ending:
        succeeded.append(not ending.code)
        raise


def _leave() -> NoReturn:
    """Skips taking the interpreter apart, which is a twentieth of a small plan's time."""
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(0)
