"""Reads every source, and out comes a Snapshot.

What needs SSH or scipy is imported where it is used: a command on plain files starts without them.
"""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ospfd_te.errors import InputError, OspfdTeError
from ospfd_te.formats.counters.rates import Counters
from ospfd_te.formats.text.remarks import remark
from ospfd_te.formats.text.units import format_rate
from ospfd_te.formats.traffic.pmacct import PmacctReader
from ospfd_te.formats.traffic.read import read_traffic
from ospfd_te.model.network import Interface, Network
from ospfd_te.model.snapshot import LiveFacts, Snapshot
from ospfd_te.model.traffic import Traffic
from ospfd_te.model.widening import widened
from ospfd_te.ospf.imported import Imported
from ospfd_te.sources.routings import Routings, part_of
from ospfd_te.sources.settings import (
    CounterSource,
    EstimateSettings,
    SourceSettings,
    TopologySource,
)
from ospfd_te.sources.topology import Built, last_written, read_built, require_capacities

if TYPE_CHECKING:
    from ospfd_te.devices.fleet import Fleet
    from ospfd_te.devices.inventory import Inventory
    from ospfd_te.sources.estimation import Estimate
    from ospfd_te.store.present import Present


@dataclass(frozen=True)
class Topology:
    """The network as it is now, and as its source describes it."""

    network: Network
    built: Imported
    is_database: bool
    fresh: datetime | None
    notes: tuple[str, ...]
    live: LiveFacts = field(default_factory=LiveFacts)


class _Measured(NamedTuple):
    """Counters by the arcs of `whole`, which has every link that may be in them."""

    whole: Network
    counters: Counters
    times: list[datetime]


def fleet_of(inventory: "Inventory | None") -> "Fleet | None":
    if inventory is None:
        return None
    from ospfd_te.devices.fleet import Fleet

    return Fleet(inventory)


class TopologyReader:
    """The file says what the network is built of; the routers say what is up, and each cost."""

    def __init__(self, source: TopologySource, fleet: "Fleet | None") -> None:
        self._source, self._fleet = source, fleet

    def read(self, now: datetime, *, need_capacities: bool = True, retry: bool = True) -> Topology:
        """With `retry`, routers that were silent are asked again."""
        if self._fleet is None:
            topology = _as_built(read_built(self._source, None), now)
        else:
            with self._fleet.keeping_sessions():
                topology = self._read_live(self._fleet, now, retry)
        if need_capacities:
            require_capacities(topology.built)
        return topology

    def _read_live(self, fleet: "Fleet", now: datetime, retry: bool) -> Topology:
        from ospfd_te.devices.survey import survey
        from ospfd_te.sources.live import reconcile

        built = read_built(self._source, fleet, retry=retry)
        network, retry = built.imported.network, retry and built.links is None
        found = survey(fleet, network, retry=retry, links=built.links)
        live = reconcile(network, found)
        if errors := [each for each in live.differences if each.error]:
            # What was learnt of these routers may be what is wrong.
            for each in errors:
                fleet.memory.known.pop(each.interface.router, None)
            raise InputError(str(errors[0].error))
        return replace(
            _as_built(built, now),
            network=live.network,
            fresh=now,
            notes=tuple(
                dict.fromkeys((*built.imported.notes, *live.network.beyond.left_out, *live.notes))
            ),
            live=live.facts,
        )


def _as_built(built: Built, now: datetime) -> Topology:
    imported, fresh = built.imported, now if built.is_live else built.saved
    return Topology(imported.network, imported, fresh is not None, fresh, tuple(imported.notes))


class Sources:
    """Keep one for as long as the daemon runs: it remembers which routing past counters saw.

    While it has a `present`, each reading of the network is kept there. `unread` says why the
    last one failed.
    """

    def __init__(
        self,
        settings: SourceSettings,
        inventory: "Inventory | None" = None,
        *,
        fleet: "Fleet | None" = None,
    ) -> None:
        self._settings = settings
        self._reader = TopologyReader(settings.topology, fleet or fleet_of(inventory))
        self._routings = Routings()
        self.present: Present | None = None
        self.unread: str | None = None
        self._estimate: tuple[Estimate, datetime] | None = None

    def read_network(self, now: datetime) -> Network:
        """A quick look, which spends no time on routers that were silent."""
        return self._topology(now, None, retry=False).network

    def read(self, now: datetime, last_push: datetime | None = None) -> Snapshot:
        """`last_push` is when costs were last changed, which may be before this process started."""
        topology = self._topology(now, last_push)
        source, network = self._settings, topology.network
        times = {"topology": topology.fresh} if topology.fresh else {}
        loads: dict[Interface, float] = {}
        notes = list(topology.notes)
        if source.counters:
            measured = self._counters(source.counters, topology, now)
            loads, times["counters"] = _latest_loads(measured, network), max(measured.times)
            notes += measured.counters.notes
        if source.traffic.estimate:
            estimate, times["traffic"] = self._estimated(source.traffic.estimate, network, measured)
            traffic, more = estimate.traffic, list(estimate.notes)
        else:
            traffic, more = self._traffic(topology, now)
            files = source.traffic.files
            times["traffic"] = max(traffic.times or map(last_written, files))
        notes += more
        network = widened(network, traffic.routers)
        _doubt_units(network, traffic)
        if topology.fresh or source.traffic.prometheus or network.outside.any():
            from ospfd_te.sources import edges

            notes += edges.cut_off_demand(network, traffic) + edges.exit_caveats(network, traffic)
        return Snapshot(network, traffic, loads, times, tuple(notes), live=topology.live)

    def estimate(self, now: datetime) -> "Estimate":
        """The estimate that `read` would plan on, with the report of its fit."""
        source, topology = self._settings, self._topology(now, None)
        if source.counters is None or source.traffic.estimate is None:
            raise ValueError("these sources estimate no traffic")
        measured = self._counters(source.counters, topology, now)
        estimate, _ = self._estimated(source.traffic.estimate, topology.network, measured)
        notes = (*topology.notes, *measured.counters.notes, *estimate.notes)
        return replace(estimate, notes=notes)

    def _topology(self, now: datetime, last_push: datetime | None, retry: bool = True) -> Topology:
        after_step = self.present.journal.last_settled_step() if self.present else 0
        try:
            topology, self.unread = self._reader.read(now, retry=retry), None
        except OspfdTeError as error:
            self.unread = str(error)
            raise
        if self.present:
            # A full disk must not stand in the way of a rollback.
            with suppress(OspfdTeError):
                time = min(topology.fresh or now, now)
                built = None if topology.is_database else topology.built.network
                self.present.keep_network(topology.network, built, time, after_step)
        if self._settings.counters:
            self._routings.observe(topology.network, now, last_push)
        return topology

    def _traffic(self, topology: Topology, now: datetime) -> tuple[Traffic, list[str]]:
        source = self._settings.traffic
        if source.prometheus:
            from ospfd_te.sources.queries import query_traffic

            return query_traffic(source.prometheus, topology.network, now)
        # Against what is built, a demand with no path is a mistake. Against what is up, it is news.
        traffic = read_traffic(
            source.files,
            replace(topology.network, arcs=topology.built.network.arcs),
            readers=[PmacctReader(source.pmacct, topology.built.addresses)],
            since=now - timedelta(seconds=source.window) if source.window else None,
            reachable_only=not topology.is_database,
        )
        return traffic, []

    def _counters(self, source: CounterSource, topology: Topology, now: datetime) -> _Measured:
        from ospfd_te.formats.counters.csv_file import read_counters
        from ospfd_te.sources.queries import query_counters

        built = replace(topology.built.network, routers=topology.network.routers)
        whole = self._routings.all_links(built)
        if source.prometheus:
            counters = query_counters(source.prometheus, whole, now, source.edges)
        else:
            counters = read_counters(source.files[0], whole, source.edges)
        times = list(counters.times or [last_written(source.files[0])] * len(counters.names))
        return _Measured(whole, counters, times)

    def _estimated(
        self, settings: EstimateSettings, network: Network, measured: _Measured
    ) -> "tuple[Estimate, datetime]":
        """The estimate, and the time of the newest sample that it rests on."""
        from ospfd_te.sources.estimation import estimate_traffic
        from ospfd_te.sources.queries import look_back

        query = self._settings.counters and self._settings.counters.prometheus
        window = look_back(query) if query else timedelta()
        whole, counters, times = measured
        parts = self._routings.split(whole, counters, times, window)
        doubts = []
        if not parts:
            # A change of routing leaves the demands as they were.
            if self._estimate and self._estimate[0].traffic.routers == network.names:
                return self._estimate
            parts = [(network, part_of(counters, [len(times) - 1], whole, network))]
            doubts = ["The counters began before the routing last changed, and may show the old."]
        estimate = estimate_traffic(parts, settings)
        newest = max(parts[-1][1].times or times)
        self._estimate = (replace(estimate, notes=(*estimate.notes, *doubts)), newest)
        return self._estimate


def _doubt_units(network: Network, traffic: Traffic) -> None:
    """Mbit/s taken for bit/s look like an idle network, or like a hopeless one."""
    total = float(traffic.rates.sum(axis=(1, 2)).max())
    capacities = network.capacities[~network.outside]
    if len(capacities) and total and not 1e-3 * capacities.min() < total < 100 * capacities.sum():
        remark(
            "All traffic together is %s, and a typical link has %s. Check the units of both: a "
            "bare number is in bit/s.",
            *(format_rate(total), format_rate(float(np.median(capacities)))),
        )


def _latest_loads(measured: _Measured, network: Network) -> dict[Interface, float]:
    latest = part_of(measured.counters, [len(measured.times) - 1], measured.whole, network)
    known = ~np.isnan(latest.loads[0]) & ~network.outside
    return {network.arcs[arc].owner: float(latest.loads[0, arc]) for arc in np.flatnonzero(known)}
