"""The JSON of `compare`."""

from collections.abc import Sequence
from dataclasses import asdict

from ospfd_te.formats.plan.plan_file import measures_to_document
from ospfd_te.model.evaluation import Measures
from ospfd_te.planning.compare import Comparison, extra_traffic
from ospfd_te.planning.sweep import DemandLevel


def comparison_to_document(
    comparison: Comparison, sweep: Sequence[DemandLevel]
) -> dict[str, object]:
    today = comparison.any_plan.before
    return {
        "today": _figures(today, today),
        "lower_bound": comparison.lower_bound,
        "methods": [
            {
                "method": method,
                **_figures(plan.after, today),
                "verified": plan.verified,
                "evaluations": plan.search.evaluations,
                "seconds": plan.search.seconds,
                "proven_gap": plan.search.proven_gap,
                "dual_bound": plan.search.dual_bound and asdict(plan.search.dual_bound),
                "found_nothing": plan.search.found_nothing,
                "costs": plan.costs_after,
            }
            for method, plan in comparison.plans.items()
        ],
        "skipped": [{"method": name, "reason": why} for name, why in comparison.skipped.items()],
        "sweep": [_level_to_document(level) for level in sweep],
    }


def _level_to_document(level: DemandLevel) -> dict[str, object]:
    return {
        "scale": level.scale,
        "today": measures_to_document(level.today),
        "methods": {name: it and measures_to_document(it) for name, it in level.methods.items()},
        "lower_bound": level.peak_bound,
        "fortz_thorup_bound": level.cost_bound,
    }


def _figures(measures: Measures, today: Measures) -> dict[str, object]:
    return {
        **measures_to_document(measures),
        "room": extra_traffic(measures.max_utilisation),
        "extra_traffic": extra_traffic(measures.max_utilisation, today.max_utilisation),
    }
