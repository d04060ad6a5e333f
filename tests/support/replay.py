"""Two weeks of measured Abilene traffic against the daemon, with what a fortnight can bring."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import combinations
from typing import NamedTuple

from ospfd_te.formats.topology.read import read_network
from ospfd_te.formats.traffic.read import read_traffic
from ospfd_te.model.network import Interface
from ospfd_te.verify.forwarding import loads
from tests.support.clock import FakeClock
from tests.support.daemon import rigged

SCALE = 12
CEILING = 0.9
DRAIN_COST = 65000
# By the hour of the replay.
FAILURE = range(58, 64)
DRAIN = range(122, 134)
EDIT = 180
OUTAGE = range(226, 234)
RESTART = 280


class CostChange(NamedTuple):
    time: datetime
    interface: Interface
    by: int


@dataclass
class Replay:
    """A peak is that of an hour's traffic on the costs in force before the daemon has seen it."""

    peaks: list[float] = field(default_factory=list)
    static_peaks: list[float] = field(default_factory=list)
    outcomes: list = field(default_factory=list)
    changes: list[CostChange] = field(default_factory=list)
    topology_changes: list[datetime] = field(default_factory=list)
    hands_off: list[bool] = field(default_factory=list)

    @property
    def pushes_per_week(self):
        return len({change.time for change in self.changes}) * 168 / len(self.peaks)

    def reversals(self):
        """Costs that went one way and then the other within a day, on the same topology."""
        return [
            (first, second)
            for first, second in combinations(self.changes, 2)
            if first.interface == second.interface
            and first.by * second.by < 0
            and second.time - first.time < timedelta(hours=24)
            and not any(first.time < time <= second.time for time in self.topology_changes)
        ]


def hours_congested(peaks):
    return sum(peak > CEILING for peak in peaks)


def replay_abilene(data, folder, **keys):
    network = read_network(data / "topology.yaml")
    traffic = read_traffic([data / "week1.csv", data / "week2.csv"], network).scaled(SCALE)
    with rigged(folder, network, clock=FakeClock(traffic.times[0]), **keys) as rig:
        stage = _Stage(rig)
        for hour, time in enumerate(traffic.times):
            rig.clock.time = time
            stage.play(hour, traffic.select([hour]))
        return stage.replay


class _Stage:
    def __init__(self, rig):
        self.rig, self.network, self.replay = rig, rig.network, Replay()
        arcs = {(arc.source, arc.target): i for i, arc in enumerate(self.network.arcs)}
        self.failing = self.network.arcs[arcs["DNVRng", "SNVAng"]].link
        self.drained = [arcs["HSTNng", "KSCYng"], arcs["KSCYng", "HSTNng"]]
        self.edited = arcs["ATLAng", "IPLSng"]
        self.by_hand = {}
        self.before_drain = {}

    def play(self, hour, matrix):
        rig, replay = self.rig, self.replay
        self._happen(hour)
        static = [self.by_hand.get(i, arc.cost) for i, arc in enumerate(self.network.arcs)]
        replay.static_peaks.append(self._peak(static, matrix, hour))
        replay.peaks.append(self._peak(rig.routers.costs(), matrix, hour))
        if hour not in OUTAGE:
            rig.collect(matrix)
        self._cycle()
        rig.clock.sleep(300)
        if rig.daemon.poll():
            self._cycle()
        costs = rig.routers.costs()
        replay.hands_off.append(all(costs[arc] == cost for arc, cost in self.by_hand.items()))

    def _happen(self, hour):
        routers = self.rig.routers
        if hour in (FAILURE.start, FAILURE.stop, DRAIN.start, DRAIN.stop):
            self.replay.topology_changes.append(self.rig.clock.now())
        if hour in (FAILURE.start, FAILURE.stop):
            routers.set_link(self.failing, hour not in FAILURE)
        for arc in self.drained:
            if hour == DRAIN.start:
                self.before_drain[arc] = routers.costs()[arc]
                self._set_by_hand(arc, DRAIN_COST)
            if hour == DRAIN.stop:
                self._set_by_hand(arc, self.before_drain[arc])
                del self.by_hand[arc]
        if hour == EDIT:
            self._set_by_hand(self.edited, self.network.arcs[self.edited].cost + 13)
        if hour == RESTART:
            self.rig.restart()

    def _set_by_hand(self, arc, cost):
        self.rig.routers.set_cost(self.network.arcs[arc].owner, cost)
        self.by_hand[arc] = cost

    def _cycle(self):
        time, before = self.rig.clock.now(), self.rig.routers.costs()
        self.replay.outcomes.append(self.rig.cycle())
        costs = zip(self.network.arcs, before, self.rig.routers.costs(), strict=True)
        self.replay.changes += [
            CostChange(time, arc.owner, new - old) for arc, old, new in costs if new != old
        ]

    def _peak(self, costs, matrix, hour):
        network = self.network.with_costs(costs)
        if hour in FAILURE:
            network = network.without_arcs(network.links[self.failing])
        return float(network.utilisation(loads(network, network.costs, matrix.rates)).max())
