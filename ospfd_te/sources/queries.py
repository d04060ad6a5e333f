"""Traffic matrices and interface rates from Prometheus."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import numpy as np

from ospfd_te.errors import InputError, quoted
from ospfd_te.formats.counters import Counters
from ospfd_te.formats.demands import Row, collect
from ospfd_te.formats.matrices import build_traffic
from ospfd_te.formats.naming import RouterFinder
from ospfd_te.formats.times import format_time
from ospfd_te.formats.units import MAX_RATE, format_rate, parse_duration
from ospfd_te.model.arrays import Floats
from ospfd_te.model.network import Interface, Network
from ospfd_te.model.traffic import Traffic
from ospfd_te.model.wording import listing, noted
from ospfd_te.sources.prometheus import Prometheus, Series
from ospfd_te.sources.settings import CounterQuery, MatrixQuery

# A counter that wraps or jumps gives a rate far above this many times its link's capacity.
_IMPOSSIBLE = 10


def query_traffic(query: MatrixQuery, network: Network, now: datetime) -> tuple[Traffic, list[str]]:
    answer = _ask(query, query.query, now)
    sizes = Counter(moment for series in answer for moment in series.samples)
    usual = float(np.median(list(sizes.values())))
    thin = {moment for moment, size in sizes.items() if size < usual / 2}
    namer = _Namer(query, network)
    rows = []
    for series in answer:
        source, target = (
            namer.name(_label(query, series, label))
            for label in (query.source_label, query.target_label)
        )
        rows += [
            Row(0, source, target, rate * query.multiplier, datetime.fromtimestamp(moment, UTC))
            for moment, rate in series.samples.items()
            if moment not in thin
        ]
    demands = collect(rows, network, f"Prometheus at {query.url}", additive=True)
    notes = noted(
        "Prometheus has under half of the usual pairs at these times, which are left out: {}.",
        (format_time(datetime.fromtimestamp(moment, UTC)) for moment in sorted(thin)),
    )
    return build_traffic([demands], network, reachable_only=False), notes


def query_counters(
    query: CounterQuery, network: Network, now: datetime
) -> tuple[Counters, list[str]]:
    answers = [_ask(query, text, now) if text else [] for text in (query.sent, query.received)]
    moments = sorted({moment for series in answers[0] for moment in series.samples})
    namer = _Namer(query, network)
    sent, received = (_by_interface(query, answer, namer, moments) for answer in answers)
    impossible = _drop_impossible(query, network, sent) + _drop_impossible(query, network, received)
    loads = np.full((len(moments), len(network.arcs)), np.nan)
    for position, arc in enumerate(network.arcs):
        loads[:, position] = sent.get(arc.owner, np.nan)
        if len(network.links[arc.link]) == 2 and network.reverse[position] >= 0:
            far_end = received.get(network.arcs[network.reverse[position]].owner, np.nan)
            loads[:, position] = np.where(np.isnan(loads[:, position]), far_end, loads[:, position])
    if np.isnan(loads).all():
        seen = listing([quoted(str(interface)) for interface in sent])
        raise InputError(
            f"Prometheus at {query.url} has counters for {seen}, but none for an interface of the "
            f"topology, such as {network.arcs[0].owner}. Check router_label, interface_label, "
            "names, and the topology's names of interfaces."
        )
    times = tuple(datetime.fromtimestamp(moment, UTC) for moment in moments)
    entering, leaving = (_edges(query, network, rates, len(times)) for rates in (received, sent))
    notes = noted("Impossible rates of these interfaces are left out: {}.", impossible)
    return Counters(tuple(map(format_time, times)), times, loads, entering, leaving), notes


def look_back(query: CounterQuery) -> timedelta:
    """The longest window in the queries, such as the 5m of rate(octets[5m])."""
    seconds = [0.0]
    for window in re.findall(r"\[\s*(\d[0-9a-z]*)\s*[\]:]", f"{query.sent} {query.received}"):
        with suppress(ValueError):
            seconds.append(parse_duration(window))
    return timedelta(seconds=max(seconds))


def _ask(query: MatrixQuery | CounterQuery, text: str, now: datetime) -> list[Series]:
    server = Prometheus(query)
    end = now.replace(microsecond=0)
    if query.range is None:
        answer = server.instant(text, end)
    else:
        step = timedelta(seconds=query.step)
        answer = server.range(
            text, end - (math.ceil(query.range / query.step) - 1) * step, end, step
        )
    if not answer:
        raise InputError(
            f"Prometheus at {query.url} gave an empty answer to {quoted(text)}. "
            "Check the query, and that its exporters are scraped."
        )
    return answer


def _label(query: MatrixQuery | CounterQuery, series: Series, label: str) -> str:
    if label not in series.labels:
        raise InputError(
            f"a series from Prometheus at {query.url} has no label {quoted(label)}; it has "
            f"{listing(list(map(quoted, series.labels)), 10) or 'none'}. Configure the right one."
        )
    return series.labels[label]


class _Namer:
    """Turns a label's value into a router's name. A value that fits none comes back as it is."""

    def __init__(self, query: MatrixQuery | CounterQuery, network: Network) -> None:
        self._names, self._network, self._finder = query.names, network, RouterFinder(network)

    def name(self, value: str) -> str:
        # An instance label ends in its exporter's port.
        for spelling in (value, re.sub(r":\d+$", "", value)):
            given = self._names.get(spelling, spelling)
            if self._finder.knows(given):
                with suppress(ValueError):
                    return self._network.names[self._finder.find(given)]
        return self._names.get(value, value)


def _by_interface(
    query: CounterQuery, answer: Iterable[Series], namer: _Namer, moments: list[float]
) -> dict[Interface, Floats]:
    rates: dict[Interface, Floats] = defaultdict(lambda: np.full(len(moments), np.nan))
    for series in answer:
        router = namer.name(_label(query, series, query.router_label))
        interface = Interface(router, _label(query, series, query.interface_label))
        values = np.array([series.samples.get(moment, np.nan) for moment in moments])
        if (~np.isnan(values) & ~np.isnan(rates[interface])).any():
            raise InputError(
                f"Prometheus at {query.url} has several series for {quoted(str(interface))}. Wrap "
                f"the query in max by ({query.router_label}, {query.interface_label}) (...)."
            )
        rates[interface] = np.fmax(rates[interface], values * query.multiplier)
    return dict(rates)


def _drop_impossible(
    query: CounterQuery, network: Network, rates: dict[Interface, Floats]
) -> list[Interface]:
    """Blanks the samples that no link could carry, and returns the interfaces that had any."""
    capacities = {arc.owner: arc.capacity for arc in network.arcs if math.isfinite(arc.capacity)}
    # An edge port's speed is unknown, but it is not far above that of all links together.
    largest = min(sum(capacities.values()), MAX_RATE)
    dropped, bad, known = [], 0, 0
    for interface, values in rates.items():
        wrong = (values < 0) | (values > _IMPOSSIBLE * capacities.get(interface, largest))
        if interface in capacities:
            bad, known = bad + wrong.sum(), known + (~np.isnan(values)).sum()
        if wrong.any() and interface.router in network.index:
            dropped.append((interface, float(values[wrong][0])))
        values[wrong] = np.nan
    if bad > known / 4:
        interface, rate = dropped[0]
        shown = format_rate(rate) if rate > 0 else f"{rate:g} bit/s"
        raise InputError(
            f"many rates from Prometheus at {query.url} are impossible, such as {shown} on "
            f"{interface}. The queries have to give bit/s, as 8 * rate(octets[5m]) does."
        )
    return [interface for interface, _ in dropped]


def _edges(
    query: CounterQuery, network: Network, rates: dict[Interface, Floats], samples: int
) -> Floats:
    """The sum over each router's edge interfaces. It is unknown while any of them is."""
    ports = defaultdict(list)
    links = {arc.owner for arc, out in zip(network.arcs, network.into_exit, strict=True) if not out}
    for interface, values in rates.items():
        if interface not in links and re.fullmatch(query.edge_interfaces, interface.name):
            ports[interface.router].append(values)
    unknown = [np.full(samples, np.nan)]
    return np.array([np.sum(ports.get(name, unknown), axis=0) for name in network.names]).T
