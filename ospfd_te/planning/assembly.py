"""Turns costs and steps into a plan: full evaluations, then the verifier's verdicts."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from functools import partial

from ospfd_te.methods.path_design.all_pairs import check_all_pairs
from ospfd_te.model.arrays import Ints
from ospfd_te.model.choices import FailureKind
from ospfd_te.model.congestion import harmed
from ospfd_te.model.plan import Plan, PlanKind, SearchRecord, Step
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.model.traffic import Traffic
from ospfd_te.planning.scenarios import measured_matrices
from ospfd_te.routing.evaluate import evaluate, intended_next_hops
from ospfd_te.verify.checks import verify_plan
from ospfd_te.verify.segments import tie_notes
from ospfd_te.verify.splits import new_splits


@dataclass(frozen=True, eq=False)
class Draft:
    """What a search or a route to given costs has found."""

    kind: PlanKind
    costs: Ints
    steps: tuple[Step, ...]
    search: SearchRecord
    notes: tuple[str, ...] = ()


def assemble(
    snapshot: Snapshot,
    scenarios: Traffic,
    settings: PlanSettings,
    draft: Draft,
    now: datetime | None,
) -> Plan:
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
    before = evaluated()
    after = evaluated(draft.costs) if (draft.costs != network.costs).any() else before
    created = now or datetime.now(UTC).replace(microsecond=0)
    plan = Plan(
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
        not_checked=(
            *snapshot.notes,
            *draft.notes,
            *tie_notes(network, network.costs, draft.costs),
            *_left_out(snapshot, settings, draft.kind),
        ),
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
    checks = verify_plan(plan)
    if draft.kind is PlanKind.DESIGN and settings.single_path:
        checks = (*checks, check_all_pairs(plan))
    return replace(plan, checks=checks)


def _left_out(snapshot: Snapshot, settings: PlanSettings, kind: PlanKind) -> list[str]:
    """What a cost change can move that this plan has not looked at."""
    has_exits = snapshot.network.into_exit.any()
    sentences = {
        "How to get here from today's costs: a design has no steps.": kind is PlanKind.DESIGN,
        "Congestion in the moments while routers disagree on a step.": kind is not PlanKind.DESIGN,
        "Load after a link or router fails.": settings.failures is FailureKind.NONE,
        **dict.fromkeys(settings.unchecked(), True),
        "Tunnels that follow the IGP, and BGP exits that the topology does not declare.": True,
        "Traffic from beyond the area, which may enter at another border router.": has_exits,
        "Uneven hashing: traffic is taken to split equally over next hops.": True,
    }
    return [sentence for sentence, applies in sentences.items() if applies]
