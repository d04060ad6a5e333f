"""Network, mount and process namespaces that hold the whole lab, and end with their owner.

The first process inside only waits for its standard input to close. When it does, for any
reason, the kernel kills every other process inside, and the namespaces go with them.
"""

import ctypes
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tests.support.waiting import wait_for

REPOSITORY = Path(__file__).resolve().parents[2]
UNSHARE = ("unshare", "--net", "--pid", "--fork", "--mount-proc")
_CLONE_NEWNET = 0x40000000
_FIRST_PROCESS = """
set -e
for folder in /run /etc/frr /var/tmp; do mount -t tmpfs -o mode=1755 tmpfs $folder; done
mkdir /run/sshd
install -d -o frr /run/frr /var/tmp/frr
ip link set lo up
echo ready
exec env --ignore-signal=CHLD cat
"""


def why_no_namespaces():
    """None if this machine can make the namespaces, and otherwise the reason."""
    if os.geteuid() != 0:
        return "making network namespaces needs root"
    pair = ("ip", "link", "add", "type", "veth")
    tried = subprocess.run([*UNSHARE, *pair], capture_output=True, text=True, check=False)
    return f"this machine makes no namespaces: {tried.stderr.strip()}" if tried.returncode else None


def _child_of(process):
    children = Path(f"/proc/{process.pid}/task/{process.pid}/children")
    return int(wait_for("a process to start", children.read_text, interval=0.01))


class Sandbox:
    """Runs commands in the management namespace, or in one of the `ip netns` made inside."""

    def __init__(self, logs):
        self.logs = logs
        self._started = []
        # In a session of its own, so that Ctrl-C reaches only the owner, who then tidies up.
        self._holder = subprocess.Popen(
            [*UNSHARE, "sh", "-c", _FIRST_PROCESS],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )
        assert self._holder.stdout.readline() == b"ready\n", "the namespaces did not start"
        self.pid = _child_of(self._holder)
        self.root = Path(f"/proc/{self.pid}/root")

    def close(self):
        self._holder.communicate()
        for process in self._started:
            process.wait()

    def command(self, *arguments, namespace=None, folder=REPOSITORY):
        network = "" if namespace is None else f"={self.root}/run/netns/{namespace}"
        enter = ("nsenter", f"--target={self.pid}", "--mount", "--pid", f"--net{network}")
        return [*enter, "env", f"--chdir={folder}", *map(str, arguments)]

    def run(self, *arguments, namespace=None, text=None):
        command = self.command(*arguments, namespace=namespace)
        done = subprocess.run(command, input=text, capture_output=True, text=True, check=False)
        assert done.returncode == 0, f"{arguments} failed: {done.stdout}{done.stderr}"
        return done.stdout

    def start(self, log, *arguments, namespace=None, stdout=None):
        with (self.logs / f"{log}.log").open("a") as output:
            process = subprocess.Popen(
                self.command(*arguments, namespace=namespace),
                stdin=subprocess.DEVNULL,
                stdout=stdout or output,
                stderr=output,
                start_new_session=True,
            )
        self._started.append(process)
        return process

    def log(self, name):
        return (self.logs / f"{name}.log").read_text()

    def stop(self, process, signal):
        """Signals the program itself, since `process` is the nsenter that waits for it."""
        if process.poll() is None:
            os.kill(_child_of(process), signal)
        return process.wait()

    def call(self, function, namespace=None):
        """Calls a function in one of the lab's network namespaces. Sockets stay where made."""
        if namespace is None:
            return call_in(f"/proc/{self.pid}/ns/net", function)
        return call_in(self.root / "run/netns" / namespace, function)


def call_in(namespace_file, function):
    def enter_and_call():
        with Path(namespace_file).open() as namespace:
            if ctypes.CDLL(None, use_errno=True).setns(namespace.fileno(), _CLONE_NEWNET):
                raise OSError(ctypes.get_errno(), f"cannot enter {namespace_file}")
        return function()

    # A thread that ends here, so that the caller's own namespace never changes.
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(enter_and_call).result()
