"""Opens a shell inside the running lab, which ends when the shell does: `make lab-shell`."""

import os
import signal
import subprocess
import sys
from pathlib import Path

from tests.lab import layout, product
from tests.lab.network import DAEMON, PROMETHEUS, running_lab, why_no_lab

TRAFFIC_HOURS = 2
WELCOME = f"""\
The lab is up: {" ".join(layout.ROUTERS)}. Traffic overloads ams→fra for {TRAFFIC_HOURS} hours.

  ospfd-te import config.yaml                        the topology, from FRR's database
  ospfd-te plan config.yaml config.yaml --out plan.json
  ospfd-te apply plan.json --config config.yaml
  ospfd-te rollback --config config.yaml
  ospfd-te run --config config.yaml                  the daemon, in approve mode, on {DAEMON}
  vtysh -N ams -c "show ip ospf route"               a router's own view
  ip -n ams link set eth2 down                       a link failure

Prometheus is on {PROMETHEUS}. Leaving this shell removes the lab and this folder.
"""


def main():
    if reason := why_no_lab():
        sys.exit(f"The lab cannot run: {reason}.")
    print("Starting the lab...", flush=True)
    with (
        running_lab(TRAFFIC_HOURS * 3600) as lab,
        lab.steady_traffic(TRAFFIC_HOURS * 3600),
    ):
        folder = lab.folder
        product.write_config(lab, folder, mode="approve")
        product.wait_for_counters(lab)
        print(WELCOME, flush=True)
        path = f"PATH={Path(sys.executable).parent}:{os.environ['PATH']}"
        bash = ("env", path, r"PS1=lab \W\$ ", "bash", "--norc")
        shell = lab.sandbox.command(*bash, folder=folder, mebibytes=product.MEBIBYTES)
        # Ctrl-C is for what runs in the shell.
        signal.signal(signal.SIGINT, lambda *_: None)
        return subprocess.run(shell, check=False).returncode


sys.exit(main())
