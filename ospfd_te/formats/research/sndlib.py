"""Networks and traffic matrices from SNDlib, the library of network design problems."""

import re
from collections.abc import Iterator

from ospfd_te.errors import InputError, quoted
from ospfd_te.formats.research.nodes import place_routers
from ospfd_te.formats.research.sndlib_syntax import Instance, LinkRecord, parse_instance
from ospfd_te.formats.text.files import File, UnfinishedError, on_line
from ospfd_te.formats.text.naming import RouterFinder, clean_name
from ospfd_te.formats.text.remarks import remark
from ospfd_te.formats.text.times import parse_time
from ospfd_te.formats.text.units import Unit, parse_number, parse_rate, parse_unit
from ospfd_te.formats.topology.default_names import Namer
from ospfd_te.formats.topology.schema import check_capacity
from ospfd_te.formats.traffic.demands import Demands, Row, collect
from ospfd_te.model.network import DEFAULT_DRAIN_COST, Arc, Network, Router

_MEGABITS = Unit(6)
_MOMENT = re.compile(r"\d{8}(-\d{4})?")


def parse_network(text: str, file: File) -> Network:
    """Each link gets its capacity in both directions. What had to be assumed is logged."""
    instance = parse_instance(text, file)
    if not instance.links:
        raise InputError("there are no links. Is this a traffic matrix?", file, 1)
    routers = _routers(instance, file)
    finder = RouterFinder(Network(routers, ()))
    namer = Namer(router.name for router in routers)
    unit = _unit(instance, file)
    arcs: list[Arc] = []
    lines: dict[str, int] = {}
    for link, cost in zip(instance.links, _costs(instance.links, file), strict=True):
        with on_line(file, link.line):
            name = clean_name(link.name)
            a, b = (routers[finder.find(end)].name for end in (link.source, link.target))
            if a == b:
                raise ValueError(f"the link joins {quoted(a)} to itself. Correct one end.")
            if name in lines:
                raise ValueError(f"line {lines[name]} has the link {quoted(name)} too. Rename one.")
            lines[name] = link.line
            capacity = _capacity(link, unit)
        for source, target in ((a, b), (b, a)):
            arcs.append(Arc(source, target, namer.interface(source, target), name, capacity, cost))
    if unbuilt := sum(not parse_rate(link.capacity, unit) for link in instance.links):
        remark(
            "Gave its largest module to each link with no installed capacity in %s: %d of %d.",
            *(file, unbuilt, len(instance.links)),
        )
    if instance.has_paths:
        remark("Ignored the admissible paths in %s: OSPF uses any shortest path.", file)
    return Network(routers, tuple(arcs))


def parse_demands(text: str, file: File, network: Network) -> Demands:
    """Each demand flows one way. Several of one pair add up."""
    instance = parse_instance(text, file)
    if not instance.demands:
        raise UnfinishedError("there are no demands. Give a file that has some.", file, 1)
    return collect(_rows(instance, file), network, file, additive=True)


def _rows(instance: Instance, file: File) -> Iterator[Row]:
    unit = _unit(instance, file)
    line, when = instance.meta.get("time", (1, ""))
    # Static instances give a year or a period here, which is no matrix's moment.
    with on_line(file, line):
        time = parse_time(when) if _MOMENT.fullmatch(when.strip()) else None
    for demand in instance.demands:
        with on_line(file, demand.line):
            rate = parse_rate(demand.value, unit)
        yield Row(demand.line, demand.source, demand.target, rate, time)


def _unit(instance: Instance, file: File) -> Unit:
    line, name = instance.meta.get("unit", (1, ""))
    if not name.strip():
        remark("Read the rates of %s in Mbit/s, as it names no unit.", file)
        return _MEGABITS
    with on_line(file, line):
        if (unit := parse_unit(name)) is None:
            raise ValueError(f"{quoted(name)} is not a unit of rate. Write MBITPERSEC or the like.")
    return unit


def _routers(instance: Instance, file: File) -> tuple[Router, ...]:
    nodes = []
    for line, name, x, y in instance.nodes:
        with on_line(file, line):
            is_placed = x and y and instance.geographical
            place = (parse_number(x), parse_number(y)) if is_placed else (0.0, 0.0)
            nodes.append((line, clean_name(name), *place))
    return place_routers(nodes, file)


def _capacity(link: LinkRecord, unit: Unit) -> float:
    modules = [parse_rate(module, unit) for module in link.modules]
    return check_capacity(parse_rate(link.capacity, unit) or max(modules, default=0.0))


def _costs(links: list[LinkRecord], file: File) -> list[int]:
    """The routing costs, if OSPF could use them all."""
    costs = []
    for link in links:
        with on_line(file, link.line):
            costs.append(parse_number(link.routing_cost))
    if all(cost.is_integer() and 1 <= cost < DEFAULT_DRAIN_COST for cost in costs):
        return [int(cost) for cost in costs]
    remark("Gave each link of %s the cost 1, as it has no OSPF costs.", file)
    return [1] * len(links)
