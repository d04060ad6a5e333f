from datetime import timedelta

import pytest

from ospfd_te.model.network import Interface
from ospfd_te.store.database import open_database
from ospfd_te.store.journal import CostChange, Journal, Phase
from tests.support.clock import FakeClock
from tests.support.pushing import square_plan


@pytest.fixture
def clock():
    return FakeClock()


@pytest.fixture
def journal(tmp_path, clock):
    with open_database(tmp_path) as database:
        yield Journal(database, clock)


def push(journal, old, new, phase=Phase.LANDED):
    number = journal.begin_push(square_plan())
    changes = [CostChange("e0", old, old, new, new)]
    step = journal.begin_step(
        number, 1, "a", changes, dialect="ietf", self_reverting=True, token="1"
    )
    journal.advance(step, phase)
    journal.end_push(number, "done", "")
    return number


def originals(journal):
    return [(each.original_cost, each.cost) for each in journal.overrides()]


def test_an_override_keeps_its_first_original_until_it_returns_to_it(journal, clock):
    start = clock.now()
    push(journal, 10, 14)
    clock.sleep(60)
    push(journal, 14, 19)
    (ours,) = journal.overrides()
    assert (ours.original_cost, ours.since, ours.changed) == (10, start, clock.now())
    push(journal, 19, 10)
    assert originals(journal) == []
    assert journal.set_costs()[Interface("a", "e0")].cost == 10


def test_someone_elses_cost_becomes_the_original(journal):
    push(journal, 10, 14)
    push(journal, 30, 31)
    assert originals(journal) == [(30, 31)]


def test_a_step_that_was_undone_is_no_override(journal):
    push(journal, 10, 14, Phase.UNDONE)
    assert originals(journal) == []


def test_pruning_keeps_overrides_the_way_back_and_an_open_step(journal, clock):
    push(journal, 10, 14)
    kept = [push(journal, 14, 19), push(journal, 19, 20, Phase.UNDOING)]
    journal.prune(clock.now() + timedelta(days=1))
    assert [each.id for each in journal.pushes()] == kept
    assert originals(journal) == [(10, 19)]
