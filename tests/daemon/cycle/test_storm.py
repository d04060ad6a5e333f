"""Months of everything going wrong, in a seeded order, judged by the tests' own routing."""

from collections import Counter
from datetime import timedelta

import numpy as np
import pytest

from ospfd_te.daemon.cycle.result import Ending, Fault
from ospfd_te.verify.checks import verify_plan
from tests.support import reference
from tests.support.daemon import rigged
from tests.support.networks import network_of, traffic_of

CORE = "ab", "bc", "cd", "de", "ef", "fa", "ad", "be", "cf", "ac", "df"
SITE = "bx", "xy", "ye"
NETWORK = network_of(*((a, b, 10 + i % 4) for i, (a, b) in enumerate(CORE + SITE)))
HEAVY = dict.fromkeys(CORE, 50)
MATRIX = {(a, b): 2 for a in NETWORK.names for b in NETWORK.names if a != b} | HEAVY
TRAFFIC = traffic_of(NETWORK, MATRIX)
CEILING = 0.9


def peak(network, costs):
    return network.utilisation(reference.loads(network, costs, TRAFFIC)).max()


def one_change_relieves(network):
    for arc in range(len(network.arcs)):
        for cost in (1, 5, *range(network.arcs[arc].cost + 1, 36)):
            costs = network.costs.copy()
            costs[arc] = cost
            if peak(network, costs) <= 0.8:
                return True
    return False


class Storm:
    """Each trouble starts at once, and returns what ends it."""

    def __init__(self, rig, seed):
        self.rig, self.sim, self.rng = rig, rig.routers, np.random.default_rng(seed)
        self.flapping, self.endings, self.seen = set(), [], Counter()
        self.down, self.silent, self.edited = Counter(), Counter(), set()
        self._hopeless = set()

    def pick(self, things):
        return things[self.rng.integers(len(things))]

    def cut(self, links=None):
        links = links or [self.pick(list(NETWORK.links)[: len(CORE)])]
        self.down.update(links)
        return lambda: self.down.subtract(links)

    def silence(self, routers=None):
        routers = routers or self.pick(NETWORK.names)
        self.silent.update(routers)
        return lambda: self.silent.subtract(routers)

    def dead_site(self):
        endings = self.cut(list(NETWORK.links)[len(CORE) :]), self.silence("xy")
        return lambda: [end() for end in endings]

    def flap(self):
        self.flapping.add(link := self.pick(list(NETWORK.links)))
        return lambda: self.flapping.discard(link)

    def reboot(self):
        router = self.pick([*(it.router for it in self.rig.changed()), "a"])
        for arc in NETWORK.arcs:
            if arc.source == router and arc.owner not in self.edited:
                self.sim.set_cost(arc.owner, arc.cost)

    def edit(self):
        arc = self.pick(NETWORK.arcs)
        self.edited.add(arc.owner)
        self.sim.set_cost(arc.owner, arc.cost + 1)

        def take_back():
            self.sim.set_cost(arc.owner, arc.cost)
            self.edited.discard(arc.owner)

        return take_back

    def restart(self):
        self.rig.restart()

    def clock_jump(self):
        self.rig.clock.skew = timedelta(days=int(self.rng.integers(2, 900)))
        self.cycle()
        self.rig.clock.skew = timedelta()

    def pass_six_hours(self, *, is_over=False):
        now = self.rig.clock.now()
        for ending in [it for it in self.endings if is_over or it[0] <= now]:
            self.endings.remove(ending)
            ending[1]()
        troubles = [self.cut] * 3 + [self.silence, self.dead_site, self.flap, self.reboot]
        troubles += [self.edit, self.restart, self.clock_jump]
        if not is_over and self.rng.random() < 0.3:
            self.seen[(trouble := self.pick(troubles)).__name__] += 1
            if end := trouble():
                self.endings.append((now + timedelta(hours=int(self.rng.integers(6, 48))), end))
        self.sim.faults.unreachable = set(+self.silent)
        for minute in range(8 if self.flapping else 2):
            for link in NETWORK.links:
                is_down = self.down[link] or (link in self.flapping and minute % 2)
                self.sim.set_link(link, not is_down)
            self.rig.daemon.poll()
            self.rig.clock.sleep(120)
        self.cycle()
        self.attend()
        self.rig.clock.sleep(6 * 3600 - (self.rig.clock.now() - now).total_seconds())

    def attend(self):
        """What the engineers do once they have been told."""
        with self.rig.state() as state:
            state.edits.release({it.interface for it in state.edits.in_force()} - self.edited)
            if state.controls.paused():
                assert "lost its overrides" in state.controls.paused().reason
                state.controls.resume()

    def truth(self):
        down = [i for link in self.sim.area.down for i in NETWORK.links[link]]
        return NETWORK.with_costs(self.sim.costs()).without_arcs(down)

    def cycle(self):
        before, passed = self.truth(), []
        self.sim.on_change = passed.append
        outcome = self.rig.cycle(MATRIX)
        self.sim.on_change = None
        assert outcome.fault in (None, Fault.INPUT), outcome.sentence
        self.seen[outcome.ending] += 1
        if passed:
            self.check_steps(outcome.plan, before, passed)
        if outcome.ending is not Ending.PUSHED and self.could_relieve(before):
            self.seen["raised"] += 1
            is_raised = outcome.fault or self.rig.metrics()["congestion_held"]
            assert is_raised or "has yet to settle" in outcome.sentence, outcome.sentence

    def could_relieve(self, network):
        if network in self._hopeless or peak(network, network.costs) <= CEILING:
            return False
        if not (can := one_change_relieves(network)):
            self._hopeless.add(network)
        return can

    def check_steps(self, plan, before, passed):
        assert all(check.passed for check in verify_plan(plan))
        with self.rig.state() as state:
            unsteady = state.links.flapping().interfaces
        planned, real = (
            {(arc.owner, arc.cost) for arc in it.arcs if arc.owner not in unsteady}
            for it in (plan.network, before)
            if it
        )
        # The two routers of a dead site may still see each other.
        assert planned == real or all(owner.router in "xy" for owner, _ in planned ^ real)
        owners = [arc.owner for arc in NETWORK.arcs]
        places = [owners.index(arc.owner) for arc in plan.network.arcs]
        steps = [plan.costs_at(step).tolist() for step in range(len(plan.steps) + 1)]
        assert all([costs[place] for place in places] in steps for costs in passed)


@pytest.mark.parametrize(("seed", "days"), [(0, 10), pytest.param(1, 200, marks=pytest.mark.slow)])
def test_a_storm_is_relieved_or_raised_and_ends_on_the_original_costs(tmp_path, seed, days):
    assert peak(NETWORK, NETWORK.costs) < 0.8
    with rigged(tmp_path, NETWORK, history={"window": "1d"}) as rig:
        storm = Storm(rig, seed)
        storm.cycle()
        for _ in range(4 * days):
            storm.pass_six_hours()
        for _ in range(4):
            storm.pass_six_hours(is_over=True)
        print(dict(storm.seen))
        assert storm.seen[Ending.PUSHED] >= days // 10
        assert rig.changed() == {}
