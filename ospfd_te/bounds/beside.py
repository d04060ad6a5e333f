"""Computes the LP bounds beside the search, so that they never hold a plan up."""

import io
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ospfd_te.model.network import Network
from ospfd_te.model.plan import Bounds
from ospfd_te.model.traffic import Traffic

_SMALL_CELLS = 40_000
"""Up to this many routers × arcs × scenarios, solving is quicker than starting a process."""
_SMALL_SECONDS = 1.0


@contextmanager
def bounds_beside(
    network: Network, scenarios: Traffic, *, fortz_thorup: bool
) -> Iterator[Callable[[], Bounds]]:
    """Gives a function that returns whichever bounds are ready, without waiting."""
    if len(network.routers) * len(network.arcs) * len(scenarios) <= _SMALL_CELLS:
        *_, ready = _solve(network, scenarios, fortz_thorup, _SMALL_SECONDS)
        yield lambda: ready
        return
    # A process, unlike a thread, can be ended in the middle of the solver.
    with tempfile.TemporaryFile() as question, tempfile.TemporaryFile("a+b") as answers:
        pickle.dump((network, scenarios, fortz_thorup), question)
        question.flush()
        question.seek(0)
        path = [str(Path(__file__).resolve().parents[2]), *filter(None, sys.path)]
        child = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(question.fileno())],
            stdin=subprocess.PIPE,
            stdout=answers,
            stderr=subprocess.DEVNULL,
            pass_fds=[question.fileno()],
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": os.pathsep.join(path)},
        )

        def latest() -> Bounds:
            # The child shares the file's position, so reading must not depend on it.
            found, size = Bounds(), os.fstat(answers.fileno()).st_size
            written = io.BytesIO(os.pread(answers.fileno(), size, 0))
            with suppress(EOFError, pickle.UnpicklingError):
                while True:
                    found = Bounds(*pickle.load(written))
            return found

        with child:
            try:
                yield latest
            finally:
                child.kill()


def _solve(
    network: Network, scenarios: Traffic, fortz_thorup: bool, seconds: float | None
) -> Iterator[Bounds]:
    from ospfd_te.bounds.bound import fortz_thorup_bound, utilisation_bound

    utilisation = utilisation_bound(network, scenarios, seconds)
    yield Bounds(utilisation)
    if fortz_thorup:
        yield Bounds(utilisation, fortz_thorup_bound(network, scenarios, seconds))


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


def _serve(descriptor: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with os.fdopen(descriptor, "rb") as question:
        network, scenarios, fortz_thorup = pickle.load(question)
    for bounds in _solve(network, scenarios, fortz_thorup, None):
        os.write(sys.stdout.fileno(), pickle.dumps(tuple(bounds)))


if __name__ == "__main__":
    _serve(int(sys.argv[1]))
