"""Runs each page's `sh` blocks as written, in one shell, in a copy of the checkout.

The copy's `.venv` stands for the environment of these tests, and counts as installed. `make demo`
really runs. Other targets would start the tests or benchmarks, so make only resolves them, and
an install only has its arguments checked, and puts `ospfd-te` on the path.
"""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from tests.support.sweeps import sweep

ROOT = Path(__file__).resolve().parents[2]
PAGES = ("README.md", "docs/first-plan.md", "docs/review.md", "docs/capacity.md")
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


def blocks(page, language):
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```$", text, re.DOTALL | re.MULTILINE)


@pytest.fixture
def clone(tmp_path):
    folder = tmp_path / "ospfd-te"
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".*", "tests", "ospfd_te"))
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


@pytest.mark.parametrize("page", sweep(PAGES, quick=1))
def test_every_command_runs_and_prints_what_the_page_shows(page, clone):
    commands = blocks(page, "sh")
    assert commands
    installed = ". .venv/bin/activate\n" if page in PAGES[2:] else ""
    status, output = run_script(installed + "".join(commands), clone)
    assert status == 0, output[-4000:]
    if page != "README.md":
        for shown in "".join(blocks(page, "text")).splitlines():
            assert " ".join(shown.split()) in " ".join(output.split())


@pytest.mark.parametrize(
    "command", ["make tset", "pip install '.[nothing]'", "pip install ./elsewhere", "pip instal ."]
)
def test_a_wrong_target_or_install_would_be_caught(command, clone):
    assert run_script("make test && pip install '.[dask]'", clone)[0] == 0
    assert run_script(command, clone)[0] != 0
