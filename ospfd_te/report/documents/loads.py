"""The JSON of `evaluate`."""

from typing import Any

from ospfd_te.analysis.failures import worst_first
from ospfd_te.analysis.loads import Loads
from ospfd_te.formats.plan.plan_file import measures_to_document


def loads_to_document(loads: Loads, today: Loads | None) -> dict[str, Any]:
    case, evaluation = loads.case, loads.evaluation
    peak_loads, hours = loads.offered.max(axis=0), evaluation.as_measured
    document: dict[str, Any] = measures_to_document(evaluation.measures)
    document["cut_off"] = evaluation.cut_off
    document["arcs"] = [
        {
            "from": arc.source,
            "to": arc.target,
            "interface": arc.interface,
            "capacity": None if case.whole.outside[i] else arc.capacity,
            "cost": arc.cost,
            "load": float(peak_loads[i]),
            "utilisation": float(loads.utilisation[i]),
            "up": i not in case.down,
            "measured_max_utilisation": float(loads.peaks[i]),
            "peaked_in": None if counterpart is None else hours.peaked_in[counterpart],
            "share_above_ceiling": loads.matrices_above(i) / hours.matrices,
        }
        for i, (arc, counterpart) in enumerate(zip(case.whole.arcs, case.counterparts, strict=True))
    ]
    by_name = zip(loads.scenarios.names, evaluation.by_scenario, strict=True)
    document["scenarios"] = [
        {"name": name, **measures_to_document(values)} for name, values in by_name
    ]
    document |= _failures_to_document(loads)
    document["not_modelled"] = loads.notes
    if today is not None:
        document["today"] = measures_to_document(today.evaluation.measures)
    return document


def _failures_to_document(loads: Loads) -> dict[str, Any]:
    kept, outcomes = loads.case.kept.tolist(), loads.evaluation.failures
    return {
        "failures": [
            {
                "name": outcome.name,
                "max_utilisation": outcome.max_utilisation,
                "hottest_arc": kept[outcome.hottest_arc],
                "cut_off": outcome.cut_off,
            }
            for outcome in outcomes
        ],
        "congesting": [
            {
                "name": outcome.name,
                "raised_arc": kept[outcome.raised_arc],
                "raised_utilisation": outcome.raised_utilisation,
                "excess": outcome.excess,
                "overload": outcome.overload,
            }
            for outcome in worst_first(outcomes)
            if outcome.congests and outcome.raised_arc is not None
        ],
    }
