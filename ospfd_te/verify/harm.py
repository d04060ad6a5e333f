"""The checks that a plan is no worse than today's costs in what it was not asked to improve.

Each decides on the verifier's own figures, so it still holds for a plan that is given new traffic.
"""

from ospfd_te.model.congestion import fullest_relieved, harmed
from ospfd_te.model.failures import Failure, single_failures
from ospfd_te.model.measured import setbacks
from ospfd_te.model.plan import Check, PlanKind
from ospfd_te.model.wording import count, listing, percent
from ospfd_te.verify.constraints import needs_changes
from ospfd_te.verify.findings import Findings
from ospfd_te.verify.rules import FORCED_KINDS, TOLERANCE, percentages

_MOST_NAMED = 10


def check_delivery(found: Findings) -> Check:
    before, after, kind = found.today.delivered, found.end.delivered, found.plan.kind
    if after >= before - TOLERANCE:
        detail = f"Delivery under RED is {after:.2%}, no less than today's {before:.2%}."
        return Check("delivery", True, detail)
    fall = "Delivery under RED falls from {} to {}".format(*percentages(before, after))
    if kind in (PlanKind.RELIEF, PlanKind.TARGET):
        return Check("delivery", False, f"{fall}.")
    return Check("delivery", True, f"{fall}, which a {kind} plan may do.")


def check_harm(found: Findings) -> Check:
    plan, protected = found.plan, _protected(found)
    trials, caveat = found.survey.of(protected), found.survey.caveat(protected)
    names = harmed(
        (trial.today.outcome for trial in trials.values()),
        (trial.end.outcome for trial in trials.values()),
    )
    tried = count(len(trials), "protected failure") + (" tried" if caveat else "")
    if not names:
        return Check("no-harm", True, f"The plan harms none of the {tried}.{caveat}")
    worst = trials[names[0]]
    before, after = (percent(at.outcome.overload) for at in (worst.today, worst.end))
    harm = (
        f"The plan harms {len(names):,} of the {tried}: {listing(names, _MOST_NAMED)}. "
        f"If {names[0]} fails, the utilisation above 100%, summed over links, is {after} against "
        f"{before} today."
    )
    excuse, ceilings = _excuse(found), plan.network.ceilings(plan.settings.ceiling)
    today, end = found.today.routing.utilisation, found.end.routing.utilisation
    if not excuse and (fullest := fullest_relieved(today, end, ceilings)):
        excuse = f"That is allowed, since it relieves a link that is at {percent(fullest)} now."
    verdict = excuse or "It relieves no link that is above its ceiling, which alone allows harm."
    return Check("no-harm", bool(excuse), f"{harm} {verdict}{caveat}")


def check_matrices(found: Findings) -> Check:
    if found.lacks_matrices:
        return _matrices_when_made(found)
    settings = found.plan.settings
    today, end = found.today.unaveraged, found.end.unaveraged
    ceilings = found.plan.network.ceilings(settings.ceiling)
    if setback := next(setbacks(today, end, ceilings, for_peak=settings.is_for_peak), None):
        excuse = _excuse(found)
        return Check(
            "all-matrices", bool(excuse), f"As measured, {setback.clause}. {excuse}".strip()
        )
    before, after = (state.as_measured.matrices_above for state in (found.today, found.end))
    held = (
        f"The plan does no worse than today's costs over the matrices as measured. A link is above "
        f"its ceiling in {after:,} of the {len(end):,}, against {before:,} today."
    )
    return Check("all-matrices", True, held)


def _matrices_when_made(found: Findings) -> Check:
    """The one verdict that is taken from the plan itself, whose digest covers it."""
    passed = any(check.name == "all-matrices" and check.passed for check in found.plan.checks)
    detail = (
        "The plan file leaves out the measured matrices for their size, so this was not checked "
        f"again. It {'passed' if passed else 'did not pass'} when the plan was made."
    )
    return Check("all-matrices", passed, detail)


def check_transit(found: Findings, on_the_way: str | None) -> Check:
    """`on_the_way` is the first fault on the intact network, if there is one."""
    kind, protected = found.plan.kind, _protected(found)
    under_failures = (
        f"At the end, if {name} fails, {trial.transit_gain}."
        for name, trial in found.survey.of(protected).items()
        if trial.transit_gain
    )
    if fault := on_the_way or next(under_failures, None):
        allowed = kind in FORCED_KINDS
        return Check(
            "transit", allowed, f"{fault} A {kind} plan may do that." if allowed else fault
        )
    states = ", intact or under a protected failure" if protected else " on the intact network"
    held = f"No router with transit: false carries more of other routers' traffic{states}."
    return Check("transit", True, held + found.survey.caveat(protected))


def _protected(found: Findings) -> tuple[Failure, ...]:
    return single_failures(found.plan.network, found.plan.settings.protect)


def _excuse(found: Findings) -> str:
    """A sentence on why the plan's end was not the search's choice, if it was not."""
    if found.plan.kind is not PlanKind.RELIEF:
        return f"A {found.plan.kind} plan may do that."
    if needs_changes(found.plan, found.today.routing):
        return "That is allowed, since today's costs do not give the paths asked for."
    return ""
