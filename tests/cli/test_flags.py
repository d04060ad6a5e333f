"""Messages, pages and printed commands tell users which flags to give."""

import re
from pathlib import Path

import typer

import ospfd_te
from ospfd_te.cli.main import build_app

FLAG = re.compile(r"(?<![\w(-])--[a-z][a-z-]*")


def test_every_flag_that_the_product_names_exists():
    group = typer.main.get_command(build_app())
    commands = [group, *group.commands.values()]
    known = {"--help", *(flag for each in commands for it in each.params for flag in it.opts)}
    package = Path(ospfd_te.__file__).parent
    files = [*package.rglob("*.py"), *package.rglob("*.html")]
    named = {flag for file in files for flag in FLAG.findall(file.read_text(encoding="utf-8"))}
    assert "--target" in named
    assert named <= known
