"""Costs for a network's arcs, from a plan, from another topology, or from a plain list."""

import re
from collections.abc import Collection, Mapping
from pathlib import Path

import numpy as np

from ospfd_te.errors import InputError, quoted
from ospfd_te.formats.plan.plan_file import parse_plan
from ospfd_te.formats.text.documents import Document, parse_document
from ospfd_te.formats.text.files import BULK_LIMIT, read_text
from ospfd_te.formats.topology.read import parse_network
from ospfd_te.formats.topology.schema import parse_cost
from ospfd_te.model.arrays import Ints
from ospfd_te.model.network import MAX_EXIT_COST, Interface, Network
from ospfd_te.model.widening import narrowed
from ospfd_te.model.wording import listing

_PLAN = re.compile(r'"digest"\s*:')
_LIST = re.compile(r"(?:\s|#.*\n|---)*+(?:\[|-\s)")


def read_costs(path: Path, network: Network, new_links: Collection[str] = ()) -> Ints:
    """A cost for each arc. Plans and topologies are matched by interface, and lists by order.

    The arcs that were added for traffic come last, and keep their costs. So do `new_links` that
    the file lacks.
    """
    costs = _read(path, narrowed(network), new_links)
    return np.concatenate([costs, network.costs[len(costs) :]])


def _read(path: Path, network: Network, new_links: Collection[str]) -> Ints:
    text = read_text(path, BULK_LIMIT)
    if _LIST.match(text):
        return _listed(parse_document(text, path), network)
    remedy = "Is this for another network?"
    if _PLAN.search(text):
        plan = parse_plan(text, path)
        other = narrowed(plan.network.with_costs(plan.costs_after))
        if plan.supposes:
            remedy = f"The plan supposes {listing(plan.supposes, 6)}. Give the same --add-link."
    else:
        other = parse_network(text, path)
    new = {(arc.owner, arc.target): arc.cost for arc in network.arcs if arc.link in new_links}
    return _matched(new | _by_interface(other), network, path, remedy)


def _listed(document: Document, network: Network) -> Ints:
    given = document.value
    if not isinstance(given, list) or len(given) != len(network.arcs):
        cause = f"this should list {len(network.arcs)} costs: one for each arc, in order."
        raise document.error((), cause)
    costs = np.empty(len(given), dtype=np.int64)
    for arc, cost in enumerate(given):
        try:
            costs[arc] = parse_cost(
                cost, MAX_EXIT_COST if network.outside[arc] else network.max_cost
            )
        except ValueError as error:
            raise document.error((arc,), str(error)) from None
        if costs[arc] != costs[network.ports[arc]]:
            cause = f"the arcs of {network.arcs[arc].owner} differ. Give an interface one cost."
            raise document.error((arc,), cause)
    return costs


def _matched(
    costs: Mapping[tuple[Interface, str], int], network: Network, path: Path, remedy: str
) -> Ints:
    wanted = _by_interface(network)
    for interface, target in wanted:
        if (interface, target) not in costs:
            cause = f"there is no cost for {_arc(interface, target)}. Is it for another network?"
            raise InputError(cause, path)
    for interface, target in costs:
        if (interface, target) not in wanted:
            raise InputError(f"the topology lacks {_arc(interface, target)}. {remedy}", path)
    return np.array([costs[arc.owner, arc.target] for arc in network.arcs], dtype=np.int64)


def _by_interface(network: Network) -> dict[tuple[Interface, str], int]:
    return {(arc.owner, arc.target): arc.cost for arc in network.arcs}


def _arc(interface: Interface, target: str) -> str:
    ends = f"from {quoted(interface.router)} to {quoted(target)}"
    return f"the interface {quoted(interface.name)} {ends}"
