"""Cycles share their matrices, and still give back every bit of them."""

import json
import sqlite3
import zlib
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from ospfd_te.daemon.cycle.files import exported_files, input_files
from ospfd_te.errors import RefusedError
from ospfd_te.formats.plan.plan_file import plan_to_document
from ospfd_te.formats.traffic.writer import traffic_to_csv
from ospfd_te.methods.generators import generate
from ospfd_te.model.choices import Family
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.model.traffic import Traffic
from ospfd_te.planning.planner import make_plan
from ospfd_te.store.cycles import PLAN_FILE
from ospfd_te.store.database import FILE_NAME, CorruptStoreError
from ospfd_te.store.matrices import MatrixHistory
from ospfd_te.store.schema import MIGRATIONS
from ospfd_te.store.state import open_state, read_state
from tests.support.daemon import rigged

NOW = datetime(2026, 3, 1, tzinfo=UTC)
SIZE = 40


@pytest.fixture
def state(tmp_path):
    with open_state(tmp_path) as opened:
        yield opened


@pytest.fixture(scope="module")
def plan():
    """With weights, and measured matrices besides its scenarios."""
    network, usual = generate(Family.WAXMAN, 8)
    rng, times = np.random.default_rng(0), tuple(NOW + timedelta(hours=h) for h in range(10))
    rates = usual.rates * rng.uniform(0.5, 1, (10, 8, 8))
    traffic = Traffic(
        network.names, rates, tuple(map(str, times)), times, rng.uniform(1, 2, (8, 8))
    )
    settings = PlanSettings(evaluations=0, workers=1)
    return make_plan(Snapshot(network, traffic), settings, with_bounds=False)


def noted(state, *matrices):
    cycle, names = state.cycles.begin(NOW, "once"), tuple(map(str, range(len(matrices))))
    state.cycles.note_traffic(
        cycle, Traffic(tuple(map(str, range(SIZE))), np.array(matrices), names)
    )
    return cycle


def drawn(count, seed=0):
    return np.random.default_rng(seed).lognormal(14, 2, (count, SIZE, SIZE))


def stored_bytes(state):
    tables = "SELECT zlib FROM cycle_files UNION ALL SELECT zlib FROM cycle_matrices"
    return state.database.query(f"SELECT total(length(zlib)) FROM ({tables})")[0][0]


def assert_holds(state, cycle, *matrices):
    assert state.cycles.traffic(cycle).rates.tobytes() == np.array(matrices).tobytes()


@pytest.mark.parametrize("seed", range(6))
def test_every_bit_comes_back_whether_or_not_a_matrix_is_made_of_others(state, seed):
    a, b, c = drawn(3, seed) * (drawn(3, 99) > [0, 1e6, 1e7][seed % 3])
    nearly = (a + b) / 2
    nearly[0, 1:6] = 0, -0.0, 5e-324, 1e300, 7
    cycles = [(a, b), ((a + b) / 2, c), (a * 1.3, (2 * a + b + c) / 4, a), (nearly, a * 0)]
    for cycle, matrices in {noted(state, *it): it for it in cycles}.items():
        assert_holds(state, cycle, *matrices)


def test_a_repeated_matrix_and_a_mean_of_stored_ones_take_little_room(state):
    a, b, c = drawn(3)
    noted(state, a, b, c)
    three = stored_bytes(state)
    noted(state, a, b, c, (a + b + c) / 3 * 1.1)
    assert stored_bytes(state) - three < three / 20


def test_a_matrix_lasts_as_long_as_any_cycle_that_needs_it_and_no_longer(state):
    a, b, c, d = drawn(4)
    spared, _, _ = noted(state, a), noted(state, b, c), noted(state, d)
    mean = noted(state, (b + c) / 2)
    state.cycles.prune(NOW + timedelta(days=1), 1e9, [spared, mean])
    assert_holds(state, spared, a)
    assert_holds(state, mean, (b + c) / 2)
    assert state.database.query("SELECT count(*) FROM cycle_matrices")[0][0] == 4
    state.cycles.prune(NOW + timedelta(days=1), 1e9, [])
    assert stored_bytes(state) == 0


def test_matrices_count_towards_the_limit_and_a_shared_one_counts_once(state):
    shared, *own = drawn(9)
    cycles = [noted(state, shared, matrix) for matrix in own]
    most = stored_bytes(state) * 4.5 / 9
    state.cycles.prune(NOW, most, [])
    assert stored_bytes(state) <= most
    assert [state.cycles.traffic(it) is not None for it in cycles] == [False] * 5 + [True] * 3
    assert_holds(state, cycles[5], shared, own[5])


@pytest.mark.parametrize(
    "damage",
    [
        "DELETE FROM cycle_matrices WHERE id = 1",
        "UPDATE cycle_matrices SET zlib = substr(zlib, 1, 99) WHERE id = 1",
        "UPDATE cycle_matrices SET terms = '[[1, 0.25], [2, 0.75]]' WHERE id = 3",
    ],
)
def test_a_damaged_matrix_is_never_given_as_traffic(state, damage):
    a, b = drawn(2)
    noted(state, a, b)
    mean = noted(state, (a + b) / 2)
    state.database.write(damage)
    with pytest.raises(CorruptStoreError, match="is damaged"):
        state.cycles.traffic(mean)


def test_a_stored_plan_is_given_back_as_its_own_file(state, plan):
    assert plan.measured is not None
    state.cycles.note_plan(cycle := state.cycles.begin(NOW, "once"), plan, cycle)
    assert state.cycles.files(cycle) == {PLAN_FILE: json.dumps(plan_to_document(plan))}
    assert state.cycles.plan(cycle).digest == plan.digest


def test_a_stored_plan_whose_expiry_was_edited_is_refused(state, plan):
    state.cycles.note_plan(cycle := state.cycles.begin(NOW, "once"), plan, cycle)
    ((packed,),) = state.database.query("SELECT zlib FROM cycle_files")
    edited = json.loads(zlib.decompress(packed)) | {"expires": "2099-01-01T00:00:00Z"}
    state.cycles.attach(cycle, {PLAN_FILE: json.dumps(edited)})
    with pytest.raises(RefusedError, match="seal"):
        state.cycles.plan(cycle)


@pytest.mark.parametrize("schema", [1, 2])
@pytest.mark.parametrize("opener", [open_state, read_state])
def test_cycles_of_an_earlier_schema_export_what_new_ones_do(tmp_path, plan, schema, opener):
    inputs = input_files(plan.network, plan.settings)
    old = [
        {PLAN_FILE: json.dumps(plan_to_document(plan))},
        inputs | {"traffic.csv": traffic_to_csv(plan.measured)},
    ]
    with closing(sqlite3.connect(tmp_path / FILE_NAME, isolation_level=None)) as connection:
        for statement in sum(MIGRATIONS[:schema], (f"PRAGMA user_version = {schema}",)):
            connection.execute(statement)
        for cycle, files in enumerate(old, 1):
            connection.execute(
                "INSERT INTO cycles (started, trigger, outcome, sentence) VALUES (0, '', '', '')"
            )
            rows = [(cycle, name, zlib.compress(text.encode())) for name, text in files.items()]
            connection.executemany("INSERT INTO cycle_files VALUES (?, ?, ?)", rows)
    with open_state(tmp_path / "new") as new, opener(tmp_path) as upgraded:
        new.cycles.note_plan(cycle := new.cycles.begin(NOW, "once"), plan, cycle)
        new.cycles.note_traffic(cycle := new.cycles.begin(NOW, "once"), plan.measured)
        new.cycles.attach(cycle, inputs)
        for cycle, files in enumerate(old, 1):
            exported = exported_files(upgraded.cycles, cycle)
            assert files.items() <= exported.items()
            assert exported == exported_files(new.cycles, cycle)


@pytest.mark.parametrize(
    ("mode", "peak", "ending", "is_new", "share"),
    [
        ("dry-run", 0.5, "no_change", False, 0.07),
        ("auto", 0.5, "no_change", True, 0.13),
        ("approve", 1.0, "waiting", True, 0.11),
    ],
)
def test_a_cycle_without_a_new_plan_stores_a_small_share_of_its_scenarios(
    tmp_path, mode, peak, ending, is_new, share
):
    """A plan's figures grow only with the links, so they weigh more on so small a network."""
    network, usual = generate(Family.WAXMAN, 60, peak=peak)
    rng, plan = np.random.default_rng(0), {"protect": "none", "evaluations": 300}

    def measured(count=1):
        return (usual.rates * rng.uniform(0.99, 1.01, (count, 60, 60))).round()

    with rigged(tmp_path, network, mode=mode, plan=plan) as rig, rig.state() as state:
        times = tuple(rig.clock.now() - timedelta(hours=hours) for hours in range(24, 0, -1))
        day = Traffic(network.names, measured(24), tuple(map(str, times)), times)
        MatrixHistory(state.database, timedelta(days=7)).record(day)
        scenarios = rig.cycle(replace(usual, rates=measured())).plan.scenarios
        if ending == "waiting":
            # Its present figures are stored once, and each later cycle replaces them.
            rig.cycle()
        first = stored_bytes(state)
        for _ in range(2):
            traffic = replace(usual, rates=measured()) if is_new else None
            assert rig.cycle(traffic, minutes=10).ending == ending
        assert len(scenarios) == 9
        assert (stored_bytes(state) - first) / 2 < share * scenarios.rates.nbytes
