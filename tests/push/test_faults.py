"""Whatever goes wrong, at whichever call: the network ends on a step of the plan, the store agrees
with the routers, and no lock is left. That holds for both drivers.
"""

import random
import shutil
from dataclasses import replace
from itertools import pairwise, product

import pytest

from ospfd_te.devices.netconf import xml
from ospfd_te.push.result import Outcome
from ospfd_te.simulator.fleet import fleet_over
from ospfd_te.simulator.router import Traits
from ospfd_te.simulator.session import InjectedFault as Fault
from tests.support.child import in_child
from tests.support.pushing import A_TO_B, KINDS, Killed, bench_of, check_invariants
from tests.support.sweeps import sweep

KILL, KILL_AFTER = "kill", "kill after"
# A router that says <ok/> to a confirmation or a save, and does nothing, cannot be found out.
FAULTS = [*(fault for fault in Fault if fault is not Fault.IGNORED), KILL, KILL_AFTER]
SEEDED_RUNS = 500
DRIVERS = {"netconf": KINDS, "vtysh": {"frr": Traits(vtysh=True, startup=True)}}
EVERY_KIND = DRIVERS["netconf"] | DRIVERS["vtysh"]
READS = ("get", "get-config", "close-session", "show")


class Saboteur:
    """Injects faults by the number of the call, counted over all routers."""

    def __init__(self, bench, faults):
        self.bench, self.faults, self.calls, self.fired = bench, faults, [], 0
        self.kills = 0
        self.doomed = False
        bench.sim.faults.intercept = self.intercept
        exchange_of = bench.sim.fleet._connect

        def connect(router, access):
            connection = exchange_of(router, access)
            exchange = connection.exchange

            def exchange_then_die(request):
                reply = exchange(request)
                if self.doomed:
                    self.doomed = False
                    raise Killed
                return reply

            connection.exchange = exchange_then_die
            return connection

        bench.sim.fleet = fleet_over(connect, bench.sim.inventory)

    def run(self, action):
        """What the action returns, or None if it was killed. For that it gets its own process."""
        to_come = [fault for call, fault in self.faults.items() if call >= len(self.calls)]
        if KILL not in to_come and KILL_AFTER not in to_come:
            return action()
        try:
            return in_child(self.bench, action)
        except Killed:
            self.kills += 1
            return None

    def intercept(self, router, request):
        fault = self.faults.get(len(self.calls))
        self.calls.append((router, xml.local_name(request)))
        self.fired += fault is not None
        if fault == KILL:
            raise Killed
        self.doomed = fault == KILL_AFTER
        return None if self.doomed else fault


def without_plan(result):
    return replace(result, plan=None)


def parts_of_steps(steps):
    """FRR has no commit, so a step's costs take effect one by one. No two steps ever mix."""
    return [
        list(costs)
        for before, after in pairwise(steps)
        for costs in product(*map(set, zip(before, after, strict=True)))
    ]


def run(folder, traits, faults):
    """One rollout under these faults, then restarts until nothing is left to settle."""
    with bench_of(folder, traits, flood_seconds=0.5) as bench:
        bench.sim.set_cost(A_TO_B, None)
        allowed = [bench.plan.costs_at(step).tolist() for step in range(4)]
        allowed = parts_of_steps(allowed) if traits.vtysh else allowed
        passed = []
        bench.sim.on_change = passed.append
        saboteur = Saboteur(bench, faults)
        result = saboteur.run(lambda: without_plan(bench.push()))
        if result is not None and result.outcome is not Outcome.UNSETTLED:
            assert check_invariants(bench) == result.steps_landed, result.sentence
        for _ in range(len(faults) + 1):
            if bench.journal.unfinished_push() is not None:
                bench.restart()
                saboteur.run(lambda: bench.pusher().recover())
        check_invariants(bench)
        assert all(costs in allowed for costs in passed)
        if bench.is_at_step(0):
            assert bench.sim.routers["a"].running["e0"] is None
    shutil.rmtree(folder)
    return saboteur


@pytest.fixture(scope="module")
def clean_calls(tmp_path_factory):
    """For each kind of router, the calls of a rollout that meets no fault."""
    return {
        kind: run(tmp_path_factory.mktemp("clean"), traits, {}).calls
        for kind, traits in EVERY_KIND.items()
    }


@pytest.mark.slow
@pytest.mark.parametrize("kind", EVERY_KIND)
def test_a_fault_at_every_call_and_every_fault_at_each_write_of_a_step(tmp_path, clean_calls, kind):
    calls = clean_calls[kind]
    for position, (router, name) in enumerate(calls):
        # Only on FRR can a's step of two costs be cut in the middle.
        writes = router in (("a", "d") if kind == "frr" else ("d",)) and name not in READS
        # Away from the writes the kinds of router behave alike, so they share the calls out.
        is_ours = kind in ("confirmed", "frr") or position % len(KINDS) == list(KINDS).index(kind)
        for fault in FAULTS if writes else [FAULTS[position % len(FAULTS)]] * is_ours:
            assert run(tmp_path / "run", EVERY_KIND[kind], {position: fault}).fired == 1


@pytest.mark.parametrize("batch", sweep(range(10), quick=1))
@pytest.mark.parametrize("driver", DRIVERS)
def test_seeded_faults_anywhere_and_again_while_recovering(tmp_path, clean_calls, driver, batch):
    kills = 0
    for seed in range(batch, SEEDED_RUNS, 10):
        rng = random.Random(seed)
        kind = rng.choice(list(DRIVERS[driver]))
        total = len(clean_calls[kind])
        position = rng.randrange(total)
        faults = {position: rng.choice(FAULTS)}
        for _ in range(rng.randrange(4)):
            position += rng.randint(1, 10)
            faults[position] = rng.choice(FAULTS)
        try:
            saboteur = run(tmp_path / "run", EVERY_KIND[kind], faults)
        except AssertionError as error:
            error.add_note(f"seed {seed}: {kind}, {faults}")
            raise
        assert saboteur.fired
        kills += saboteur.kills
    assert kills, "each batch is meant to meet SIGKILL"
    print(f"{kills} processes were killed")
