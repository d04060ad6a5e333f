"""What single failures do, in sentences and in rows."""

from collections.abc import Iterable, Mapping, Sequence

from ospfd_te.analysis.effect import effect_on_links
from ospfd_te.analysis.failures import (
    FailureRow,
    Tally,
    failure_rows,
    only_refills,
    tally,
    worst_first,
)
from ospfd_te.formats.text.units import format_rate
from ospfd_te.model.choices import FailureKind
from ospfd_te.model.evaluation import FailureOutcome
from ospfd_te.model.network import Network
from ospfd_te.model.plan import Plan, PlanKind
from ospfd_te.model.traffic import Traffic
from ospfd_te.model.wording import count, listing, percent
from ospfd_te.report.hours import on_means

_NAMED = 3
_MOST_HARMED = 8


def notable(outcomes: Sequence[FailureOutcome], most: int = _NAMED) -> list[FailureOutcome]:
    """Those that raise a link highest, then those that cut off most demand."""
    return list(dict.fromkeys([*worst_first(outcomes)[:most], *_cutting_off(outcomes)[:_NAMED]]))


def worst_failures(plan: Plan, most: int = _NAMED) -> list[FailureRow]:
    """The worst today and after, the harmed, and those asked for that cut off most demand."""
    rows = failure_rows(plan)
    chosen = [*(row.after for row in rows[:most]), *worst_first(row.before for row in rows)[:most]]
    chosen = [outcome for outcome in chosen if outcome.raised_arc is not None]
    chosen += _cutting_off(plan.failures_after)[:_NAMED]
    names = {outcome.name for outcome in chosen}.union(plan.harmed[:_MOST_HARMED])
    return [row for row in rows if row.after.name in names]


def raised_to(outcome: FailureOutcome) -> str:
    return "–" if outcome.raised_arc is None else percent(outcome.raised_utilisation)


def consequences(network: Network, outcome: FailureOutcome) -> tuple[str, str]:
    """The fullest link that a failure raises, and the demand that it cuts off."""
    raised = "none" if outcome.raised_arc is None else network.label(outcome.raised_arc)
    return raised, format_rate(outcome.cut_off) if outcome.cut_off else "nothing"


def other_links_note(network: Network, rows: Iterable[FailureRow]) -> str | None:
    """For a table that has both figures of each failure, and only the link after the plan."""
    others = [
        f"{network.label(row.before.raised_arc)} in {row.before.name}"
        for row in rows
        if row.before.raised_arc is not None and row.before.raised_arc != row.after.raised_arc
    ]
    if not others:
        return None
    return f"The links are those after the plan. Now it is {listing(others, len(others))}."


def dash_note(outcomes: Iterable[FailureOutcome]) -> str | None:
    if all(outcome.raised_arc is not None for outcome in outcomes):
        return None
    return "Where there is a dash, the failure makes no link fuller."


def link_column(plan: Plan) -> str:
    return "Link raised" if tally(plan) else "Busiest link then"


def fate(plan: Plan, row: FailureRow) -> str:
    if row.after.name in plan.harmed:
        return "harmed"
    if row.before.congests == row.after.congests:
        return ""
    if row.before.congests:
        return "cured"
    return "refills" if only_refills(plan, row) else "new"


def failure_verdict(
    network: Network, scenarios: Traffic, outcomes: Sequence[FailureOutcome], when: str = ""
) -> str:
    """Names the worst of these failures, and the demand that they cut off."""
    worst = [
        f"{o.name} ({percent(o.raised_utilisation)} on {network.label(o.raised_arc)})"
        for o in worst_first(outcomes)[:_NAMED]
        if o.raised_arc is not None
    ]
    when += f",{means}," if (means := on_means(scenarios)) else ""
    subject = f"The worst failure{when} is" if len(worst) == 1 else f"The worst failures{when} are"
    peaks = f"{subject} {listing(worst)}. " if worst else ""
    return peaks + cut_off_in(network, {o.name: o.cut_off for o in outcomes})


def cut_off_in(network: Network, rates: Mapping[str, float]) -> str:
    """`rates` are the demand that each failure cuts off."""
    if not (cutting := sorted((it for it in rates if rates[it] > 0), key=lambda it: -rates[it])):
        return "No failure cuts off any demand."
    routers = any(name in network.index for name in cutting)
    amounts = listing([f"{name} ({format_rate(rates[name])})" for name in cutting], _NAMED)
    return (
        f"Demand is cut off in {len(cutting):,} of {count(len(rates), 'failure')}, and left out of "
        f"the peaks: {amounts}.{' That includes a failed router’s own traffic.' * routers}"
    )


def _cutting_off(outcomes: Sequence[FailureOutcome]) -> list[FailureOutcome]:
    return sorted((o for o in outcomes if o.cut_off > 0), key=lambda o: -o.cut_off)


def congesting(number: int, tried: int, scenarios: Traffic) -> str:
    """The start of a sentence, such as "Of 12 single failures, 3 congest"."""
    return f"Of {count(tried, 'single failure')}{on_means(scenarios)}, {_congest(number)}"


def _congest(number: int) -> str:
    return f"{f'{number:,}' if number else 'none'} congest{'' if number > 1 else 's'}"


def failures_counted(plan: Plan) -> str | None:
    """How many failures the plan cures, leaves, makes congest and harms."""
    if (counts := tally(plan)) is None:
        return None
    today = congesting(counts.before, counts.tried, plan.scenarios)
    if not plan.changed_arcs:
        return f"{today}."
    harms = f"The plan harms {f'{len(plan.harmed):,}' if plan.harmed else 'none'}."
    if not counts.before and not counts.after:
        return f"{today}, today or after. {harms}"
    after = f"{counts.after:,}" if counts.after else "none"
    return f"{today} today and {after} after: {_fates(counts)}. {harms}"


def _fates(counts: Tally) -> str:
    fates = f"{counts.cured:,} cured, {counts.left:,} left and {counts.new:,} new"
    if not counts.refilling:
        return fates
    which = "which" if counts.refilling == counts.new else f"of which {counts.refilling:,}"
    return f"{fates}, {which} only refill{'' if counts.refilling > 1 else 's'} a relieved link"


def harm(plan: Plan) -> str | None:
    """Names the harmed failures, and says why that is accepted."""
    if not plan.harmed:
        return None
    rows = {row.after.name: row for row in failure_rows(plan)}
    overloads = [[percent(outcome.overload) for outcome in rows[name]] for name in plan.harmed]
    named = [
        f"{name} (from {a} to {b})" for name, (a, b) in zip(plan.harmed, overloads, strict=True)
    ]
    most = len(named) if plan.kind is PlanKind.RELIEF else _NAMED
    harms = (
        f"The overload, which is utilisation above 100% summed over links, rises in "
        f"{count(len(named), 'harmed failure')}{on_means(plan.scenarios)}: {listing(named, most)}."
    )
    return " ".join(filter(None, [harms, _why_harm_is_accepted(plan)]))


def _why_harm_is_accepted(plan: Plan) -> str | None:
    if not plan.verified:
        return None
    if plan.kind is PlanKind.DESIGN:
        return "A design from scratch may harm failures, so the harm is only reported."
    if plan.kind is not PlanKind.RELIEF:
        return "These costs were asked for as they are, so the harm is only reported."
    if plan.settings.protect is FailureKind.NONE:
        return "That is accepted because no failure is protected (--protect none)."
    if plan.settings.paths:
        return "That is accepted because pinned paths and today’s congestion come first."
    relieved = listing([plan.network.label(arc) for arc in effect_on_links(plan).relieved])
    return (
        "That is accepted because today’s congestion comes first, and the search found no way "
        f"to relieve {relieved or 'it'} as much with less harm."
    )
