"""A pusher with simulated routers, a plan for them, and ways to disturb the rollout."""

from collections import Counter
from contextlib import contextmanager
from functools import cache

from ospfd_te.devices.netconf import xml
from ospfd_te.devices.survey import survey
from ospfd_te.model.network import Interface
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.push.pusher import Pusher
from ospfd_te.push.settings import PushSettings
from ospfd_te.simulator.fleet import simulate
from ospfd_te.simulator.router import Traits
from ospfd_te.sources.live import reconcile
from ospfd_te.store.database import open_database
from ospfd_te.store.journal import Journal
from tests.support.clock import FakeClock
from tests.support.networks import network_of, traffic_of
from tests.support.plans import plan_of

KINDS = {
    "confirmed": Traits(),
    "confirmed, saved": Traits(startup=True),
    "confirmed, outliving": Traits(pending_outlives_session=True),
    "plain": Traits(confirmed_commit=False, startup=True),
    "running": Traits(candidate=False, startup=True),
}
A_TO_B, A_TO_C, D_TO_B = Interface("a", "e0"), Interface("a", "e2"), Interface("d", "e1")
B_TO_D = Interface("b", "e1")


@cache
def square_plan(now=None):
    """Three steps on a square with a tail: two costs on a, one on d, and one on a again."""
    network = network_of(
        ("a", "b", 10), ("b", "d", 10), ("a", "c", 15), ("c", "d", 15), ("d", "e", 10, 400)
    )
    traffic = traffic_of(network, {("a", "d"): 120, ("d", "a"): 110})
    plan = plan_of(network, traffic, {0: 14, 4: 14}, {3: 20}, {0: 19}, now=now or FakeClock().now())
    assert plan.verified, plan.checks
    return plan


class Bench:
    """`sent` lists every operation that reached a router, as (router, name)."""

    def __init__(self, plan, sim, clock, state_dir):
        self.plan, self.sim, self.clock, self.state_dir = plan, sim, clock, state_dir
        self.database = open_database(state_dir)
        self.sent, self._counts, self._triggers = [], Counter(), {}
        sim.faults.intercept = self._intercept

    @property
    def journal(self):
        return Journal(self.database, self.clock)

    def pusher(self, health_checks=(), **settings):
        return Pusher(
            self.sim.fleet,
            self.database,
            PushSettings(**settings),
            clock=self.clock,
            plan_settings=PlanSettings(),
            read_snapshot=self.snapshot,
            health_checks=health_checks,
        )

    def push(self, should_stop=None, **options):
        return self.pusher(**options).push(self.plan, should_stop)

    def snapshot(self):
        found = survey(self.sim.fleet, self.plan.network, retry=True)
        return Snapshot(reconcile(self.plan.network, found).network, self.plan.scenarios)

    def at(self, router, operation, action, nth=1):
        """Injects a fault at the nth such operation from now, or calls a function before it."""
        self._triggers[router, operation, self._counts[router, operation] + nth] = action

    def is_at_step(self, number):
        return self.sim.costs() == self.plan.costs_at(number).tolist()

    def is_clean(self):
        """No lock, no pending commit, no edit in a candidate, and nothing unsaved."""
        self.sim.tick()
        return all(
            not router.locks
            and router.pending is None
            and router.candidate == router.running
            and (not router.traits.startup or router.startup == router.running)
            for router in self.sim.routers.values()
        )

    def writes(self):
        return [sent for sent in self.sent if sent[1] not in ("get", "get-config", "close-session")]

    def restart(self):
        self.database.close()
        self.database = open_database(self.state_dir)

    def die(self):
        """As SIGKILL does: nothing more is written or sent, and every session ends."""
        self.database.close()
        for router in self.sim.routers.values():
            for session in list(router.sessions):
                router.end_session(session)
        raise Killed

    def _intercept(self, router, request):
        key = router, xml.local_name(request)
        self.sent.append(key)
        self._counts[key] += 1
        action = self._triggers.pop((*key, self._counts[key]), None)
        return action() if callable(action) else action


class Killed(BaseException):
    pass


@contextmanager
def bench_of(folder, traits=None, *, plan=None, ssh=False, clock=None, **options):
    """`traits` are those of every router, or a dict by router."""
    plan, clock = plan or square_plan(), clock or FakeClock()
    if isinstance(traits, Traits):
        traits = dict.fromkeys(plan.network.names, traits)
    keys = folder / "keys" if ssh else None
    with simulate(plan.network, keys, clock=clock, traits=traits, **options) as sim:
        bench = Bench(plan, sim, clock, folder / "state")
        try:
            yield bench
        finally:
            bench.database.close()


def check_invariants(bench):
    """Returns the number of steps that have landed."""
    plan, journal = bench.plan, bench.journal
    assert journal.unfinished_push() is None
    assert bench.is_clean(), {name: vars(router) for name, router in bench.sim.routers.items()}
    landed = sum(push.steps_landed for push in journal.pushes())
    assert bench.is_at_step(landed)
    changed = {
        arc.owner: (arc.cost, cost)
        for arc, cost in zip(plan.network.arcs, bench.sim.costs(), strict=True)
        if cost != arc.cost
    }
    assert {o.interface: (o.original_cost, o.cost) for o in journal.overrides()} == changed
    return landed
