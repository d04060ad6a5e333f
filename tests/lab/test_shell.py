"""`make lab-shell`, used as its welcome suggests."""

import json
import subprocess
import sys

import pytest

from tests.lab import layout
from tests.lab.sandbox import REPOSITORY

pytestmark = [pytest.mark.lab, pytest.mark.usefixtures("lab_can_run")]

MARK = "costs in FRR:"
TYPED = f"""
set -e
show_costs() {{
  for router in {" ".join(layout.BACKBONE_ROUTERS)}; do
    echo "{MARK}" $(vtysh -N $router -c "show ip ospf interface json")
  done
}}
ospfd-te import config.yaml
show_costs
ospfd-te plan config.yaml config.yaml --out plan.json
ospfd-te apply plan.json --config config.yaml --yes
show_costs
ospfd-te rollback --config config.yaml --yes
show_costs
"""


def test_a_plan_made_in_the_shell_is_applied_and_rolled_back():
    shell = subprocess.run(
        [sys.executable, "-m", "tests.lab"],
        cwd=REPOSITORY,
        input=TYPED,
        capture_output=True,
        text=True,
        check=False,
    )
    assert shell.returncode == 0, shell.stderr
    shown = [line.removeprefix(MARK) for line in shell.stdout.splitlines() if line.startswith(MARK)]
    costs = [
        {name: interface["cost"] for name, interface in json.loads(text)["interfaces"].items()}
        for text in shown
    ]
    count = len(layout.BACKBONE_ROUTERS)
    first, applied, rolled_back = costs[:count], costs[count:-count], costs[-count:]
    assert len(applied) == count
    assert first == rolled_back != applied
