"""As with `| head`: the reader of the output has gone before it is printed."""

import os
import subprocess
import sys

import pytest

from tests.support.daemon import BUSY, write_inputs


@pytest.mark.slow
@pytest.mark.parametrize(
    "words",
    [
        ["plan", "--out"],
        ["plan", "--json", "--report"],
        ["compare", "--method", "unit", "--sweep", "2", "--report"],
    ],
)
def test_the_files_are_written_all_the_same(tmp_path, words):
    inputs, file = write_inputs(tmp_path, BUSY), tmp_path / "result"
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "ospfd_te", *words, file, *inputs, "--evaluations", "100"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, text=True, check=False)
    os.close(writer)
    assert "Traceback" not in done.stderr
    assert file.stat().st_size > 1000
