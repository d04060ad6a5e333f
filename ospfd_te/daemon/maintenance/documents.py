"""What `drain` and `undrain` print for --json."""

from ospfd_te.analysis.exposure import Exposure
from ospfd_te.daemon.maintenance.intents import Intent
from ospfd_te.daemon.status import work_document
from ospfd_te.daemon.webhook import changes_of
from ospfd_te.model.json_object import JsonObject
from ospfd_te.model.works import Work


def intent_document(intent: Intent, listed: Work | None = None) -> JsonObject:
    """`listed` is the work as it stands afterwards, if it does."""
    return {
        "digest": intent.plan.digest,
        "work": listed and work_document(listed),
        "alongside": [work_document(work) for work in intent.alongside],
        "traffic": intent.basis,
        "notes": intent.notes,
        "changes": changes_of(intent.plan),
        "step_count": len(intent.plan.steps),
        "during": intent.exposure and _exposure_document(intent.exposure),
    }


def _exposure_document(exposure: Exposure) -> JsonObject:
    network = exposure.network
    failures = [
        {
            "name": it.outcome.name,
            "utilisation": it.outcome.raised_utilisation,
            "link": None if it.outcome.raised_arc is None else network.label(it.outcome.raised_arc),
            "congests": it.outcome.congests,
            "overloads": it.outcome.overloads,
            "cut_off": it.outcome.cut_off,
            "new": it.is_new,
        }
        for it in exposure.hazards
    ]
    return {
        "max_utilisation": float(exposure.peaks.max(initial=0)),
        "congested": [network.label(arc) for arc in exposure.congested],
        "own_traffic": exposure.own,
        "exit_traffic": exposure.at_exits,
        "failures_tried": exposure.tried,
        "failures": failures,
    }
