"""Runs the command line as a user does."""

import json
import subprocess
import sys


def run(*arguments, **options):
    command = [sys.executable, "-m", "ospfd_te", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


def run_json(*arguments, status=0, **options):
    result = run(*arguments, "--json", **options)
    assert result.returncode == status, result.stderr
    return json.loads(result.stdout)
