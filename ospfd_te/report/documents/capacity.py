"""The JSON of `capacity`."""

from typing import Any

from ospfd_te.analysis.capacity import Study, shortfalls
from ospfd_te.analysis.what_if import WhatIf
from ospfd_te.report import capacity as words
from ospfd_te.routing.worst import WorstLoads


def capacity_to_document(study: Study, case: WhatIf) -> dict[str, Any]:
    network, plan = study.network, study.plan
    today = _worst_by_arc(study, study.today)
    after = _worst_by_arc(study, study.after) if study.has_new_costs else [None] * len(today)
    return {
        "arcs": [
            {
                "from": arc.source,
                "to": arc.target,
                "interface": arc.interface,
                "capacity": None if network.outside[i] else arc.capacity,
                "ceiling": None if network.outside[i] else float(study.ceilings[i]),
                **today[i],
                "after": after[i],
            }
            for i, arc in enumerate(network.arcs)
        ],
        "links": [
            {
                "name": network.arcs[it.arc].link,
                "arcs": it.arcs,
                "remedy": it.remedy,
                "capacity_needed": it.needed,
                "capacity_needed_after": it.needed_after if study.has_new_costs else None,
            }
            for it in shortfalls(study)
        ],
        "shortages": [
            {"arcs": it.arcs, "failure": it.failure.name or None, "factor": it.factor}
            for it in study.shortages
        ],
        "plan": plan
        and {"digest": plan.digest, "verified": plan.verified, "changes": len(plan.changed_arcs)},
        "cut_off": [
            {"failure": state.name or None, "rate": rate}
            for state, rate in zip(study.states, study.today.cut_off.tolist(), strict=True)
            if rate
        ],
        "what_if": case.phrases,
        "notes": words.notes(study),
    }


def _worst_by_arc(study: Study, worst: WorstLoads) -> list[dict[str, Any]]:
    names = study.snapshot.traffic.names
    figures = study.utilisation(worst), worst.state, worst.matrix, study.needed(worst)
    return [
        {
            "worst_utilisation": float(utilisation),
            "failure": study.states[state].name or None,
            "peaked_in": names[matrix] if needed else None,
            "capacity_needed": float(needed),
        }
        for utilisation, state, matrix, needed in zip(*figures, strict=True)
    ]
