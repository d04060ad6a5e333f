"""Runs the command line as a user does.

Most of a small command's time goes on imports and on loading the engine. So unless pytest has
`--fresh-processes`, each command's process is forked from one that has done both.
"""

import contextlib
import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
fresh_processes = False

_forking = multiprocessing.get_context("forkserver")
_forking.set_forkserver_preload(["tests.support.warm_start"])


def run(*arguments, **options):
    command = [sys.executable, "-m", "ospfd_te", *map(str, arguments)]
    if fresh_processes or not set(options) <= {"cwd", "input"}:
        return subprocess.run(command, capture_output=True, text=True, check=False, **options)
    with tempfile.TemporaryDirectory() as folder:
        streams = [Path(folder, name) for name in ("stdin", "stdout", "stderr")]
        for path, text in zip(streams, (options.get("input", ""), "", ""), strict=True):
            path.write_text(text)
        where = Path(options.get("cwd", ".")).resolve()
        status = _forked(command[3:], where, dict(os.environ), streams)
        return subprocess.CompletedProcess(command, status, *map(Path.read_text, streams[1:]))


def run_json(*arguments, status=0, **options):
    result = run(*arguments, "--json", **options)
    assert result.returncode == status, result.stderr
    return json.loads(result.stdout)


def _forked(*call):
    process = _forking.Process(target=_main, args=call)
    # The server starts with the first process, and finds what to preload from its folder.
    with contextlib.chdir(ROOT):
        process.start()
    try:
        process.join()
    finally:
        process.kill()
    return process.exitcode


def _main(arguments, folder, environment, streams):
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    for descriptor, path in enumerate(streams):
        os.dup2(os.open(path, os.O_RDWR), descriptor)
    sys.argv, sys.stdin = ["ospfd-te", *arguments], os.fdopen(0)
    from ospfd_te.cli.main import main

    main()
