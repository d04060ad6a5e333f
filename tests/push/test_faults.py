"""Whatever goes wrong, at whichever call: the network ends on a step of the plan, the store agrees
with the routers, and no lock is left.
"""

import random
import shutil
from contextlib import suppress
from functools import cache

import pytest

from ospfd_te.netconf import xml
from ospfd_te.push.result import Outcome
from ospfd_te.simulator.session import Fault
from tests.support.pushing import A_TO_B, KINDS, Killed, bench_of, check_invariants

KILL, KILL_AFTER = "kill", "kill after"
# A router that says <ok/> to a confirmation or a save, and does nothing, cannot be found out.
FAULTS = [*(fault for fault in Fault if fault is not Fault.IGNORED), KILL, KILL_AFTER]
SEEDED_RUNS = 500


class Saboteur:
    """Injects faults by the number of the call, counted over all routers."""

    def __init__(self, bench, faults):
        self.bench, self.faults, self.calls, self.fired = bench, faults, [], 0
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
                    bench.die()
                return reply

            connection.exchange = exchange_then_die
            return connection

        bench.sim.fleet._connect = connect

    def intercept(self, router, request):
        fault = self.faults.get(len(self.calls))
        self.calls.append((router, xml.local_name(request)))
        self.fired += fault is not None
        if fault == KILL:
            self.bench.die()
        self.doomed = fault == KILL_AFTER
        return None if self.doomed else fault


def run(folder, traits, faults):
    """One rollout under these faults, then restarts until nothing is left to settle."""
    with bench_of(folder, traits, flood_seconds=0.5) as bench:
        bench.sim.set_cost(A_TO_B, None)
        allowed = [bench.plan.costs_at(step).tolist() for step in range(4)]
        passed = []
        bench.sim.on_change = passed.append
        saboteur, result = Saboteur(bench, faults), None
        with suppress(Killed):
            result = bench.push()
        if result is not None and result.outcome is not Outcome.UNSETTLED:
            assert check_invariants(bench) == result.steps_landed, result.sentence
        for _ in range(len(faults) + 1):
            bench.restart()
            with suppress(Killed):
                bench.pusher().recover()
        bench.restart()
        check_invariants(bench)
        assert all(costs in allowed for costs in passed)
        if bench.is_at_step(0):
            assert bench.sim.routers["a"].running["e0"] is None
    shutil.rmtree(folder)
    return saboteur


@cache
def calls_of(kind, folder):
    return run(folder / "clean", KINDS[kind], {}).calls


@pytest.mark.parametrize("kind", KINDS)
def test_every_fault_at_every_call_of_a_transaction(tmp_path, kind):
    calls = calls_of(kind, tmp_path)
    first, last = calls.index(("a", "lock")), calls.index(("a", "unlock"))
    for position in range(first, last + 1):
        is_read = calls[position][1] in ("get", "get-config")
        for fault in [FAULTS[position % len(FAULTS)], KILL] if is_read else FAULTS:
            assert run(tmp_path / "run", KINDS[kind], {position: fault}).fired == 1


@pytest.mark.parametrize("batch", range(10))
def test_seeded_faults_anywhere_and_again_while_recovering(tmp_path, batch):
    for seed in range(batch, SEEDED_RUNS, 10):
        rng = random.Random(seed)
        kind = rng.choice(list(KINDS))
        total = len(calls_of(kind, tmp_path))
        # 37 shares no factor with the totals, so the first faults sweep every call of a rollout.
        position = seed * 37 % total
        faults = {position: rng.choice(FAULTS)}
        for _ in range(rng.randrange(4)):
            position += rng.randint(1, 10)
            faults[position] = rng.choice(FAULTS)
        try:
            assert run(tmp_path / "run", KINDS[kind], faults).fired
        except AssertionError as error:
            error.add_note(f"seed {seed}: {kind}, {faults}")
            raise
