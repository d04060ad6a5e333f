"""The JSON of `verify`, `realise` and `select-paths`."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

import numpy as np

from ospfd_te.methods.path_design.lemmas import Lemmas
from ospfd_te.methods.path_design.realise import Answer, Realisation
from ospfd_te.methods.path_design.selection import Selection
from ospfd_te.methods.path_design.side_effects import SideEffects
from ospfd_te.model.arrays import Floats
from ospfd_te.model.network import Network
from ospfd_te.report.documents.new_costs import arcs_to_document
from ospfd_te.verify.pinned import Verdict


def verdict_to_document(verdict: Verdict, lemmas: Lemmas) -> dict[str, Any]:
    return {
        "shortest": verdict.shortest,
        "explicit": verdict.explicit,
        "unique": verdict.unique,
        "unintended": verdict.unintended,
        "not_shortest": [asdict(detour) for detour in verdict.detours],
        "splits": _places(verdict.splits),
        "joined_splits": _places(verdict.joined_splits),
        "lemmas": lemmas._asdict(),
    }


def _places(splits: Iterable[tuple[str, str]]) -> list[dict[str, str]]:
    return [{"router": router, "target": target} for router, target in splits]


def realisation_to_document(
    network: Network, found: Realisation, effects: SideEffects | None, lemmas: Lemmas
) -> dict[str, Any]:
    document: dict[str, Any] = {
        "realisable": None if found.outcome is Answer.OUT_OF_TIME else found.realisable,
        "outcome": found.outcome,
        "reason": found.reason,
        "lemmas": lemmas._asdict(),
    }
    if found.costs is None or effects is None:
        return document | {
            "conflict": found.conflict,
            "conflict_is_minimal": found.conflict_is_minimal,
        }
    return document | {
        "joined_splits": _places(found.joined_splits),
        "changes": found.changes,
        "proven_least": found.proven_least,
        "least_changes": found.least_changes,
        "w_max": found.w_max,
        "side_effects": asdict(effects),
        "arcs": arcs_to_document(network, found.costs),
    }


def selection_to_document(selection: Selection, demand: Floats) -> dict[str, Any]:
    return {
        "paths": list(selection.rates),
        "rates": list(selection.rates.values()),
        "demands": int(np.count_nonzero(demand)),
        "served": len({(path[0], path[-1]) for path in selection.rates}),
        "demand": float(demand.sum()),
        "throughput": sum(selection.rates.values()),
        "optimal": selection.optimal,
    }
