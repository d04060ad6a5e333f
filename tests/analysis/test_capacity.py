"""Worst loads against networkx, and the proofs against an LP and against other costs."""

from dataclasses import replace

import numpy as np
import pytest

from ospfd_te.analysis import capacity
from ospfd_te.analysis.capacity import Remedy, shortfalls
from ospfd_te.model.progress import Watcher
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.routing import worst
from tests.support import reference
from tests.support.flow_lp import least_peak
from tests.support.networks import (
    network_of,
    random_network,
    random_traffic,
    traffic_of,
    with_ducts,
)
from tests.support.sweeps import sweep


def unwatched(_done):
    pass


def study_of(network, traffic, **settings):
    chosen = PlanSettings(**{"failures": "all", "evaluations": 500, "workers": 1, **settings})
    return capacity.study_today(Snapshot(network, traffic), chosen, unwatched)


def random_case(seed, matrices):
    """With parallel links, a segment, an exit, ducts, a drained link and a ceiling of its own."""
    rng = np.random.default_rng(seed)
    network = with_ducts(rng, random_network(rng, 7, segment=True, with_exit=True))
    own = {"l0": {"ceiling": 0.5}, "l8": {"cost": 65535}}
    arcs = tuple(replace(arc, **own.get(arc.link, {})) for arc in network.arcs)
    network = replace(network, arcs=arcs)
    return network, random_traffic(rng, network, matrices)


def loads_of(study, costs):
    """By state, matrix and arc."""
    network, traffic = study.network, study.snapshot.traffic
    loads = [reference.under_failure(network, costs, traffic, it.arcs)[0] for it in study.states]
    return study.settings.factor * network.interface_loads(np.array(loads)) * ~network.outside


@pytest.mark.parametrize("seed", sweep(range(12), quick=3))
def test_worst_loads_agree_with_networkx_across_batches(seed, monkeypatch):
    monkeypatch.setattr(worst, "_BATCH_VALUES", 2 * 8**2)
    network, traffic = random_case(seed, 5)
    study = study_of(network, traffic, growth=0.3)
    loads = loads_of(study, network.costs)
    highest = loads.max(axis=(0, 1))
    assert study.today.load == pytest.approx(highest)
    assert study.needed(study.today) == pytest.approx(highest / network.ceilings(0.9))
    first = (loads >= highest * (1 - 1e-9)).reshape(-1, len(highest)).argmax(axis=0)
    assert (study.today.state * len(traffic) + study.today.matrix).tolist() == first.tolist()
    above = highest > network.ceilings(0.9) * network.capacities
    listed = {arc for it in shortfalls(study) for arc in it.arcs}
    assert listed >= set(network.ports[above])
    assert all(above[it.arc] for it in shortfalls(study))
    lost = [
        reference.under_failure(network, network.costs, traffic, it.arcs) for it in study.states
    ]
    assert study.today.cut_off == pytest.approx([1.3 * rate for _, rate in lost])


def test_the_intact_network_wins_a_tie_with_a_failure_in_an_earlier_batch(monkeypatch):
    monkeypatch.setattr(worst, "_BATCH_VALUES", 1)
    network = network_of(("a", "b", 1), ("a", "b", 1))
    today = study_of(network, traffic_of(network, {("a", "b"): 0.7}, {("a", "b"): 1.4})).today
    assert (today.state[0], today.matrix[0]) == (2, 1)
    network = network_of(("a", "b", 1), ("a", "c", 1), ("c", "b", 1))
    today = study_of(network, traffic_of(network, {("a", "c"): 0.7}, {("a", "b"): 0.7})).today
    assert (today.state[0], today.matrix[0]) == (0, 1)


@pytest.mark.parametrize("seed", sweep([0, 1, 3, 4], quick=1))
def test_every_verdict_is_true(seed):
    network, traffic = random_case(seed, 10)
    study = study_of(network, traffic, growth=0.3, ceiling=0.6)
    study = capacity.with_plan(study, capacity.plan_for(study, Watcher()), unwatched)
    study = capacity.with_proofs(study, unwatched)
    limits = study.ceilings * network.capacities
    after = loads_of(study, study.plan.costs_after).max(axis=(0, 1))
    assert study.plan.verified
    assert study.after.load == pytest.approx(after)
    for it in shortfalls(study):
        assert (it.remedy is Remedy.COSTS) == all(after[arc] <= limits[arc] for arc in it.arcs)
    assert study.shortages
    for shortage in study.shortages:
        room = np.where(np.isin(network.ports, shortage.arcs), limits, 1e7)
        arcs = (replace(arc, capacity=rate) for arc, rate in zip(network.arcs, room, strict=True))
        left = replace(network, arcs=tuple(arcs)).without_arcs(shortage.failure.arcs)
        least = max(least_peak(left, 1.3 * matrix) for matrix in traffic.rates)
        assert 1 < shortage.factor <= least + 1e-5


def test_a_spur_hides_no_bottleneck_and_what_could_be_routed_stays_open():
    network = network_of(
        *[("a", "b", 1), ("a", "c", 1), ("b", "d", 1, 900), ("c", "d", 2, 900), ("d", "s", 1, 10)],
        *[("d", "e", 1), ("d", "e", 2)],
    )
    traffic = traffic_of(network, {("a", "d"): 200, ("d", "s"): 50, ("d", "e"): 120})
    study = capacity.with_proofs(study_of(network, traffic, failures="none"), unwatched)
    remedies = [(network.label(it.arc), it.remedy) for it in shortfalls(study)]
    assert remedies == [("d→s", "capacity"), ("a→b", "bottleneck"), ("d→e (e5)", "unknown")]
    assert [(it.arcs, it.factor) for it in study.bottlenecks] == [
        ((0, 2), pytest.approx(200 / 180))
    ]


def test_proofs_that_run_out_of_time_claim_nothing(monkeypatch):
    monkeypatch.setattr(capacity, "_LEAST_PROOF_SECONDS", 0)
    network = network_of(("a", "b", 1))
    study = study_of(network, traffic_of(network, {("a", "b"): 200}), seconds=1e-12)
    study = capacity.with_proofs(study, unwatched)
    assert not study.proofs_ended
    assert [it.remedy for it in shortfalls(study)] == [Remedy.UNKNOWN]
