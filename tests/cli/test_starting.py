import subprocess
import sys

from tests.support.commands import ROOT

PROGRAM = """
import gc, sys
from ospfd_te.cli.main import main

try:
    main()
except SystemExit as ending:
    assert not ending.code
slow = "networkx jinja2 lxml scipy.linalg scipy.spatial numpy.f2py numpy.testing ospfd_te.methods"
assert not (loaded := set(slow.split()) & sys.modules.keys()), loaded
assert gc.isenabled()

import numpy as np
from scipy.sparse.csgraph import laplacian

for _ in range(2):
    np.testing.assert_array_equal(laplacian(np.array([[0, 2], [2, 0]])), [[2, -2], [-2, 2]])
"""


def test_a_plan_imports_no_slow_module_that_it_does_not_use_and_they_still_work(tmp_path):
    (topology := tmp_path / "triangle.yaml").write_text(
        "routers: [{name: a}, {name: b}, {name: c}]\nlinks:\n"
        + "".join(
            f"- {{from: {a}, to: {b}, capacity: 10G, cost: 10}}\n" for a, b in ("ab", "bc", "ac")
        )
    )
    (traffic := tmp_path / "traffic.csv").write_text("source,target,rate\na,b,12G\n")
    # Compiling imports more.
    subprocess.run([sys.executable, "-m", "ospfd_te", "compile"], cwd=ROOT, check=True)
    command = [sys.executable, "-c", PROGRAM, "plan", topology, traffic, "--evaluations", "100"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
