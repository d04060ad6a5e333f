"""Turns costs and steps into a plan: full evaluations, then the verifier's verdicts."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from functools import partial

from ospfd_te.model.arrays import Ints
from ospfd_te.model.choices import FailureKind
from ospfd_te.model.congestion import harmed
from ospfd_te.model.failures import single_failures
from ospfd_te.model.network import Interface, Network
from ospfd_te.model.plan import Plan, PlanKind, SearchRecord, Step
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.model.traffic import Traffic
from ospfd_te.model.wording import noted
from ospfd_te.planning.scenarios import measured_matrices
from ospfd_te.routing.evaluate import evaluate, intended_next_hops
from ospfd_te.sources.edges import fixed_entry
from ospfd_te.verify.checks import verify_plan
from ospfd_te.verify.rerouting import reusing_routings
from ospfd_te.verify.segments import tie_notes
from ospfd_te.verify.splits import new_splits

_ONE_BY_ONE = (
    "Loops in another area while a router there has one border router's new summary and another's "
    "old one."
)
_UNSPLIT = "ECMP is off on {}. Where one has a tie today, the figures still split the traffic."
_FIXED = (
    "A change of bandwidth on {}, such as a bundle that loses a member: the cost is automatic "
    "today, and one that is set no longer follows it."
)


@dataclass(frozen=True, eq=False)
class Draft:
    """What a search or a route to given costs has found."""

    kind: PlanKind
    costs: Ints
    steps: tuple[Step, ...]
    search: SearchRecord
    notes: tuple[str, ...] = ()


@reusing_routings()
def assemble(
    snapshot: Snapshot,
    scenarios: Traffic,
    settings: PlanSettings,
    draft: Draft,
    now: datetime | None,
) -> Plan:
    plan = evaluated_plan(snapshot, scenarios, settings, draft, now)
    return replace(plan, checks=verify_plan(plan))


def evaluated_plan(
    snapshot: Snapshot,
    scenarios: Traffic,
    settings: PlanSettings,
    draft: Draft,
    now: datetime | None,
) -> Plan:
    """With all its figures, and no checks yet."""
    network, measured = snapshot.network, measured_matrices(snapshot, settings)
    asked, protected = settings.failures_in(network)
    evaluated = partial(
        evaluate,
        network,
        scenarios,
        red_threshold=settings.red_threshold,
        ceiling=settings.ceiling,
        failures=asked,
        protected=protected,
        measured=measured,
    )
    if (draft.costs == network.costs).all():
        before = after = evaluated()
    elif (asked or protected) and draft.search.workers > 1:
        # Trying every failure is most of the work. A search on several threads had room for two.
        with ThreadPoolExecutor(1) as beside:
            today = beside.submit(evaluated)
            after, before = evaluated(draft.costs), today.result()
    else:
        before, after = evaluated(), evaluated(draft.costs)
    created = now or datetime.now(UTC).replace(microsecond=0)
    return Plan(
        kind=draft.kind,
        network=network,
        scenarios=scenarios,
        settings=settings,
        costs_after=tuple(draft.costs.tolist()),
        steps=draft.steps,
        next_hops=intended_next_hops(network, draft.costs),
        before=before.measures,
        after=after.measures,
        utilisation_before=tuple(network.utilisation(before.loads).max(axis=0).tolist()),
        utilisation_after=tuple(network.utilisation(after.loads).max(axis=0).tolist()),
        search=draft.search,
        created=created,
        expires=created + timedelta(hours=settings.valid_hours),
        not_checked=_not_checked(snapshot, settings, draft, measured),
        failures_before=before.failures,
        failures_after=after.failures,
        protected_before=before.protected,
        protected_after=after.protected,
        harmed=harmed(before.failures + before.protected, after.failures + after.protected),
        measured=measured,
        as_measured_before=before.as_measured,
        as_measured_after=after.as_measured,
        new_splits=new_splits(network, scenarios.rates, draft.costs),
    )


def _not_checked(
    snapshot: Snapshot, settings: PlanSettings, draft: Draft, measured: Traffic | None
) -> tuple[str, ...]:
    """What a cost change can move that this plan has not looked at."""
    network, is_design = snapshot.network, draft.kind is PlanKind.DESIGN
    has_failures, has_stops = any(settings.failures_in(network)), len(draft.steps) > 1
    states = ["under a failure"] * has_failures + ["between two steps"] * has_stops
    sentences = {
        f"Whether better costs exist. {draft.search.found_nothing}": draft.search.found_nothing,
        **dict.fromkeys((*snapshot.notes, *network.beyond.left_out, *draft.notes), True),
        **dict.fromkeys(tie_notes(network, network.costs, draft.costs), True),
        "How to get here from today's costs: a design has no steps.": is_design,
        "Congestion in the moments while routers disagree on a step.": not is_design,
        **dict.fromkeys(_failures_left_out(network, settings), True),
        "A failure between two steps: steps are checked on the intact network.": (
            has_failures and has_stops
        ),
        f"Each measured matrix {' or '.join(states)}: only the scenarios are checked there.": (
            measured is not None and bool(states)
        ),
        **dict.fromkeys(settings.unchecked(), True),
        "Tunnels that follow the IGP, and BGP exits that the topology does not declare.": True,
        fixed_entry(network): network.into_exit.any(),
        _ONE_BY_ONE: not is_design and any(area.can_shift for area in network.beyond.areas),
        **dict.fromkeys(noted(_UNSPLIT, network.without_ecmp), True),
        **dict.fromkeys(noted(_FIXED, _automatic(snapshot, draft)), True),
        "Uneven hashing: traffic is taken to split equally over next hops.": True,
    }
    return tuple(sentence for sentence, applies in sentences.items() if applies)


def _automatic(snapshot: Snapshot, draft: Draft) -> list[Interface]:
    """The interfaces whose automatic cost the plan replaces."""
    arcs = zip(snapshot.network.arcs, draft.costs, strict=True)
    changed = dict.fromkeys(arc.owner for arc, cost in arcs if cost != arc.cost)
    return [interface for interface in changed if snapshot.live.automatic.get(interface)]


def _failures_left_out(network: Network, settings: PlanSettings) -> list[str]:
    """The kinds of failure that are neither asked for nor protected."""
    tried = {failure for failures in settings.failures_in(network) for failure in failures}
    if not tried:
        return ["Load after a link or router fails."]
    nouns = {FailureKind.LINKS: "link", FailureKind.ROUTERS: "router"}
    if any(arc.srlgs for arc in network.arcs):
        nouns[FailureKind.SRLGS] = "shared-risk group"
    left = [noun for kind, noun in nouns.items() if set(single_failures(network, kind)) - tried]
    single = [f"Load after a {' or a '.join(left)} fails."] if left else []
    return [*single, "Two failures at once."]
