"""What single failures do, in sentences and in rows."""

from collections.abc import Sequence
from typing import NamedTuple

from ospfd_te.formats.text.units import format_rate
from ospfd_te.model.evaluation import FailureOutcome
from ospfd_te.model.network import Network
from ospfd_te.model.plan import Plan
from ospfd_te.model.wording import count, listing, percent

_NAMED = 3


class FailureRow(NamedTuple):
    before: FailureOutcome
    after: FailureOutcome


def notable(outcomes: Sequence[FailureOutcome], most: int = _NAMED) -> list[FailureOutcome]:
    """Those with the highest peaks, then those that cut off most demand."""
    return list(dict.fromkeys([*outcomes[:most], *_cutting_off(outcomes)[:_NAMED]]))


def worst_failures(plan: Plan, most: int = _NAMED) -> list[FailureRow]:
    """The notable ones under the new costs and today's, by their peak under the new costs."""
    before = {outcome.name: outcome for outcome in plan.failures_before}
    chosen = {o.name for o in [*notable(plan.failures_after, most), *plan.failures_before[:most]]}
    return [FailureRow(before[o.name], o) for o in plan.failures_after if o.name in chosen]


def consequences(network: Network, outcome: FailureOutcome) -> tuple[str, str]:
    """The busiest link in a failure, and the demand that it cuts off."""
    hottest = network.label(outcome.hottest_arc) if outcome.max_utilisation else ""
    return hottest, format_rate(outcome.cut_off) if outcome.cut_off else "nothing"


def failure_verdict(network: Network, outcomes: Sequence[FailureOutcome], when: str = "") -> str:
    """Names the worst of these failures, and the demand that they cut off."""
    worst = [
        f"{o.name} ({percent(o.max_utilisation)} on {network.label(o.hottest_arc)})"
        for o in outcomes[:_NAMED]
        if o.max_utilisation
    ]
    subject = f"The worst failure{when} is" if len(worst) == 1 else f"The worst failures{when} are"
    peaks = f"{subject} {listing(worst)}. " if worst else ""
    return peaks + _cut_off(network, outcomes)


def _cut_off(network: Network, outcomes: Sequence[FailureOutcome]) -> str:
    if not (cutting := _cutting_off(outcomes)):
        return "No failure cuts off any demand."
    routers = all(outcome.name in network.index for outcome in outcomes)
    amounts = listing([f"{o.name} ({format_rate(o.cut_off)})" for o in cutting], _NAMED)
    return (
        f"Demand{', such as the router’s own,' if routers else ''} is cut off in {len(cutting):,} "
        f"of {count(len(outcomes), 'failure')}, and left out of the peaks: {amounts}."
    )


def _cutting_off(outcomes: Sequence[FailureOutcome]) -> list[FailureOutcome]:
    return sorted((o for o in outcomes if o.cut_off > 0), key=lambda o: -o.cut_off)
