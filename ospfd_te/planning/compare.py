"""Runs the methods side by side on one network, each from scratch and on the same budget."""

from collections.abc import Sequence
from dataclasses import dataclass

from ospfd_te.errors import InputError
from ospfd_te.model.choices import Method
from ospfd_te.model.plan import Plan
from ospfd_te.model.progress import Watcher
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.planning.planner import make_plan


@dataclass(frozen=True)
class Comparison:
    """A verified plan by each method that ran, and the reason for each that did not."""

    plans: dict[Method, Plan]
    skipped: dict[Method, str]

    @property
    def any_plan(self) -> Plan:
        return next(iter(self.plans.values()))

    @property
    def lower_bound(self) -> float | None:
        bounds = (plan.lower_bound for plan in self.plans.values())
        return next((bound.value for bound in bounds if bound is not None), None)


def compare_methods(
    snapshot: Snapshot, settings: PlanSettings, methods: Sequence[Method], watcher: Watcher
) -> Comparison:
    """Every method gets one worker, since only anneal can use more. At least one has to run."""
    plans: dict[Method, Plan] = {}
    skipped, refusals = {}, []
    for done, method in enumerate(methods):
        if plans and watcher.stop.is_set():
            skipped[method] = "the comparison was stopped before it."
            continue
        own = settings.model_copy(update={"method": method, "from_scratch": True, "workers": 1})
        try:
            plans[method] = make_plan(snapshot, own, watcher=watcher.part(done, len(methods)))
        except InputError as refusal:
            skipped[method] = str(refusal)
            refusals.append(refusal)
    if not plans:
        raise refusals[0]
    return Comparison(plans, skipped)


def extra_traffic(peak: float, reference_peak: float = 1.0) -> float | None:
    """How much all traffic can grow before this peak reaches the other. None without traffic."""
    return reference_peak / peak - 1 if peak > 0 else None
