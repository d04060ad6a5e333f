import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.slow
def test_no_kernel_reads_or_writes_outside_its_arrays():
    """Runs the engine's and the search's tests again, compiled with numba's bounds checks."""
    tests = ["routing/test_loops.py", "routing/test_evaluate.py", "search/test_limits.py"]
    tests.append("routing/test_incremental.py")
    result = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-x", "-p", "no:cacheprovider", *tests],
        cwd=Path(__file__).parents[1],
        env={**os.environ, "NUMBA_BOUNDSCHECK": "1"},
        capture_output=True,
        text=True,
        check=False,
    )
    assert result.returncode == 0, result.stdout[-3000:]
