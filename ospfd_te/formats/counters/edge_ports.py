"""Decides which of the interfaces that are on no link face the network's edge."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ospfd_te.errors import InputError, quoted
from ospfd_te.formats.counters.copies import UNBALANCED, Copies, Profile, is_alike, volume
from ospfd_te.formats.counters.port_names import PortKind, port_name
from ospfd_te.model.arrays import Floats
from ospfd_te.model.network import Interface
from ospfd_te.model.wording import count, listing, noted

_SPANS = 8
_NEVER_EDGES = {
    PortKind.INTERNAL: "is a loopback, management or internal port",
    PortKind.TUNNEL: "is a tunnel, whose traffic other ports count",
}


@dataclass(frozen=True)
class EdgePorts:
    """What became of the interfaces that are on no link. A reason reads on from the port's name."""

    taken: list[Interface] = field(default_factory=list)
    left_out: dict[Interface, str] = field(default_factory=dict)
    doubtful: dict[Interface, str] = field(default_factory=dict)
    overruled: dict[Interface, str] = field(default_factory=dict)
    """Those that are taken only because the operator named them."""

    def notes(self) -> list[str]:
        return [
            *noted("These interfaces are taken for edge ports: {}.", self.taken),
            *noted("These interfaces are on no link, and are no edge ports: {}.", self.left_out),
            *noted("Check edge_interfaces, which names these: {}.", _reasons(self.overruled)),
        ]

    def refuse_doubts(self) -> None:
        if self.doubtful:
            example = quoted(f"{next(iter(self.doubtful)).router}=PATTERN")
            raise InputError(
                f"the estimate would rest on {count(len(self.doubtful), 'doubtful edge port')}: "
                f"{listing(_reasons(self.doubtful), 5)}. Name the ports where traffic enters and "
                f"leaves, with --edge-interfaces {example} or the key counters.edge_interfaces."
            )


def _reasons(ports: Mapping[Interface, str]) -> list[str]:
    return [f"{port} ({why})" for port, why in ports.items()]


def _profile(rates: Floats) -> Profile:
    """The mean of each span. Where a span is all gaps, the mean of the whole stands in."""
    starts = np.unique(np.arange(_SPANS) * rates.shape[1] // _SPANS)
    sums = np.add.reduceat(np.nan_to_num(rates), starts, axis=1)
    known = np.add.reduceat(~np.isnan(rates), starts, axis=1, dtype=np.int64)
    with np.errstate(invalid="ignore"):
        overall = sums.sum(axis=1, keepdims=True) / known.sum(axis=1, keepdims=True)
        return np.where(known > 0, sums / known, overall)


class RouterPorts:
    """Sorts one router's interfaces. Rates are what was received, then sent, in each sample."""

    def __init__(self, router: str, pattern: str | None, verdicts: EdgePorts) -> None:
        """`pattern` is the operator's word on which are edge ports."""
        self._router, self._pattern, self._verdicts = router, pattern, verdicts
        self.links: dict[str, Floats] = {}
        self.unlisted: set[str] = set()
        """The links whose rates, if they have any, are those of the far end."""
        self.others: dict[str, Floats] = {}

    def edge_rates(self, typical: float) -> list[Floats]:
        """Those of each edge port. `typical` is the rate of a link of this network."""
        stacks: dict[str, list[str]] = defaultdict(list)
        for name in (*self.links, *self.others):
            stacks[port_name(name).base].append(name)
        for name in list(self.others):
            if self._pattern is None and (why := self._never_an_edge(name)):
                self._leave_out(name, why)
        wires = {}
        for names in stacks.values():
            if links := [name for name in names if name in self.links]:
                wires[links[0]] = self._around_links(links, self._left(names))
            else:
                self._once(self._left(names))
        for name in list(self.others):
            if not self._may_be_edge(name):
                self._leave_out(name, "is not among edge_interfaces")
        if self.others:
            self._without_copies(wires, typical)
        self._verdicts.taken.extend(Interface(self._router, name) for name in self.others)
        return list(self.others.values())

    def _left(self, names: list[str]) -> list[str]:
        return [name for name in names if name in self.others]

    def _may_be_edge(self, name: str) -> bool:
        return self._pattern is None or bool(re.fullmatch(self._pattern, name))

    def _never_an_edge(self, name: str) -> str | None:
        # On FreeBSD, em0 is an ordinary port.
        if re.fullmatch(r"em\d", port_name(name).base):
            is_junos = any(re.match(r"(ge|xe|et)-\d", it) for it in (*self.links, *self.others))
            return _NEVER_EDGES[PortKind.INTERNAL] if is_junos else None
        return _NEVER_EDGES.get(port_name(name).kind)

    def _leave_out(self, name: str, why: str) -> None:
        del self.others[name]
        self._verdicts.left_out[Interface(self._router, name)] = why

    def _doubt(self, name: str, why: str) -> None:
        verdicts = self._verdicts.doubtful if self._pattern is None else self._verdicts.overruled
        if self._may_be_edge(name):
            verdicts[Interface(self._router, name)] = why

    def _without_respellings(self, names: list[str], originals: Mapping[str, Floats]) -> list[str]:
        """Both names and rates have to agree: on SONiC, eth0 is not Ethernet0."""
        seen = dict(originals)
        for name in names:
            for other, rates in seen.items():
                is_same = port_name(name)[:2] == port_name(other)[:2]
                if is_same and is_alike(_profile(self.others[name]), _profile(rates)):
                    self._leave_out(name, f"is another name of {other}")
                    break
            else:
                seen[name] = self.others[name]
        return self._left(names)

    def _around_links(self, links: list[str], names: list[str]) -> Profile:
        """Sorts the parent and the other subinterfaces of these links. Returns the links' sum."""
        own = {link: self.links[link] for link in links}
        names, carried = self._without_respellings(names, own), np.sum([*own.values()], axis=0)
        parents = [name for name in names if not port_name(name).unit]
        units = [name for name in names if name not in parents]
        if not all(port_name(link).unit for link in links):
            for name in units:
                profile = _profile(self.others[name])
                if port_name(name).unit == "0" or is_alike(profile, _profile(carried)):
                    self._leave_out(name, f"is a unit of {links[0]}")
                elif volume(profile) > UNBALANCED * volume(_profile(carried)):
                    self._doubt(name, f"is counted in the link {links[0]} too")
            return _profile(carried)
        for name in parents:
            whole = self.others[name]
            rest = np.maximum(whole - carried - sum(self.others[unit] for unit in units), 0)
            if volume(rest) > UNBALANCED * volume(whole):
                self.others[name] = rest
                self._doubt(name, f"carries more than {listing([*links, *units])}")
            else:
                self._leave_out(name, f"is the parent of {links[0]}")
        return _profile(carried)

    def _once(self, names: list[str]) -> None:
        """A port counts all that its subinterfaces do, unless it counts nothing."""
        names = self._without_respellings(list(filter(self._may_be_edge, names)), {})
        parents = [name for name in names if not port_name(name).unit and volume(self.others[name])]
        for name in names:
            if parents and port_name(name).unit:
                self._leave_out(name, f"is counted in {parents[0]}")

    def _without_copies(self, links: Mapping[str, Profile], typical: float) -> None:
        ports = {name: _profile(rates) for name, rates in self.others.items()}
        idle = 0.01 * typical * next(iter(ports.values())).size
        copies = Copies(links, self.unlisted, ports, idle)
        for name, whole in copies.found.items():
            why = f"counts the traffic of {whole} again"
            if self._pattern is None:
                self._leave_out(name, why)
            else:
                self._doubt(name, why)
        if self._pattern is None:
            for name, why in copies.doubts.items():
                self._doubt(name, why)
