"""Traffic matrices and interface rates from Prometheus."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import numpy as np

from ospfd_te.errors import InputError, quoted
from ospfd_te.formats.counters.hosts import HostFinder, without_port
from ospfd_te.formats.counters.rates import Counters, EdgePatterns, PortRates, counters_of_ports
from ospfd_te.formats.text.times import format_time
from ospfd_te.formats.text.units import parse_duration
from ospfd_te.formats.traffic.demands import Row, collect
from ospfd_te.formats.traffic.matrices import build_traffic
from ospfd_te.formats.traffic.names import Catalogue
from ospfd_te.model.network import Interface, Network
from ospfd_te.model.traffic import Traffic
from ospfd_te.model.wording import listing, noted
from ospfd_te.sources.prometheus import Prometheus, Series
from ospfd_te.sources.settings import CounterQuery, MatrixQuery


def query_traffic(query: MatrixQuery, network: Network, now: datetime) -> tuple[Traffic, list[str]]:
    answer = _ask(query, query.query, now)
    sizes = Counter(moment for series in answer for moment in series.samples)
    usual = float(np.median(list(sizes.values())))
    thin = {moment for moment, size in sizes.items() if size < usual / 2}
    catalogue = Catalogue(network)
    namer = _Namer(query, catalogue.names)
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
    demands = collect(rows, catalogue.names, f"Prometheus at {query.url}", additive=True)
    notes = noted(
        "Prometheus has under half of the usual pairs at these times, which are left out: {}.",
        (format_time(datetime.fromtimestamp(moment, UTC)) for moment in sorted(thin)),
    )
    return build_traffic(*catalogue.place([demands]), reachable_only=False), notes


def query_counters(
    query: CounterQuery, network: Network, now: datetime, edges: EdgePatterns
) -> Counters:
    answers = [_ask(query, text, now) if text else [] for text in (query.sent, query.received)]
    moments = sorted({moment for series in answers[0] for moment in series.samples})
    namer = _Namer(query, network)
    sent, received = (_by_interface(query, answer, namer, moments) for answer in answers)
    times = tuple(datetime.fromtimestamp(moment, UTC) for moment in moments)
    remedy = "Check router_label, interface_label, names, and the topology's names of interfaces."
    names = tuple(map(format_time, times))
    try:
        return counters_of_ports(network, names, times, sent, received, remedy, edges)
    except InputError as error:
        raise InputError(error.cause, f"Prometheus at {query.url}") from None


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
        # Thanos and VictoriaMetrics move a range onto multiples of its step.
        if answer and not any(end.timestamp() in series.samples for series in answer):
            answer = _joined([*answer, *server.instant(text, end)], end.timestamp())
    if not answer:
        raise InputError(
            f"Prometheus at {query.url} gave an empty answer to {quoted(text)}. "
            "Check the query, and that its exporters are scraped."
        )
    return answer


def _joined(parts: Iterable[Series], end: float) -> list[Series]:
    """One series for each set of labels, with no sample after the end."""
    samples: dict[tuple[tuple[str, str], ...], dict[float, float]] = defaultdict(dict)
    for series in parts:
        past = {moment: value for moment, value in series.samples.items() if moment <= end}
        samples[tuple(sorted(series.labels.items()))] |= past
    return [Series(dict(labels), values) for labels, values in samples.items() if values]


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
        self._query, self._network, self._finder = query, network, HostFinder(network)

    def name(self, value: str) -> str:
        names = self._query.names
        given = names.get(value) or names.get(without_port(value), value)
        if not self._finder.knows(given):
            return given
        try:
            return self._network.names[self._finder.find(given)]
        except ValueError as error:
            cause = f"{error} The key names gives the router of a label's value."
            raise InputError(cause, f"Prometheus at {self._query.url}") from None


def _by_interface(
    query: CounterQuery, answer: Iterable[Series], namer: _Namer, moments: list[float]
) -> PortRates:
    rates: PortRates = defaultdict(lambda: np.full(len(moments), np.nan))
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
