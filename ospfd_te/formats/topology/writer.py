"""Writes a network as a topology file that reads back as the same network."""

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import yaml

from ospfd_te.formats.text.units import exact_rate
from ospfd_te.model.beyond import Neighbour, Way
from ospfd_te.model.network import DEFAULT_DRAIN_COST, Arc, Network, Router
from ospfd_te.model.widening import narrowed

_Entry = dict[str, Any]
_NUMBER_LIKE = re.compile(r"[-+]?[0-9._]+([eE][-+]?[0-9]+)?|[yYnN]")


def network_to_yaml(network: Network) -> str:
    """The order of routers and arcs is kept, but that segments and then exits come last.

    A link whose two arcs are apart, or differ in more than a link can say, becomes two one_way
    links of one name. A capacity that is not known (NaN) is left empty, for the user to fill in.
    """
    network = narrowed(network)
    prefixes: dict[str, list[str]] = defaultdict(list)
    for prefix, name in network.beyond.prefixes:
        prefixes[name].append(prefix)
    exits: dict[str, list[Arc]] = {router.name: [] for router in network.routers if router.is_exit}
    inside: list[Arc] = []
    for arc in network.arcs:
        exits.get(arc.target, inside).append(arc)
    links: list[_Entry] = []
    segments = []
    for name, run in itertools.groupby(inside, key=lambda arc: arc.link):
        arcs = list(run)
        is_whole = len(arcs) == len(network.links[name])
        if is_whole and _is_segment(arcs):
            segments.append(_segment(arcs))
        elif is_whole and _is_two_way(arcs):
            links.append(_two_way(*arcs))
        else:
            links += map(_one_way, arcs)
    document = {
        "drain_cost": None if network.drain_cost == DEFAULT_DRAIN_COST else network.drain_cost,
        "routers": [
            _Line(_place(router), **_line(prefixes=prefixes[router.name]))
            for router in network.routers
            if not router.is_exit
        ],
        "links": list(_without_default_names(links)),
        "segments": segments,
        "exits": [
            *(
                _exit(_place(router), list(map(_via, exits[router.name])), prefixes[router.name])
                for router in network.routers
                if router.is_exit
            ),
            *(
                _exit({"name": it.name, "idle": True}, _ways(it.via), prefixes[it.name])
                for it in network.beyond.destinations
            ),
        ],
        "areas": list(map(_area, network.beyond.areas)),
        "left_out": list(network.beyond.left_out),
    }
    preference = {"rfc1583": False} if network.beyond.prefers_own_area else {}
    return yaml.dump(
        preference | _given(document),
        Dumper=_Dumper,
        sort_keys=False,
        allow_unicode=True,
        width=2**20,
    )


class _Line(dict[str, Any]):
    """An entry that is written on one line."""


class _Row(list[str]):
    """A list that is written on one line."""


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def increase_indent(self, flow: bool = False, indentless: bool = False) -> None:
        super().increase_indent(flow, indentless=False)


def _represent_text(dumper: yaml.SafeDumper, text: str) -> yaml.Node:
    """Also quotes what other versions of YAML than PyYAML's take for a number or a boolean."""
    style = "'" if _NUMBER_LIKE.fullmatch(text) else None
    return dumper.represent_scalar("tag:yaml.org,2002:str", text, style)


_Dumper.add_representer(str, _represent_text)
_Dumper.add_representer(
    _Line, lambda dumper, line: dumper.represent_mapping("tag:yaml.org,2002:map", line, True)
)
_Dumper.add_representer(
    _Row, lambda dumper, row: dumper.represent_sequence("tag:yaml.org,2002:seq", row, True)
)


def _given(entry: _Entry) -> _Line | _Entry:
    """Without the keys that have their defaults. An unknown capacity stays, as null."""
    kept = {
        key: value
        for key, value in entry.items()
        if key == "capacity" or not (value is None or value is False or value == [])
    }
    return type(entry)(kept)


def _line(**entry: Any) -> _Entry:
    return _given(_Line(entry))


def _rate(rate: float) -> str | None:
    return None if math.isnan(rate) else exact_rate(rate)


def _number(value: float | None) -> float | None:
    return None if value is None else float(value)


def _place(router: Router) -> _Entry:
    line = _line(
        name=str(router.name),
        router_id=router.router_id,
        latitude=_number(router.latitude),
        longitude=_number(router.longitude),
    )
    roles = {"transit": router.transit, "ecmp": router.ecmp}
    lacking = {role: False for role, has in roles.items() if not has}
    return line if router.is_exit else _Line(line, **lacking)


def _shared(arc: Arc) -> _Entry:
    """What both links and segments say of all their arcs."""
    return {
        "delay_ms": _number(arc.delay_ms),
        "srlgs": list(arc.srlgs),
        "red_threshold": _number(arc.red_threshold),
        "ceiling": _number(arc.ceiling),
    }


def _link(arc: Arc, **more: Any) -> _Entry:
    ends = {"from": str(arc.source), "to": str(arc.target)}
    own = {"capacity": _rate(arc.capacity), "cost": int(arc.cost)}
    return _line(**ends, **own, **more, **_shared(arc), locked=bool(arc.locked))


def _one_way(arc: Arc) -> _Entry:
    return _link(arc, one_way=True, name=arc.link, from_interface=arc.interface)


def _is_two_way(arcs: Sequence[Arc]) -> bool:
    def traits(arc: Arc) -> tuple[object, ...]:
        known = (arc.delay_ms is None, math.isnan(arc.capacity))
        return (arc.srlgs, arc.locked, arc.red_threshold, arc.ceiling, known)

    out, back = arcs[0], arcs[-1]
    is_opposite = len(arcs) == 2 and (out.source, out.target) == (back.target, back.source)
    return is_opposite and traits(out) == traits(back)


def _two_way(out: Arc, back: Arc) -> _Entry:
    capacity = _rate(back.capacity)
    return _link(
        out,
        reverse_capacity=None if capacity == _rate(out.capacity) else capacity,
        reverse_cost=None if back.cost == out.cost else int(back.cost),
        name=out.link,
        from_interface=out.interface,
        to_interface=back.interface,
        reverse_delay_ms=None if back.delay_ms == out.delay_ms else _number(back.delay_ms),
    )


def _without_default_names(links: list[_Entry]) -> Iterator[_Entry]:
    """Drops the names that the reader would give anyway to the first link between two routers."""
    joined: set[frozenset[str]] = set()
    for link in links:
        a, b = link["from"], link["to"]
        defaults = {"name": f"{a}-{b}", "from_interface": f"to-{b}", "to_interface": f"to-{a}"}
        if frozenset((a, b)) in joined or "one_way" in link:
            defaults = {}
        joined.add(frozenset((a, b)))
        yield _Line({key: value for key, value in link.items() if defaults.get(key, ()) != value})


def _members(arcs: Sequence[Arc]) -> list[Arc]:
    """An arc of each router on a segment."""
    return list({arc.source: arc for arc in arcs}.values())


def _is_segment(arcs: Sequence[Arc]) -> bool:
    members = _members(arcs)
    expected = [
        replace(member, target=other.source, locked=True)
        for member in members
        for other in members
        if other is not member
    ]
    is_alike = all(_shared(member) == _shared(arcs[0]) for member in members)
    # Compared as text, in which an unknown capacity equals another.
    return len(members) > 2 and is_alike and repr(expected) == repr(list(arcs))


def _segment(arcs: Sequence[Arc]) -> _Entry:
    members = [
        _line(
            router=str(arc.source),
            interface=arc.interface,
            capacity=_rate(arc.capacity),
            cost=int(arc.cost),
        )
        for arc in _members(arcs)
    ]
    return _given({"name": arcs[0].link, **_shared(arcs[0]), "members": members})


def _via(arc: Arc) -> _Entry:
    return _line(
        router=str(arc.source),
        cost=int(arc.cost),
        interface=arc.interface,
        link=arc.link,
        delay_ms=_number(arc.delay_ms),
        srlgs=list(arc.srlgs),
    )


def _exit(place: _Entry, via: list[_Entry], prefixes: list[str]) -> _Entry:
    return {**place, "via": via, **_given({"prefixes": _Row(prefixes)})}


def _ways(via: Sequence[Way]) -> list[_Entry]:
    return [_line(router=way.router, cost=way.cost) for way in via]


def _area(area: Neighbour) -> _Entry:
    arcs = [_Line({"from": it.source, "to": it.target, "cost": it.cost}) for it in area.arcs]
    exits = [{"name": origin.name, "via": _ways(origin.via)} for origin in area.origins]
    others = {"own": _Row(area.own), "exits": exits, "default": _ways(area.default)}
    return _given({"name": area.name, "arcs": arcs, **others})
