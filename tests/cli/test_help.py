"""`--help` of every command is complete, and speaks no Python."""

import re
import subprocess
import sys

import pytest
from typer.main import get_command
from typer.testing import CliRunner

from ospfd_te.cli.help import GROUPS
from ospfd_te.cli.main import build_app
from tests.support.commands import ROOT

APP = build_app()
COMMANDS = get_command(APP).commands
PYTHON = re.compile(r"<\S+>|[{}]|\w\[|\b(None|True|False|bool|int|float|str|Path)\b")


def shown(*arguments, columns=80):
    done = CliRunner().invoke(APP, arguments, prog_name="ospfd-te", env={"COLUMNS": str(columns)})
    return done.output


def in_one_line(text):
    return " ".join(text.split())


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_explains_each_parameter_in_plain_words(name):
    page = shown(name, "--help")
    assert not PYTHON.search(page)
    assert max(map(len, page.splitlines())) < 80
    assert in_one_line(COMMANDS[name].help) in in_one_line(page)
    for parameter in COMMANDS[name].params:
        assert in_one_line(parameter.help) in in_one_line(page)
        if parameter.param_type_name == "option":
            value = "(  |$)" if parameter.is_flag else " [A-Z]"
            assert re.search(rf"^  (-\w, )?{parameter.opts[0]}{value}", page, re.MULTILINE)


def test_each_command_is_listed_once_and_the_groups_follow_the_work():
    page = shown("--help")
    assert not PYTHON.search(page)
    assert sorted(" ".join(GROUPS.values()).split()) == sorted(COMMANDS)
    assert sorted(re.findall(r"^  ([a-z]\S+)  ", page, re.MULTILINE)) == sorted(COMMANDS)
    titles = re.findall(r"^(\S.*):$", page, re.MULTILINE)
    assert titles == ["Try it", "Inputs", "Plan", "Push", "Daemon", "Paths and methods", "Options"]
    assert shown() == page


def test_choices_and_defaults_are_shown_as_they_are_typed():
    page = in_one_line(shown("plan", "--help", columns=50))
    assert re.search(r"--seconds NUMBER [^:]* Default: 10\. ", page)
    assert re.search(r"--seed N [^:]* Default: 0\. ", page)
    assert "Choices: none, links, srlgs, routers, all. Default: none." in page
    assert "two-phase, two-phase-ea, two-phase-mip," in page
    assert re.search(r"--config FILE [^:]* Required\.", in_one_line(shown("run", "--help")))


@pytest.mark.parametrize(
    "usage",
    [
        "plan [OPTIONS] TOPOLOGY TRAFFIC...",
        "preflight [OPTIONS] [ROUTER...]",
        "release [OPTIONS] [ROUTER] [INTERFACE]",
    ],
)
def test_the_help_and_a_mistake_give_the_same_usage(usage):
    for flag in ("--help", "--no-such-flag"):
        assert shown(usage.split()[0], flag).startswith(f"Usage: ospfd-te {usage}\n")


def test_help_loads_no_slow_library():
    command = [sys.executable, "-X", "importtime", "-m", "ospfd_te", "--help"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "numba", "scipy", "polars", "paramiko"}


def test_a_wrong_choice_is_told_in_plain_words():
    assert "'--objective': 'x' is not one of" in shown("plan", "a", "b", "--objective", "x")
