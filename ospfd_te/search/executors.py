"""Where legs run: on threads, which the kernels free from the GIL, or on a Dask cluster."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager

from ospfd_te.errors import InputError
from ospfd_te.model.arrays import Bools
from ospfd_te.model.settings import PlanSettings
from ospfd_te.search.legs import Brief, Leg, LegResult, run_leg

Submit = Callable[[Leg], Future[LegResult]]
_CONNECT_SECONDS = 15


def local_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def local_threads(settings: PlanSettings) -> int:
    """How many of a search's workers run at once on this machine, unless it has a scheduler."""
    return min(settings.workers or local_cores(), local_cores())


@contextmanager
def workers_for(brief: Brief, halt: Bools) -> Iterator[tuple[Submit, int]]:
    """A way to submit legs, and the number of workers. Setting `halt[0]` ends local legs."""
    settings = brief.problem.settings
    if settings.scheduler is not None:
        with _cluster(brief, settings.scheduler) as (submit, threads):
            yield submit, settings.workers or threads
        return
    workers = settings.workers or local_cores()
    with ThreadPoolExecutor(local_threads(settings), "search") as pool:
        try:
            yield (lambda leg: pool.submit(run_leg, brief, leg, halt)), workers
        finally:
            halt[0] = True


@contextmanager
def _cluster(brief: Brief, address: str) -> Iterator[tuple[Submit, int]]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('a scheduler needs Dask. Install the extra "dask" of ospfd-te.') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask workers answer at {address}: {error}") from None
    with client:
        # A task's result, unlike scattered data, is computed again if its worker is lost.
        shared = client.submit(_same, brief, pure=False)
        executor = client.get_executor(pure=False)
        yield (lambda leg: executor.submit(run_leg, shared, leg)), sum(client.nthreads().values())


def _same(brief: Brief) -> Brief:
    return brief
