"""What `evaluate` prints: the loads under given costs, beside today's where those differ."""

import numpy as np
from rich.console import Console

from ospfd_te.analysis.cut_off import cut_off_demand
from ospfd_te.analysis.effect import Effect
from ospfd_te.analysis.hotspots import above, busiest
from ospfd_te.analysis.loads import Loads
from ospfd_te.formats.text.units import format_rate
from ospfd_te.model.periods import are_means, kind_of_means
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.wording import links_are, percent
from ospfd_te.report import figures
from ospfd_te.report.demands import largest_demands
from ospfd_te.report.failures import congesting, consequences, dash_note, failure_verdict, notable
from ospfd_te.report.hours import (
    basis_note,
    during,
    hidden_peaks,
    highest,
    peak_in_time,
    time_above,
)
from ospfd_te.report.links import links_at, links_moved, shared_ceiling
from ospfd_te.report.terminal.tables import (
    Cell,
    bullets,
    failure_cell,
    heading,
    line,
    table,
    utilisation_cell,
)

_MOST_SCENARIOS = 8
_MOST_FAILURES = 5


def print_loads(
    loads: Loads, today: Loads | None, settings: PlanSettings, top: int, console: Console
) -> None:
    """`today` is given where `loads` are those of a what-if."""
    ceiling = settings.ceiling
    _print_verdict(loads, today, settings, console)
    heading(console, figures.coverage(loads.case.whole, loads.scenarios, settings))
    states = {">Without": today, ">What if": loads} if today else {">": loads}
    texts = [
        figures.measures(state.evaluation.measures, state.evaluation.as_measured, state.scenarios)
        for state in states.values()
    ]
    table(console, ["", *states], [[name, *(t.get(name, "") for t in texts)] for name in texts[0]])
    _print_links(loads, today, ceiling, top, console)
    if len(loads.scenarios) > 1:
        _print_scenarios(loads, ceiling, settings.timezone, console)
    if loads.evaluation.failures:
        _print_failures(loads, ceiling, console)
    bullets(console, "Not modelled", loads.notes)


def _print_verdict(
    loads: Loads, today: Loads | None, settings: PlanSettings, console: Console
) -> None:
    network, means = loads.case.whole, kind_of_means(loads.matrices.names)
    effect = Effect(network, settings.ceiling, (today or loads).peaks, loads.peaks, means)
    line(console, _summary(loads, effect, settings), "bold", indent=0)
    if today is not None:
        line(console, _comparison(effect), indent=0)
    if loads.evaluation.cut_off:
        line(console, _without_a_path(loads), "bold red", indent=0)
    if outcomes := loads.evaluation.failures:
        worst = failure_verdict(loads.case.network, loads.scenarios, outcomes)
        counted = congesting(sum(o.congests for o in outcomes), len(outcomes), loads.scenarios)
        line(console, f"{worst} {counted}.", indent=0)
    if len(loads.matrices) > 1 and loads.peaks.any() and not means:
        line(console, _hours(loads, settings.timezone), indent=0)
    seen = above(network, loads.utilisation, settings.ceiling)
    if unseen := [arc for arc in effect.hot_after if arc not in seen]:
        line(console, hidden_peaks(network, unseen, loads.peaks, loads.scenarios), "yellow", 0)


def _summary(loads: Loads, effect: Effect, settings: PlanSettings) -> str:
    network, peak, hot = effect.network, effect.after.max(), effect.hot_after
    where = f" on {network.label(busiest(network, effect.after)[0])}" if peak else ""
    links = f"{links_are(len(hot))} above {_level(effect, hot)}"
    state = f"the {highest(effect.means)} is {percent(peak)}{where}, and {links}."
    sentence = loads.case.qualify(state, figures.scaling(settings))
    return sentence[0].upper() + sentence[1:]


def _level(effect: Effect, arcs: list[int]) -> str:
    own = "their ceilings" if len(arcs) > 1 else "its ceiling"
    return shared_ceiling(effect.network, effect.ceiling) or own


def _comparison(effect: Effect) -> str:
    """The peak alone can hide a link that the what-if congests, or one that it relieves."""
    sentences = [f"With today’s links and costs, it is {percent(effect.before.max())}."]
    if effect.changed and not effect.is_told_by_peak:
        sentences.append(f"The what-if {links_moved(effect)}.")
    if newly := effect.newly_hot:
        links = links_at(effect.network, newly, effect.after)
        sentences.append(f"Newly above {_level(effect, newly)}: {links}.")
    return " ".join(sentences)


def _hours(loads: Loads, zone: str) -> str:
    network, hours = loads.case.network, loads.evaluation.as_measured
    arc = busiest(network, hours.peaks)[0]
    sentence = f"{peak_in_time(network.label(arc), hours, arc, loads.matrices, zone)}."
    if hours.matrices_above == hours.above[arc]:
        return sentence
    return f"{sentence} Some link is above its ceiling {during(hours, hours.matrices_above)}."


def _without_a_path(loads: Loads) -> str:
    network = loads.case.whole
    lost = cut_off_demand(network, loads.matrices.rates, loads.case.down)
    return (
        f"Up to {format_rate(lost.sum())} of demand has no path, and is in no "
        f"figure: {largest_demands(network, lost)}."
    )


def _print_links(
    loads: Loads, today: Loads | None, ceiling: float, top: int, console: Console
) -> None:
    network, hours = loads.case.whole, loads.evaluation.as_measured
    ceilings, only_means = network.ceilings(ceiling), are_means(loads.matrices.names)
    if today:
        states = {">Without": today.peaks, ">What if": loads.peaks}
    elif are_means(loads.scenarios.names) and not only_means:
        states = {">Peak": loads.peaks, ">Mean": loads.utilisation}
    else:
        states = {">Utilisation": loads.peaks}
    timed = [">Above ceiling"] if hours.interval and hours.matrices_above else []
    arcs = [arc for arc in busiest(network, loads.peaks) if arc not in loads.case.down]
    rows: list[list[Cell]] = [
        [
            network.label(arc),
            str(network.arcs[arc].cost),
            format_rate(network.arcs[arc].capacity),
            format_rate(loads.peaks[arc] * network.arcs[arc].capacity),
            *(utilisation_cell(state[arc], ceilings[arc]) for state in states.values()),
            *(time_above(hours, n) for _ in timed if (n := loads.matrices_above(arc))),
        ]
        for arc in arcs[:top]
    ]
    heading(console, f"Busiest links{', by their highest mean' if only_means else ''}")
    table(console, ["Link", ">Cost", ">Capacity", ">Load", *states, *timed], rows)
    if len(arcs) > top:
        line(console, f"and {len(arcs) - top:,} more (--top shows more)", "dim")


def _print_scenarios(loads: Loads, ceiling: float, zone: str, console: Console) -> None:
    network, scenarios = loads.case.whole, loads.scenarios
    utilisation = network.utilisation(loads.offered)
    shown = sorted(np.argsort(-utilisation.max(axis=1), kind="stable")[:_MOST_SCENARIOS])
    ceilings, fullest = network.ceilings(ceiling), utilisation.argmax(axis=1).tolist()
    rows: list[list[Cell]] = [
        [
            scenarios.names[scenario],
            format_rate(scenarios.rates[scenario].sum()),
            utilisation_cell(utilisation[scenario].max(), ceilings[fullest[scenario]]),
            network.label(fullest[scenario]),
        ]
        for scenario in shown
    ]
    if means := are_means(scenarios.names):
        heading(console, f"Three-hour means, in {zone}")
    else:
        heading(console, "Scenarios" if len(shown) == len(scenarios) else "Worst scenarios")
    table(console, ["Scenario", ">Traffic", ">Mean" if means else ">Peak", "Busiest link"], rows)


def _print_failures(loads: Loads, ceiling: float, console: Console) -> None:
    network, note = loads.case.network, basis_note(loads.scenarios, loads.evaluation.as_measured)
    shown = notable(loads.evaluation.failures, _MOST_FAILURES)
    rows: list[list[Cell]] = [
        [
            outcome.name,
            failure_cell(outcome, network.ceilings(ceiling)),
            *consequences(network, outcome),
        ]
        for outcome in shown
    ]
    heading(console, "Worst single failures")
    figure = ">Mean" if are_means(loads.scenarios.names) else ">Peak"
    table(console, ["Failure", figure, "Link raised", ">Cuts off"], rows)
    for sentence in filter(None, [dash_note(shown), note]):
        line(console, sentence, "dim")
