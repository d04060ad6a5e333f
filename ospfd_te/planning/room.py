"""The memory that a plan needs: for its search, or for its checks if those take more."""

from ospfd_te.memory import Need, require_memory
from ospfd_te.model.choices import Method
from ospfd_te.model.network import Network
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.traffic import Traffic
from ospfd_te.routing.evaluate import need_to_evaluate
from ospfd_te.search.executors import local_threads


def require_room(
    network: Network, scenarios: Traffic, settings: PlanSettings, *, searches: bool = True
) -> None:
    size, threads, anneals = len(network.routers), 0, settings.method is Method.ANNEAL
    if searches and anneals and settings.scheduler is None:
        threads = local_threads(settings)
    failures = sum(map(len, settings.failures_in(network)))
    matrices = len(scenarios) * (1 if scenarios.weights is None else 2)
    layers = 1 + bool(failures)
    verifying = size * (17 * len(network.arcs) + 160 * size)
    stages = (
        _need_to_search(size, matrices, threads, layers) if anneals or not searches else Need(0, 0),
        need_to_evaluate(size, len(scenarios)),
        Need(verifying, verifying),
    )
    need = Need(*map(max, zip(*stages, strict=True)))
    fewer = [f"use fewer workers than {threads}"] * (threads > 1)
    require_memory(need, "planning for", size, len(scenarios), *fewer)


def _need_to_search(routers: int, matrices: int, threads: int, layers: int) -> Need:
    """The caller and each thread judge with two routings, and a thread moves in its layers.

    Those have a second undo log, which is as large as they are. Little of any log is written.
    To try the failures on all threads, the caller copies its routing.
    """
    written = 2 + threads * (2 + layers) + (layers - 1) * max(threads - 1, 0)
    routings = written + threads * layers / 2
    demands = 8 * matrices * (5 + 3 * threads)
    return Need(
        (written * (16 + 8 * matrices) + demands) * routers**2,
        (routings * (33 + 16 * matrices) + demands) * routers**2,
    )
