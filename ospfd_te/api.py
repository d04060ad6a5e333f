"""The public Python API: the names in `__all__`, as docs/api.md describes them.

Every other module is internal. Nothing here changes a router.
"""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from ospfd_te.errors import InputError, OspfdTeError, RefusedError, RouterError
from ospfd_te.formats.plan import plan_file
from ospfd_te.formats.plan.plan_file import plan_to_document
from ospfd_te.model.evaluation import Evaluation, Measures
from ospfd_te.model.failures import single_failures
from ospfd_te.model.network import MAX_EXIT_COST, Arc, Network, Router
from ospfd_te.model.plan import Plan
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.model.traffic import Traffic
from ospfd_te.planning import planner
from ospfd_te.planning.scenarios import make_scenarios, measured_matrices
from ospfd_te.report.page import review as page
from ospfd_te.routing import evaluate as engine
from ospfd_te.sources import files
from ospfd_te.verify.checks import verify_plan

__all__ = [
    "Arc",
    "Evaluation",
    "InputError",
    "Measures",
    "Network",
    "OspfdTeError",
    "Plan",
    "PlanSettings",
    "RefusedError",
    "Router",
    "RouterError",
    "Snapshot",
    "Traffic",
    "evaluate",
    "make_plan",
    "plan_to_document",
    "read_plan",
    "read_snapshot",
    "render_plan",
    "verify_plan",
]


def read_snapshot(topology: str | PathLike[str], *traffic: str | PathLike[str]) -> Snapshot:
    """Reads what the commands take as TOPOLOGY and TRAFFIC."""
    return files.read_snapshot(Path(topology), [Path(path) for path in traffic])


def evaluate(
    snapshot: Snapshot, settings: PlanSettings | None = None, *, costs: Sequence[int] | None = None
) -> Evaluation:
    """Loads and measures under today's costs, or under one cost for each arc."""
    network, chosen = snapshot.network, settings or PlanSettings()
    _check(snapshot, network.costs.tolist() if costs is None else costs)
    return engine.evaluate(
        network,
        make_scenarios(snapshot.traffic, chosen),
        costs,
        red_threshold=chosen.red_threshold,
        ceiling=chosen.ceiling,
        failures=single_failures(network, chosen.failures),
        measured=measured_matrices(snapshot, chosen),
    )


def make_plan(snapshot: Snapshot, settings: PlanSettings | None = None) -> Plan:
    """Searches for better costs, and records the verifier's verdicts in the plan."""
    _check(snapshot, snapshot.network.costs.tolist())
    return planner.make_plan(snapshot, settings or PlanSettings())


def read_plan(path: str | PathLike[str]) -> Plan:
    """Reads a plan file, and refuses one that was edited."""
    return plan_file.read_plan(Path(path))


def render_plan(plan: Plan) -> str:
    """The review page, as HTML."""
    return page.render_plan(plan)


def _check(snapshot: Snapshot, costs: Sequence[int]) -> None:
    """The readers check files, but these values may be made in code, and kernels trust them."""
    network, traffic = snapshot.network, snapshot.traffic
    if traffic.routers != network.names or not len(traffic):
        raise InputError("the traffic needs a matrix over the network's routers, in their order.")
    if not ((traffic.rates >= 0) & (traffic.rates < float("inf"))).all():
        raise InputError("the traffic has a rate that is negative or not a number.")
    if len(costs) != len(network.arcs):
        raise InputError(f"there are {len(costs)} costs for {len(network.arcs)} arcs.")
    for position, (arc, cost) in enumerate(zip(network.arcs, costs, strict=True)):
        most = MAX_EXIT_COST if network.outside[position] else network.max_cost
        if not (1 <= cost <= most and cost == int(cost)):
            cause = f"its cost {cost} is not a whole number from 1 to {most}"
            raise InputError(f"{network.label(position)}: {cause}.")
        if not arc.capacity > 0:
            raise InputError(f"{network.label(position)}: its capacity has to be above zero.")
