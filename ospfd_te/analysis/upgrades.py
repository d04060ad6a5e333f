"""Capacities and links that the network does not have yet."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from ospfd_te.errors import InputError, quoted
from ospfd_te.formats.text.naming import RouterFinder
from ospfd_te.formats.text.units import format_rate, parse_rate, typed_mark
from ospfd_te.formats.topology.default_names import Namer
from ospfd_te.formats.topology.schema import check_capacity, parse_cost
from ospfd_te.model.naming import find_arc, split_pair
from ospfd_te.model.network import Arc, Network
from ospfd_te.model.widening import widened


def upgraded(
    network: Network, set_capacity: Sequence[str], add_link: Sequence[str]
) -> tuple[Network, tuple[str, ...]]:
    """The network with each LINK=RATE and FROM,TO,RATE,COST, and a phrase for each."""
    arcs, phrases = list(network.arcs), []
    earlier: dict[str, set[int]] = {}
    for setting in set_capacity:
        with _blaming("--set-capacity", setting):
            name, _, given = (part.strip() for part in setting.rpartition("="))
            if not name:
                raise ValueError("write LINK=RATE, such as ams-fra=400G.")
            (label, resized), rate = _arcs_to_resize(network, name), _capacity(given)
            if undone := next((it for it in earlier if earlier[it] <= set(resized)), None):
                raise ValueError(
                    f"it would undo {quoted(undone)}, since each sets all of a link. Give one."
                )
        earlier[setting] = set(resized)
        for arc in resized:
            arcs[arc] = replace(arcs[arc], capacity=rate)
        phrases.append(f"{label} at {format_rate(rate)}")
    namer = Namer(network.names, network.links, network.interfaces)
    for setting in add_link:
        with _blaming("--add-link", setting):
            link = _new_link(network, namer, setting)
        arcs += link
        first = link[0]
        phrases.append(
            f"a new link {first.link} ({format_rate(first.capacity)}, cost {first.cost})"
        )
    varied = replace(network, arcs=tuple(arcs))
    # Widening again puts the arcs that were added for traffic last, where they belong.
    return widened(varied, ()) if add_link else varied, tuple(phrases)


@contextmanager
def _blaming(flag: str, setting: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, InputError) as error:
        raise InputError(f"{flag} {quoted(setting)}: {error}") from None


def _capacity(text: str) -> float:
    return check_capacity(parse_rate(text, decimal_mark=typed_mark(text)))


def _arcs_to_resize(network: Network, name: str) -> tuple[str, tuple[int, ...]]:
    """Both directions of a link, all of a segment, or one member's interface on it.

    The first of several parallel links is named FROM-TO by default, which could mean any of them.
    """
    arcs = network.links.get(name, ())
    first = network.arcs[arcs[0]] if arcs else None
    label = name
    if first is None or name == f"{first.source}-{first.target}":
        position = find_arc(network, name)
        arc = network.arcs[position]
        label, arcs = network.label(position).replace("→", "–", 1), network.links[arc.link]
        if len(arcs) > 2:
            label, arcs = f"{arc.source}:{arc.interface}", network.interfaces[arc.owner]
    if network.outside[arcs[0]]:
        raise ValueError("that is beyond the area, and has no capacity. Name a link inside.")
    return label, arcs


def _new_link(network: Network, namer: Namer, setting: str) -> list[Arc]:
    pair, *figures = setting.rsplit(",", 2)
    if (ends := split_pair(pair, network.names)) is None:
        raise ValueError("write FROM,TO,RATE,COST, such as ams,fra,100G,10.")
    source, target = routers = [network.routers[RouterFinder(network).find(it)] for it in ends]
    for router in routers:
        if not router.is_inside:
            raise ValueError(f"{quoted(router.name)} is beyond the area. Join two routers inside.")
    if source == target:
        raise ValueError(f"the link joins {quoted(source.name)} to itself. Correct one end.")
    rate, cost = _capacity(figures[0]), parse_cost(figures[1], network.max_cost)
    name = namer.link(source.name, target.name)
    directions = (source.name, target.name), (target.name, source.name)
    return [Arc(*way, namer.interface(*way), name, rate, cost) for way in directions]
