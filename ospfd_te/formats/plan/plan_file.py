"""The plan as a JSON document that stands alone."""

import json
import math
from collections.abc import Callable
from dataclasses import asdict, is_dataclass, replace
from datetime import datetime
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from ospfd_te.errors import InputError, RefusedError, quoted
from ospfd_te.formats.plan.packing import pack_bits, pack_floats, unpack_bits, unpack_floats
from ospfd_te.formats.plan.schema import ADDED_IN_FORMAT_2, StoredPlan, StoredTraffic
from ospfd_te.formats.plan.seal import seal_of, seal_over
from ospfd_te.formats.text.documents import Document
from ospfd_te.formats.text.files import BULK_LIMIT, File, read_text
from ospfd_te.formats.text.times import format_time
from ospfd_te.formats.traffic.matrices import MAX_CELLS
from ospfd_te.memory import Need, require_memory
from ospfd_te.model.arrays import Floats
from ospfd_te.model.choices import FailureKind
from ospfd_te.model.evaluation import Measures
from ospfd_te.model.network import Arc, Network
from ospfd_te.model.plan import FORMAT, Bound, Plan
from ospfd_te.model.traffic import Traffic

MOST_MEASURED_RATES = 1_000_000
"""A file holds the measured matrices up to this many rates that are not zero: about 10 MB."""

_AGAIN = "Make the plan again."


def plan_to_document(plan: Plan) -> dict[str, Any]:
    """Plain JSON values, with what people read first and the packed arrays last."""
    return _document(plan, pack_floats, pack_bits(plan.next_hops))


def plan_with_references(plan: Plan, refer: Callable[[Floats], Any]) -> dict[str, Any]:
    """The plan's document, with what `refer` gives for each array in its place.

    The next hops are given to it as one row of numbers, with eight of them in each.
    """
    return _document(plan, refer, refer(np.packbits(plan.next_hops)[None].astype(np.float64)))


def _document(plan: Plan, refer: Callable[[Floats], Any], next_hops: object) -> dict[str, Any]:
    plan = replace(plan, restates=None) if plan.restates else plan
    bound, measured = plan.lower_bound, plan.measured
    left_out = plan.measured_left_out if measured is None else _is_too_large(measured)
    document: dict[str, Any] = _plain(
        {
            "format": plan.format,
            "digest": plan.digest,
            "seal": None,
            "kind": plan.kind.value,
            **({"supposes": plan.supposes} if plan.supposes else {}),
            **({"follows": plan.follows} if plan.follows else {}),
            "created": plan.created,
            "expires": plan.expires,
            "before": measures_to_document(plan.before),
            "after": measures_to_document(plan.after),
            "lower_bound": None if bound is None else bound.value,
            "bottlenecks": () if bound is None else bound.bottlenecks,
            "objective_bound": plan.objective_bound,
            "steps": plan.steps,
            "checks": plan.checks,
            "harmed": plan.harmed,
            "new_splits": plan.new_splits,
            "not_checked": plan.not_checked,
            "search": plan.search,
            "settings": plan.settings.model_dump(mode="json"),
            "failures_before": plan.failures_before,
            "failures_after": plan.failures_after,
            "protected_before": plan.protected_before,
            "protected_after": plan.protected_after,
            "as_measured_before": plan.as_measured_before,
            "as_measured_after": plan.as_measured_after,
            "drain_cost": plan.network.drain_cost,
            "routers": plan.network.routers,
            "arcs": [_arc_to_document(plan, arc) for arc in range(len(plan.network.arcs))],
            "beyond": plan.network.beyond.routed(),
            "scenarios": traffic_to_document(plan.scenarios, refer),
            "measured_left_out": left_out,
            "measured": None
            if measured is None or left_out
            else traffic_to_document(measured, refer),
            "next_hops": next_hops,
        }
    )
    if plan.format == 1:
        _keep_to_format_1(document)
    document["seal"] = seal_of(plan, document)
    return document


def standing_alone(document: dict[str, Any], look_up: Callable[[Any], Floats]) -> dict[str, Any]:
    """From `plan_with_references` to `plan_to_document`. A seal that was broken stays broken."""
    hops = np.unpackbits(look_up(document["next_hops"]).astype(np.uint8)).astype(np.bool_)
    whole = document | {"next_hops": pack_bits(hops)}
    for name in filter(document.get, ("scenarios", "measured")):
        arrays = filter(document[name].get, ("rates", "weights"))
        packed = {key: pack_floats(look_up(document[name][key])) for key in arrays}
        whole[name] = document[name] | packed
    if document["seal"] == seal_over(document):
        whole["seal"] = seal_over(whole)
    return whole


def measures_to_document(measures: Measures) -> dict[str, float]:
    """The fields of a plan's `before`, without those that have no value. Counts are integers."""
    return {
        name: int(value) if name.endswith("_failures") else float(value)
        for name, value in asdict(measures).items()
        if value is not None
    }


def plan_from_document(document: object, file: File | None = None) -> Plan:
    """Raises InputError for what is not a plan, and RefusedError for one that was edited."""
    given = _in_known_format(document, file)
    stored = Document(given, file).validate(StoredPlan)
    try:
        plan = _plan(stored)
        seal = seal_of(plan, given)
    except (ValueError, OverflowError, RecursionError) as error:
        raise InputError(f"the plan is damaged: {error}. {_AGAIN}", file) from None
    if (plan.digest, seal) != (stored.digest, stored.seal):
        covered = "expiry" if plan.format == 1 else "figures, times and all else"
        what = "digest" if plan.digest != stored.digest else f"seal, which covers its {covered}"
        cause = f"the plan was edited after it was made: it does not match its {what}. {_AGAIN}"
        raise RefusedError(cause if file is None else f"{file}: {cause}")
    return plan


def read_plan(path: Path) -> Plan:
    return parse_plan(read_text(path, BULK_LIMIT), path)


def parse_plan(text: str, file: File) -> Plan:
    """Plans are long and written by a program, so they skip the slower reader of documents."""
    try:
        document = json.loads(text, object_pairs_hook=_unique_keys)
    except json.JSONDecodeError as error:
        cause = f"this is not a plan in JSON: {error.msg}. Give a file that `plan --out` wrote."
        raise InputError(cause, file, error.lineno) from None
    except RecursionError:
        raise InputError(f"the plan is damaged: it is nested too deeply. {_AGAIN}", file) from None
    except ValueError as error:
        raise InputError(f"the plan is damaged: {error}. {_AGAIN}", file) from None
    return plan_from_document(document, file)


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key, value in pairs:
        if key in mapping:
            raise ValueError(f"duplicate key {quoted(key)}")
        mapping[key] = value
    return mapping


def _keep_to_format_1(document: dict[str, Any]) -> None:
    for name, keys in ADDED_IN_FORMAT_2.items():
        part = document[name] if name else document
        for entry, key in product(part if isinstance(part, list) else [part], keys):
            del entry[key]


def _is_too_large(measured: Traffic) -> bool:
    # Zeros pack to almost nothing, but take time, and memory once the plan is read.
    rates = measured.rates
    return max(rates.size // 10, int(np.count_nonzero(rates))) > MOST_MEASURED_RATES


def traffic_to_document(traffic: Traffic, refer: Callable[[Floats], Any]) -> dict[str, Any]:
    return {
        "names": traffic.names,
        "times": traffic.times and [format_time(time) for time in traffic.times],
        "rates": refer(traffic.rates),
        "weights": None if traffic.weights is None else refer(traffic.weights),
    }


def _plain(value: Any) -> Any:
    """Without dataclasses, tuples, numpy's scalars, times, or the infinities that JSON lacks."""
    if is_dataclass(value):
        value = vars(value)
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, datetime):
        return format_time(value)
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _arc_to_document(plan: Plan, position: int) -> dict[str, Any]:
    arc = plan.network.arcs[position]
    return {
        "from": arc.source,
        "to": arc.target,
        "interface": arc.interface,
        "link": arc.link,
        "capacity": float(arc.capacity),
        "cost_before": arc.cost,
        "cost_after": plan.costs_after[position],
        "utilisation_before": plan.utilisation_before[position],
        "utilisation_after": plan.utilisation_after[position],
        "delay_ms": arc.delay_ms,
        "srlgs": arc.srlgs,
        "locked": arc.locked,
        "red_threshold": arc.red_threshold,
        "ceiling": arc.ceiling,
    }


def _in_known_format(document: object, file: File | None) -> dict[str, Any]:
    given = document if isinstance(document, dict) else {}
    version = given.get("format")
    if type(version) is not int or version < 1:
        cause = (
            'this is not a plan: it has no "format" number. Give a file that `plan --out` wrote.'
        )
        raise InputError(cause, file)
    if version > FORMAT:
        cause = (
            f"the plan is in format {version}, and this release reads up to format {FORMAT}. "
            "Upgrade ospfd-te, or make the plan again with this release."
        )
        raise InputError(cause, file)
    return given


def _plan(stored: StoredPlan) -> Plan:
    network = _network(stored)
    _check_indexes(stored)
    has_bound, settings = stored.lower_bound is not None, stored.settings
    if stored.format == 1:
        settings = settings.model_copy(update={"protect": FailureKind.NONE})
    return Plan(
        kind=stored.kind,
        network=network,
        scenarios=_traffic(stored.scenarios, network, "scenarios"),
        settings=settings,
        costs_after=tuple(arc.cost_after for arc in stored.arcs),
        steps=stored.steps,
        next_hops=unpack_bits(stored.next_hops, (len(network.routers), len(network.arcs))),
        before=stored.before,
        after=stored.after,
        utilisation_before=tuple(arc.utilisation_before for arc in stored.arcs),
        utilisation_after=tuple(arc.utilisation_after for arc in stored.arcs),
        search=stored.search,
        created=stored.created,
        expires=stored.expires,
        checks=stored.checks,
        not_checked=stored.not_checked,
        lower_bound=Bound(stored.lower_bound or 0.0, stored.bottlenecks) if has_bound else None,
        objective_bound=stored.objective_bound,
        failures_before=stored.failures_before,
        failures_after=stored.failures_after,
        protected_before=stored.protected_before,
        protected_after=stored.protected_after,
        harmed=stored.harmed,
        measured=_traffic(stored.measured, network, "matrices") if stored.measured else None,
        measured_left_out=stored.measured_left_out,
        as_measured_before=stored.as_measured_before,
        as_measured_after=stored.as_measured_after,
        new_splits=stored.new_splits,
        format=stored.format,
        supposes=stored.supposes,
        follows=stored.follows,
    )


def _network(stored: StoredPlan) -> Network:
    names = {router.name for router in stored.routers}
    if len(names) < len(stored.routers):
        raise ValueError("two routers have the same name")
    if any(arc.source not in names or arc.target not in names for arc in stored.arcs):
        raise ValueError("an arc names a router that is not listed")
    arcs = (
        Arc(
            arc.source,
            arc.target,
            arc.interface,
            arc.link,
            arc.capacity or math.inf,
            arc.cost_before,
            arc.delay_ms,
            arc.srlgs,
            arc.locked,
            arc.red_threshold,
            arc.ceiling,
        )
        for arc in stored.arcs
    )
    if not stored.beyond.fits(names):
        raise ValueError("an exit or an area names a router that is not listed")
    return Network(stored.routers, tuple(arcs), stored.drain_cost, stored.beyond)


def _check_indexes(stored: StoredPlan) -> None:
    changes = [change for step in stored.steps for change in step.changes]
    outcomes = (*stored.failures_before, *stored.failures_after)
    outcomes += (*stored.protected_before, *stored.protected_after)
    # A failure that leaves no arc up has no hottest one.
    hottest = (outcome.hottest_arc for outcome in outcomes if outcome.hottest_arc != -1)
    raised = (outcome.raised_arc for outcome in outcomes if outcome.raised_arc is not None)
    split = (arc for split in stored.new_splits for arc in split.arcs)
    for arc in (
        *(change.arc for change in changes),
        *stored.bottlenecks,
        *hottest,
        *raised,
        *split,
    ):
        if not 0 <= arc < len(stored.arcs):
            raise ValueError("it refers to an arc that is not listed")
    for summary in filter(None, (stored.as_measured_before, stored.as_measured_after)):
        if {len(summary.peaks), len(summary.peaked_in), len(summary.above)} != {len(stored.arcs)}:
            raise ValueError("its measured peaks do not fit the arcs")
    if not all(step.changes for step in stored.steps):
        raise ValueError("a step changes nothing")
    if any(abs(change.cost) >= 2**31 for change in changes):
        raise ValueError("a step sets a cost that is far out of range")


def _traffic(stored: StoredTraffic, network: Network, what: str) -> Traffic:
    size = len(network.routers)
    if not 0 < len(stored.names) * size * size <= MAX_CELLS:
        raise ValueError(f"it has no {what}, or too many")
    if stored.times is not None and len(stored.times) != len(stored.names):
        raise ValueError(f"the times of its {what} do not match their names")
    inflated = 16 * len(stored.names) * size**2
    require_memory(Need(inflated, inflated), "reading a plan with", size, len(stored.names))
    rates = unpack_floats(stored.rates, (len(stored.names), size, size))
    weights = None if stored.weights is None else unpack_floats(stored.weights, (size, size))
    return Traffic(network.names, rates, stored.names, stored.times, weights)
