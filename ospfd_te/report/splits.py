"""A plan's new splits, in rows and in a sentence."""

from dataclasses import replace

from ospfd_te.formats.text.units import format_rate
from ospfd_te.model.plan import Plan
from ospfd_te.model.wording import listing, percent
from ospfd_te.report.figures import port
from ospfd_te.report.hours import on_means
from ospfd_te.verify.splits import uneven_peaks

_MOST_SPLITS = 20


def split_rows(plan: Plan) -> list[tuple[str, str, str]]:
    """The router, its next hops and the traffic, for the largest of them."""
    arcs = plan.network.arcs
    return [
        (
            split.router,
            listing([port(arcs[arc]) for arc in split.arcs], len(split.arcs)),
            format_rate(split.rate),
        )
        for split in plan.new_splits[:_MOST_SPLITS]
    ]


def uneven_hashing(plan: Plan) -> str | None:
    matrices = plan.measured or plan.scenarios
    if (peaks := uneven_peaks(replace(plan, scenarios=matrices))) is None:
        return None
    hashed, unsplit = (
        f"{percent(peak.utilisation)} ({plan.network.label(peak.arc)})" for peak in peaks
    )
    they, them = ("it hashes", "it") if len(plan.new_splits) == 1 else ("they hash", "them")
    return (
        f"If {they} 60/40, a link behind {them} can reach {hashed}{on_means(matrices)}. "
        f"If routers do not split at all, one can reach {unsplit}."
    )
