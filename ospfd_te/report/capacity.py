"""What `capacity` found, in the same words at the terminal and on the page."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context

from ospfd_te.analysis.capacity import Remedy, Shortfall, Study
from ospfd_te.analysis.hotspots import busiest
from ospfd_te.analysis.what_if import WhatIf
from ospfd_te.formats.text.units import exact_rate, format_rate
from ospfd_te.model.periods import are_means
from ospfd_te.model.wording import count, limit, listing, noted, parts_of, percent
from ospfd_te.report.failures import cut_off_in, harm
from ospfd_te.report.figures import scaling
from ospfd_te.report.hours import time_of
from ospfd_te.report.links import shared_ceiling
from ospfd_te.report.verdict import refusal

REMEDIES = {
    Remedy.CAPACITY: ("buy", "Needs capacity: too much of its traffic has no other way."),
    Remedy.BOTTLENECK: (
        "bottleneck",
        "This link, or another in the same bottleneck, needs capacity.",
    ),
    Remedy.COSTS: ("cured", "The new costs keep it within its ceiling."),
    Remedy.UNKNOWN: ("open", "The search found no costs that cure it, but there may be some."),
    Remedy.RAISED: ("raised", "Only the new costs take it above its ceiling, in that failure."),
}
"""The word for each in a table, and what that means."""


@dataclass(frozen=True)
class LinkRow:
    """One link of the list. `when` is empty if there is only one matrix."""

    link: str
    interfaces: str
    capacity: str
    worst: float
    worst_after: float
    ceiling: float
    failure: str
    when: str
    needs: str
    needs_after: str
    remedy: Remedy
    verdict: str


def link_rows(study: Study, short: Sequence[Shortfall]) -> list[LinkRow]:
    network, traffic, today = study.network, study.snapshot.traffic, study.today
    before, after, rows = study.utilisation(today), study.utilisation(study.after), []
    for it in short:
        arc, verdict = network.arcs[it.arc], REMEDIES[it.remedy][0]
        if it.remedy is Remedy.BOTTLENECK:
            groups = enumerate(study.bottlenecks, 1)
            verdict += f" {next(n for n, group in groups if set(group.arcs) & set(it.arcs))}"
        cause = study.after if it.remedy is Remedy.RAISED else today
        name = traffic.names[cause.matrix[it.arc]]
        time = time_of(name, traffic, study.settings.timezone)
        when = f"{time:%d %b %H:%M %Z}" if time else name
        ends = (network.arcs[end].owner for end in sorted(it.arcs, key=lambda end: end != it.arc))
        shared = len(network.interfaces[arc.owner]) > 1
        rows.append(
            LinkRow(
                link=_label(study, it.arc),
                interfaces="" if shared else " – ".join(map(str, ends)),
                capacity=exact_rate(arc.capacity),
                worst=before[list(it.arcs)].max(),
                worst_after=after[list(it.arcs)].max(),
                ceiling=study.ceilings[it.arc],
                failure=study.states[cause.state[it.arc]].name or "none",
                when=when if len(traffic) > 1 else "",
                needs=_at_least(it.needed),
                needs_after=_at_least(it.needed_after),
                remedy=it.remedy,
                verdict=verdict,
            )
        )
    return rows


def _label(study: Study, position: int) -> str:
    """An interface on a segment carries the traffic to all the other members."""
    arc = study.network.arcs[position]
    if len(study.network.interfaces[arc.owner]) > 1:
        return f"{arc.source}→{arc.link} ({arc.interface})"
    return study.network.label(position)


def _at_least(rate: float) -> str:
    """Rounded up to three figures, so that `--set-capacity` with it is enough."""
    return exact_rate(float(Context(3, ROUND_CEILING).create_decimal(f"{rate:.12g}")))


def scope(study: Study) -> str:
    parts, matrices = parts_of(study.network), len(study.snapshot.traffic)
    hours = "1 matrix" if matrices == 1 else f"{matrices:,} matrices"
    failures = count(len(study.states) - 1, "single failure")
    return ", ".join([*(count(parts[noun], noun) for noun in ("router", "link")), hours, failures])


def summary(study: Study, short: Sequence[Shortfall], case: WhatIf) -> str:
    network, utilisation = study.network, study.utilisation(study.today)
    hot = [it for it in short if it.remedy is not Remedy.RAISED]
    fullest = busiest(network, utilisation)[0]
    failure = study.states[study.today.state[fullest]].name
    level = shared_ceiling(network, study.settings.ceiling)
    ceiling = f"the {level} ceiling" if level else "their ceilings" if hot[1:] else "its ceiling"
    passing = f"{count(len(hot), 'link')} {'pass' if hot[1:] else 'passes'}"
    text = f"{passing if hot else 'no link passes'} {ceiling}"
    if hot and level != limit(1):
        over = sum(map(study.is_overloaded, hot))
        text += f", and {f'{over:,}' if over else 'none'} pass{'' if over > 1 else 'es'} 100%"
    text += f". The fullest is {_label(study, fullest)} at {percent(utilisation[fullest])}, "
    text += f"if {failure} fails." if failure else "with nothing down."
    text = case.qualify(text, scaling(study.settings))
    return text[0].upper() + text[1:]


def findings(study: Study, short: Sequence[Shortfall]) -> list[str]:
    """What needs money, what new costs cure, and what is left open."""
    counts = Counter(it.remedy for it in short)
    sentences = []
    if number := counts[Remedy.CAPACITY]:
        need = "needs" if number == 1 else "need"
        sentences.append(f"{count(number, 'link')} {need} capacity whatever the costs.")
    if number := counts[Remedy.BOTTLENECK]:
        groups = count(len(study.bottlenecks), "bottleneck")
        lie = "lies" if number == 1 else "lie"
        sentences.append(f"{count(number, 'link')} {lie} in {groups} that no routing can relieve.")
    if short:
        sentences.append(_new_costs(study, counts))
    if (number := counts[Remedy.UNKNOWN]) and study.plan is None:
        sentences.append(f"They might cure {count(number, 'link')}.")
    elif number:
        sentences.append(
            f"For {count(number, 'link')}, the search found no cure, but there may be one. "
            "A higher --max-changes or --seconds may find it."
        )
    return sentences


def _new_costs(study: Study, counts: Counter[Remedy]) -> str:
    if (plan := study.plan) is None:
        return "New costs were not searched for."
    if not plan.verified:
        return f"The costs that the search found are left out. {refusal(plan)}"
    if not study.has_new_costs:
        return "The search found no safe change of costs that helps."
    cured = count(counts[Remedy.COSTS], "link") if counts[Remedy.COSTS] else "no link"
    text = f"A verified plan that changes {count(len(plan.changed_arcs), 'cost')} cures {cured}"
    if raised := counts[Remedy.RAISED]:
        text += f", and takes {raised:,} more above {'its' if raised == 1 else 'their'} ceiling"
    return f"{text}."


def to_buy(study: Study, short: Sequence[Shortfall]) -> dict[str, str]:
    """How much the list comes to, under each set of costs."""
    lists = {"today’s costs": [(it.needed, it) for it in short if it.remedy is not Remedy.RAISED]}
    if study.has_new_costs:
        left = [it for it in short if it.remedy is not Remedy.COSTS]
        lists["the new costs"] = [(it.needed_after, it) for it in left]
    capacities = study.network.capacities
    return {
        costs: f"{_at_least(sum(needed - capacities[it.arc] for needed, it in links))} more "
        f"on {count(len(links), 'link')}"
        if links
        else "nothing"
        for costs, links in lists.items()
    }


def legend(short: Sequence[Shortfall]) -> list[tuple[str, str]]:
    return [words for kind, words in REMEDIES.items() if any(it.remedy is kind for it in short)]


def bottlenecks(study: Study) -> list[str]:
    """A sentence for each, in the order of their numbers."""
    return [
        f"{f'If {group.failure.name} fails' if group.failure.name else 'With nothing down'}, "
        f"no routing keeps all of {listing([_label(study, arc) for arc in group.arcs], 99)} within "
        f"their ceilings: one carries at least {percent(group.factor - 1)} too much."
        for group in study.bottlenecks
    ]


def notes(study: Study) -> list[str]:
    """What the figures rest on, and what they leave out."""
    network, plan = study.network, study.plan
    lost = dict(zip((it.name for it in study.states), study.today.cut_off.tolist(), strict=True))
    intact = lost.pop("")
    drained = (
        network.arcs[arc].link for arc, is_drained in enumerate(network.drained) if is_drained
    )
    sentences = [
        plan and study.has_new_costs and refusal(plan),
        intact and f"Up to {format_rate(intact)} has no path at all, and is in no figure.",
        lost and cut_off_in(network, lost),
        are_means(study.snapshot.traffic.names) and "The matrices are means, which hide peaks.",
        *noted("These links are drained, and are taken to stay so: {}.", drained),
        plan and study.has_new_costs and harm(plan),
        plan and plan.search.interrupted and "The search was stopped early.",
        not study.proofs_ended and "The time for proofs ran out, so some may be missing.",
        *study.snapshot.notes,
    ]
    return [sentence for sentence in sentences if sentence]
