"""Runs each page's `sh` blocks as written, in one shell, in a copy of the checkout.

The copy's `.venv` stands for the environment of these tests, and counts as installed. `make demo`
really runs. Other targets would start the tests or benchmarks, so make only resolves them, and
an install only has its arguments checked, and puts `ospfd-te` on the path.

The README and the first plan install the command themselves. Every other page starts with it on
the path. A `text` block right after a `sh` block has to be in the output, though its figures may
differ, and `…` stands for anything. tests/support/manual.py says how another test takes a block.
"""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

from tests.support.manual import PAGES, ROOT, blocks, commands
from tests.support.sweeps import sweep

FIRST_PLAN = "docs/first-plan.md"
NOT_COMMANDS = {"text", "csv", "yaml", "json", "python", "xml", "ini", "promql"}
COMMAND = re.compile(r"^\s*(\$ |(sudo|ospfd-te|make|pip|systemctl|podman|docker|curl) )", re.M)
PYTHON = shlex.quote(sys.executable)
STAND_INS = {
    "ospfd-te": f'exec {PYTHON} -m ospfd_te "$@"',
    "python": f'exec {PYTHON} "$@"',
    "make": f'[ "$*" = demo ] || set -- --dry-run "$@"\nexec {shutil.which("make")} "$@"',
    "pip": (
        f'{PYTHON} {shlex.quote(str(ROOT / "tests/support/pip_stand_in.py"))} "$@" || exit\n'
        'ln -sf "$PWD/.venv/bin/ospfd-te" "$TMPDIR/bin"'
    ),
}


@pytest.fixture
def clone(tmp_path):
    folder = tmp_path / "ospfd-te"
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".*", "build", "tests", "ospfd_te"))
    programs = folder / ".venv/bin"
    programs.mkdir(parents=True)
    for name, body in STAND_INS.items():
        (programs / name).write_text(f"#!/bin/sh\n{body}\n")
        (programs / name).chmod(0o755)
    (programs / "activate").write_text(f'PATH={shlex.quote(str(programs))}:"$PATH"\n')
    (folder / ".venv/installed").touch()
    # The rest are on the path only once a page has installed or activated them.
    (tmp_path / "bin").mkdir()
    for name in ("make", "pip"):
        (tmp_path / "bin" / name).symlink_to(programs / name)
    return folder


def run_script(script, folder):
    """The exit status and the output. Nothing that the script started outlives it."""
    scratch = folder.parent
    path = f"{scratch / 'bin'}:{os.defpath}"
    environment = {**os.environ, "PATH": path, "TMPDIR": str(scratch), "PYTHONPATH": str(ROOT)}
    environment.pop("MAKEFLAGS", None)
    with (scratch / "output").open("w+", encoding="utf-8") as output:
        shell = subprocess.Popen(
            ["bash", "-euxo", "pipefail", "-c", script],
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
        try:
            shell.wait()
        finally:
            with suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGKILL)
        output.seek(0)
        return shell.wait(), output.read()


def is_shown(line, output, *, exactly=False):
    """Whether the output has this line, however either is wrapped."""

    def plain(text):
        return " ".join((text if exactly else re.sub(r"\d+([.,]\d+)*", "0", text)).split())

    pattern = ".*?".join(re.escape(part.strip()) for part in plain(line).split("…"))
    return bool(re.search(pattern, plain(output)))


@pytest.mark.parametrize("page", sweep(filter(commands, PAGES), quick=1))
def test_every_command_runs_and_prints_what_the_page_shows(page, clone):
    installed = "" if page in ("README.md", FIRST_PLAN) else ". .venv/bin/activate\n"
    status, output = run_script(installed + "".join(commands(page)), clone)
    assert status == 0, output[-4000:]
    assert not re.findall(r".*(?:Traceback|\wWarning:|Compiling .* on its own).*", output)
    exactly = page == FIRST_PLAN
    for block in blocks(page):
        if block.language == "text" and (exactly or block.follows_commands):
            for line in block.text.splitlines():
                if not is_shown(line, output, exactly=exactly):
                    pytest.fail(f"{page}:{block.line} shows {line!r}, which is not in:\n{output}")


@pytest.mark.parametrize("page", PAGES)
def test_no_command_hides_from_the_tests(page):
    for block in blocks(page):
        where = f"{page}:{block.line}"
        if block.run_by:
            assert page.removeprefix("docs/") in block.run_by.read_text(encoding="utf-8"), where
        elif block.language != "sh":
            assert block.language in NOT_COMMANDS, where
            assert block.follows_commands or not COMMAND.search(block.text), where


def test_shown_output_may_differ_only_in_its_figures_and_gaps():
    output = "The peak is 115.0% on\n  ams→fra, and 1 link is above 90%."
    assert is_shown("The peak is 99% on ams→fra, … above 90%.", output)
    assert not is_shown("The peak is 99% on ams→fra", output, exactly=True)
    assert not is_shown("The mean is 115.0%", output)
    assert not is_shown("1 link … peak", output)


@pytest.mark.parametrize(
    "command", ["make tset", "pip install '.[nothing]'", "pip install ./elsewhere", "pip instal ."]
)
def test_a_wrong_target_or_install_would_be_caught(command, clone):
    assert run_script("make test && pip install '.[dask]'", clone)[0] == 0
    assert run_script(command, clone)[0] != 0
