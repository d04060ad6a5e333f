"""Namespaces and a folder that hold the whole lab, and end with their owner.

The first process inside only waits for its standard input to close, or for the lab's time to run
out. Then the kernel kills every other process inside, the namespaces go with them, and a shell
that waited outside removes the folder. None of that needs the owner to be alive.
"""

import ctypes
import os
import signal
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from tests.support.waiting import wait_for

REPOSITORY = Path(__file__).resolve().parents[2]
MEBIBYTE = 1 << 20
_KINDS = {"net": "net", "mount": "mnt", "pid": "pid", "uts": "uts", "ipc": "ipc"}
_UNSHARE = (
    *("unshare", *(f"--{option}" for option in _KINDS)),
    *("--kill-child", "--mount-proc", "--propagation=private"),
)
_CLONE_NEWNET = 0x40000000
# Proxies, an SSH agent and the like would lead out of the lab.
_INHERITED = ("PATH", "LANG", "LC_", "TERM", "TZ", "XDG_CACHE_HOME", "NUMBA_", "OPENBLAS_")
_THEN_REMOVE_FOLDER = 'folder=$1; shift; "$@"; rm -rf --one-file-system -- "$folder"'
_FIRST_PROCESS = """
set -e
mount -t tmpfs -o mode=755,size=512m tmpfs /run
for folder in /etc/frr /var/tmp; do mount -t tmpfs -o mode=755,size=16m tmpfs $folder; done
mount -t sysfs sysfs /sys
mkdir /run/sshd
install -d -o frr /run/frr /var/tmp/frr
ip link set lo up
echo ready
read -r -t "$1"
"""


def why_no_namespaces():
    """None if this machine can make the namespaces, and otherwise the reason."""
    if os.geteuid() != 0:
        return "making network namespaces needs root"
    trial = "ip link add type veth && ip link add type bridge && mount -t sysfs sysfs /sys"
    tried = subprocess.run(
        [*_UNSHARE, "sh", "-c", trial], capture_output=True, text=True, check=False
    )
    return f"this machine makes no namespaces: {tried.stderr.strip()}" if tried.returncode else None


def _children(pid):
    return [int(child) for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]


class Sandbox:
    """Runs commands in the management namespace, or in one of the `ip netns` made inside.

    The namespaces are held and entered by open files. A process id could pass to a process of the
    machine's, and a command meant for the lab would then run there.
    """

    def __init__(self, seconds):
        self.folder = Path(tempfile.mkdtemp(prefix="ospfd-te-lab-"))
        self.logs = self.folder / "logs"
        self.logs.mkdir()
        # The product keeps its compiled engine where it always does, and need not compile anew.
        self.environment = {"XDG_CACHE_HOME": str(Path.home() / ".cache")}
        self.environment |= {k: v for k, v in os.environ.items() if k.startswith(_INHERITED)}
        self.environment |= {"HOME": str(self.folder), "TMPDIR": str(self.folder)}
        self._started = []
        self._files = ExitStack()
        self._held = {}
        first = (*_UNSHARE, "bash", "-c", _FIRST_PROCESS, "lab", str(seconds))
        # In a session of its own, so that Ctrl-C reaches only the owner.
        self._holder = subprocess.Popen(
            ["sh", "-c", _THEN_REMOVE_FOLDER, "lab", self.folder, *first],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=self.environment,
            start_new_session=True,
        )
        try:
            self._hold_namespaces()
        except BaseException:
            self.close()
            raise

    def _hold_namespaces(self):
        if self._holder.stdout.readline() != b"ready\n":
            raise RuntimeError("the lab's namespaces did not start")
        (unshare,) = _children(self._holder.pid)
        (first,) = _children(unshare)
        for name in ("root", *(f"ns/{kind}" for kind in _KINDS.values())):
            file = os.open(f"/proc/{first}/{name}", os.O_RDONLY)
            self._files.callback(os.close, file)
            self._held[name] = Path(f"/proc/{os.getpid()}/fd/{file}")
            if name != "root" and self._held[name].samefile(f"/proc/self/{name}"):
                raise RuntimeError(f"the lab would share {name} with this machine")

    def close(self):
        self._held.clear()
        self._files.close()
        self._holder.communicate()
        for process in self._started:
            process.wait()

    @property
    def root(self):
        """The file system as the processes inside see it."""
        return self._held["root"]

    def _network(self, namespace):
        return self._held["ns/net"] if namespace is None else self.root / "run/netns" / namespace

    def command(self, *arguments, namespace=None, folder=REPOSITORY, mebibytes=256):
        """`mebibytes` caps the memory and the files of the program, and of all that it starts."""
        files = {option: self._held[f"ns/{kind}"] for option, kind in _KINDS.items()}
        files["net"] = self._network(namespace)
        most = mebibytes * MEBIBYTE
        return [
            *("nsenter", *(f"--{option}={file}" for option, file in files.items())),
            *("prlimit", f"--data={most}", f"--fsize={most}", "--core=0"),
            # A machine that runs out of memory all the same gives up the lab first.
            *("choom", "--adjust=1000", "--"),
            *("env", "--ignore-environment", f"--chdir={folder}"),
            *(f"{name}={value}" for name, value in self.environment.items()),
            *map(str, arguments),
        ]

    def run(self, *arguments, namespace=None, text=""):
        command = self.command(*arguments, namespace=namespace)
        done = subprocess.run(command, input=text, capture_output=True, text=True, check=False)
        if done.returncode:
            raise RuntimeError(f"{arguments} failed: {done.stdout}{done.stderr}")
        return done.stdout

    def start(self, log, *arguments, stdout=None, **options):
        with (self.logs / f"{log}.log").open("a") as output:
            process = subprocess.Popen(
                self.command(*arguments, **options),
                stdin=subprocess.DEVNULL,
                stdout=stdout or output,
                stderr=output,
                start_new_session=True,
            )
        self._started.append(process)
        return process

    def log(self, name):
        return (self.logs / f"{name}.log").read_text(errors="replace")

    def stop(self, process, how):
        """Signals the program itself, since `process` is the nsenter that waits for it."""

        def is_signalled():
            return process.poll() is not None or any(
                self._signal(child, how) for child in _children(process.pid)
            )

        wait_for("a process to signal", is_signalled, interval=0.01)
        return process.wait()

    @contextmanager
    def frozen(self, process):
        """The nsenter that waits for the program stops with it, and passes the SIGCONT on."""
        for child in _children(process.pid):
            self._signal(child, signal.SIGSTOP)
        os.waitid(os.P_PID, process.pid, os.WSTOPPED)
        try:
            yield
        finally:
            process.send_signal(signal.SIGCONT)

    def _signal(self, pid, how):
        """Only if the process is one of the lab's."""
        with suppress(ProcessLookupError, FileNotFoundError), ExitStack() as files:
            process = os.pidfd_open(pid)
            files.callback(os.close, process)
            if self._held["ns/pid"].samefile(f"/proc/{pid}/ns/pid"):
                signal.pidfd_send_signal(process, how)
                return True
        return False

    def call(self, function, namespace=None):
        """Calls a function in one of the lab's network namespaces. Sockets stay where made."""
        return call_in(self._network(namespace), function)


def call_in(namespace_file, function):
    def enter_and_call():
        with Path(namespace_file).open() as namespace:
            if ctypes.CDLL(None, use_errno=True).setns(namespace.fileno(), _CLONE_NEWNET):
                raise OSError(ctypes.get_errno(), f"cannot enter {namespace_file}")
        return function()

    # A thread that ends here, so that the caller's own namespace never changes.
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(enter_and_call).result()
