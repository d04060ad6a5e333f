"""The lab leaves the machine as it found it, however it ends."""

import signal
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import psutil
import pytest

from tests.lab import layout, wiring
from tests.lab.machine import own_cgroup, running_machine, why_no_machine
from tests.lab.sandbox import REPOSITORY, Sandbox
from tests.support.waiting import wait_for

pytestmark = [pytest.mark.lab, pytest.mark.usefixtures("lab_can_run")]

OWNER = """
import sys
from tests.lab.machine import own_cgroup, running_machine, why_no_machine
from tests.lab.sandbox import Sandbox
sandbox = Sandbox(seconds=600)
print(sandbox.folder, sandbox.start("sleep", "sleep", 600).pid, flush=True)
sys.exit(sys.stdin.readline())
"""


def state_of_the_machine():
    shown = ["ip -oneline address", "ip route show table all", "ip netns", "findmnt --list"]
    shown.append("sysctl --all --pattern 'ip_forward|multipath|rp_filter|localnet|disable_ipv6'")
    return subprocess.check_output(["sh", "-ec", "\n".join(shown)], text=True)


def test_the_wiring_changes_nothing_on_the_machine_and_has_no_way_out():
    before = state_of_the_machine()
    with closing(Sandbox(seconds=600)) as sandbox:
        sandbox.run("sh", text=wiring.script())
        assert state_of_the_machine() == before
        for namespace in None, *layout.ROUTERS, *map(layout.host_of, layout.ROUTERS):
            assert not sandbox.run("ip", "route", "show", "default", namespace=namespace)
    assert state_of_the_machine() == before
    assert not sandbox.folder.exists()


def test_the_test_machine_has_no_way_out_and_leaves_no_cgroup():
    if reason := why_no_machine():
        pytest.skip(reason)

    def cgroups():
        return set(own_cgroup().iterdir()), (own_cgroup() / "cgroup.subtree_control").read_text()

    before, cgroups_before = state_of_the_machine(), cgroups()
    with running_machine() as machine:
        assert machine.run("ls /sys/class/net") == "lo"
        assert state_of_the_machine() == before
    assert cgroups() == cgroups_before


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT, None], ids=["kill", "^C", "error"])
def test_processes_and_files_end_with_their_owner(how):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", OWNER], cwd=REPOSITORY, **pipes) as owner:
        folder, nsenter = owner.stdout.readline().decode().split()
        (inside,) = wait_for("a process inside", psutil.Process(int(nsenter)).children)
        assert Path(folder).is_dir()
        if how:
            owner.send_signal(how)
    wait_for("the folder to go", lambda: not Path(folder).exists())
    assert not inside.is_running()


def test_a_forgotten_lab_ends_by_itself():
    with closing(Sandbox(seconds=3)) as sandbox:
        wait_for("the folder to go", lambda: not sandbox.folder.exists())
        with pytest.raises(RuntimeError, match="fork failed"):
            sandbox.run("true")


def test_a_process_cannot_take_more_memory_than_its_cap():
    with closing(Sandbox(seconds=600)) as sandbox, pytest.raises(RuntimeError, match="MemoryError"):
        sandbox.run(sys.executable, "-c", "bytearray(300 << 20)")
