"""What `verify`, `realise` and `select-paths` print."""

from collections.abc import Iterable

from rich.console import Console

from ospfd_te.formats.text.units import format_rate
from ospfd_te.methods.path_design.lemmas import Lemmas
from ospfd_te.methods.path_design.realise import Answer, Realisation
from ospfd_te.methods.path_design.selection import Selection
from ospfd_te.methods.path_design.side_effects import SideEffects
from ospfd_te.model.arrays import Floats
from ospfd_te.model.network import Network
from ospfd_te.model.wording import count
from ospfd_te.report.documents.path_design import selection_to_document
from ospfd_te.report.terminal.new_costs import first_rows, print_changes
from ospfd_te.report.terminal.tables import heading, line, table
from ospfd_te.verify.pinned import Verdict, joined_text, path_text

_W_MAX_WARNING = (
    "W_MAX gives every link outside the paths the same high cost. Other traffic is drawn onto the "
    "paths' links, and backup paths are then chosen by how few other links they use, whatever "
    "their capacity or delay. Check the result with `evaluate --failures links`."
)
_REMEDIES = {
    Answer.IMPOSSIBLE: "Drop or reroute a path of the conflict. There may be other conflicts.",
    Answer.LOCKED: "Unlock or undrain the links concerned, or drop or reroute a path.",
    Answer.NEEDS_RANGE: "Widen --min-cost and --max-cost. Costs also stay below drain_cost.",
}


def print_verdict(verdict: Verdict, lemmas: Lemmas, console: Console) -> None:
    answers = [
        ("Shortest", verdict.shortest, "Is each given path a shortest path?"),
        ("Explicit", verdict.explicit, "And does no other path tie with them?"),
        ("Unique", verdict.unique, "And does each pair have just one path?"),
    ]
    _print_answers(answers, console)
    if detours := verdict.detours:
        heading(console, f"{count(len(detours), 'path')} that traffic does not take")
        rows = [(path_text(d.path), str(d.cost), str(d.shortest_cost)) for d in detours]
        first_rows(console, ["Path", ">Cost", ">Shortest"], rows)
    if verdict.unintended:
        heading(console, "Examples of paths that traffic takes, but were not given")
        for path in verdict.unintended:
            line(console, path_text(path))
    if verdict.explicit and verdict.splits:
        heading(console, "Examples of where traffic splits")
        for router, target in verdict.splits:
            line(console, f"At {router}, towards {target}")
    if verdict.joined_splits:
        console.print()
        line(console, f"{joined_text(verdict.joined_splits)} --unique bars that.", indent=0)
    _print_lemmas(lemmas, console)
    if not verdict.explicit:
        console.print()
        line(console, "`ospfd-te realise` finds costs that give these paths.", indent=0)


def _print_answers(answers: Iterable[tuple[str, bool, str]], console: Console) -> None:
    table(console, ["", "", ""], [(a, "yes" if held else "no", b) for a, held, b in answers])


def _print_lemmas(lemmas: Lemmas, console: Console) -> None:
    heading(console, "Quick tests")
    answers = [
        ("Lemma 1", lemmas.forest, "Do the paths together form a forest?"),
        ("Lemma 2", lemmas.acyclic, "Are they free of directed cycles?"),
        ("Lemma 3", lemmas.mass_flow, "Are they the shortest flow between their ends?"),
    ]
    _print_answers(answers, console)
    if any(lemmas):
        kind = "unique" if lemmas.forest else "explicit"
        line(console, f"So some costs make them {kind}, if no lock, drain or range bars those.")
    else:
        line(console, "That proves nothing: costs may still exist.")


def print_realisation(
    network: Network,
    found: Realisation,
    effects: SideEffects | None,
    lemmas: Lemmas,
    console: Console,
) -> None:
    line(console, found.reason, "bold", indent=0)
    if found.costs is not None and effects is not None and found.changes:
        print_changes(network, found.costs, console)
        _print_effects(effects, console)
    if found.joined_splits:
        line(console, f"{joined_text(found.joined_splits)} --unique bars that.")
    if found.w_max is not None:
        line(console, _W_MAX_WARNING, "yellow")
    if found.conflict:
        minimal = found.conflict_is_minimal
        heading(console, "A minimal conflict" if minimal else "A conflict, not narrowed in time")
        first_rows(console, [""], [(path_text(path),) for path in found.conflict])
    _print_lemmas(lemmas, console)
    if remedy := _REMEDIES.get(found.outcome):
        console.print()
        line(console, remedy, indent=0)


def _print_effects(effects: SideEffects, console: Console) -> None:
    heading(console, "What else moves")
    others = count(effects.other_pairs, "other pair")
    if effects.other_pairs:
        line(console, f"Rerouted: {effects.other_pairs_rerouted:,} of {others}.")
    lost, gained = effects.alternates_lost, effects.alternates_gained
    line(console, f"Loop-free alternates: {lost:,} lost, {gained:,} gained.")


def print_selection(selection: Selection, demand: Floats, console: Console) -> None:
    figures = selection_to_document(selection, demand)
    summary = (
        f"Chose {count(len(selection.rates), 'path')} for {figures['served']:,} of "
        f"{count(figures['demands'], 'demand')}: {format_rate(figures['throughput'])} of "
        f"{format_rate(figures['demand'])}."
    )
    line(console, summary, "bold", indent=0)
    if not selection.optimal:
        line(console, "Time ran out, so a better choice may exist.", indent=0)
    largest = sorted(selection.rates.items(), key=lambda entry: -entry[1])
    console.print()
    first_rows(console, ["Path", ">Rate"], [(path_text(p), format_rate(r)) for p, r in largest])
