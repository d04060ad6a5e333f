"""A Debian machine with systemd and Podman, booted by systemd-nspawn inside the lab's sandbox.

It has no network, and what it writes goes to memory and ends with it. systemd needs a cgroup, so
the machine gets a new one below the caller's, sees no other, and removes it when it ends.
"""

import os
import shutil
import subprocess
import tempfile
import uuid
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from tests.lab.sandbox import REPOSITORY, Sandbox, why_no_namespaces
from tests.support.waiting import wait_for

PARTS = REPOSITORY / "build/test-machine"
_LONGEST_RUN_SECONDS = 3600
_MEBIBYTES = 4096
_IN_NEW_CGROUP = """
mkdir "$0" || exit
sh -c 'echo $$ >"$0/cgroup.procs" && exec unshare --cgroup "$@"' "$0" "$@"
until grep -qx 'populated 0' "$0/cgroup.events"; do sleep 0.1; done
find "$0" -depth -type d -delete
"""
# Overlays do not nest, so Podman's store is a plain folder. nspawn takes the cgroup of process 1
# for the top, so it is process 1 itself.
_BOOT = """
mount -t cgroup2 cgroup2 /sys/fs/cgroup
mkdir memory && mount -t tmpfs -o mode=755,size=8g tmpfs memory && cd memory
mkdir root changes work containers
mount -t overlay -o "lowerdir=$0/root,upperdir=changes,workdir=work" overlay root
exec unshare --pid --fork --mount-proc \\
    systemd-nspawn --boot --directory=root --machine=test --register=no --keep-unit \\
    --private-network --resolv-conf=off --link-journal=no --console=pipe \\
    --system-call-filter=@keyring --bind="$PWD/containers:/var/lib/containers" \\
    --bind-ro="$0:/srv/parts" --bind="$OLDPWD/shared:/srv/shared"
"""
# The process ids are those of the sandbox, so they cannot name a process outside it.
_ENTER = 'exec nsenter --all --target "$(pgrep --oldest --exact systemd)" "$@"'


def own_cgroup():
    """This process's folder in the unified hierarchy, if that is mounted."""
    command = ["findmnt", "--types=cgroup2", "--first-only", "--noheadings", "--output=TARGET"]
    found = subprocess.run(command, capture_output=True, text=True, check=False)
    own = Path("/proc/self/cgroup").read_text().rpartition("0::")[2].strip()
    return None if found.returncode else Path(found.stdout.strip() + own)


def why_no_machine():
    """None if the machine can boot here, and otherwise the reason."""
    if not all(map(shutil.which, ("systemd-nspawn", "vtysh"))):
        return "systemd-nspawn or FRR is missing: run .ci/install-packages"
    if not PARTS.exists():
        return "the test machine has not been made: run make test-machine"
    if not ((cgroup := own_cgroup()) and os.access(cgroup, os.W_OK)):
        return "this machine gives systemd no cgroup"
    if "overlay" not in Path("/proc/filesystems").read_text().split():
        return "this kernel has no overlay file system"
    return why_no_namespaces()


class Machine:
    """It has a copy of the checkout, and `shared` is its /srv/shared."""

    def __init__(self, sandbox):
        self._sandbox = sandbox
        self.shared = sandbox.folder / "shared"
        unneeded = shutil.ignore_patterns(".*", "__pycache__", "tests", "build")
        shutil.copytree(REPOSITORY, self.shared / "checkout", ignore=unneeded)

    def command(self, script, *arguments):
        place = {"folder": self._sandbox.folder, "mebibytes": _MEBIBYTES}
        return self._sandbox.command("sh", "-ec", script, *arguments, **place)

    def run(self, script):
        """Runs a script as root in the checkout, and returns its output. It has to succeed."""
        name = f"{uuid.uuid4().hex}.sh"
        (self.shared / name).write_text(script)
        # As a unit, it has the machine's own limits and capabilities.
        unit = ["systemd-run", "--quiet", "--pipe", "--collect", "--uid=0", "-pKillMode=process"]
        bash = ["-pWorkingDirectory=/srv/shared/checkout", "bash", "-euxo", "pipefail"]
        command = self.command(_ENTER, "enter", *unit, *bash, f"/srv/shared/{name}")
        # A container that the script leaves running would keep a pipe open.
        with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as trace:
            done = subprocess.run(
                command, stdin=subprocess.DEVNULL, stdout=output, stderr=trace, check=False
            )
            output.seek(0), trace.seek(0)
            assert done.returncode == 0, output.read()[-3000:] + trace.read()[-3000:]
            return output.read().strip()


@contextmanager
def running_machine():
    with ExitStack() as ending, closing(Sandbox(_LONGEST_RUN_SECONDS)) as sandbox:
        machine = Machine(sandbox)
        cgroup = own_cgroup() / sandbox.folder.name
        with (sandbox.logs / "boot.log").open("w") as log:
            # In a session of its own, so that it removes the cgroup however its owner ends.
            boot = subprocess.Popen(
                ["sh", "-c", _IN_NEW_CGROUP, cgroup, *machine.command(_BOOT, PARTS.resolve())],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        ending.callback(boot.wait)

        def is_up():
            if boot.poll() is not None:
                raise RuntimeError(f"The machine did not boot:\n{sandbox.log('boot')}")
            return machine.run("systemctl is-active multi-user.target")

        wait_for("the machine to boot", is_up, interval=0.5)
        yield machine
