from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from scipy.optimize import minimize

from ospfd_te.errors import InputError
from ospfd_te.sources.estimation import estimate_traffic
from ospfd_te.sources.settings import EstimateSettings
from tests.support.counters import counters_of
from tests.support.networks import network_of, random_network, random_traffic, traffic_of


def case(seed, matrices=1, size=8, **shape):
    rng = np.random.default_rng(seed)
    network = random_network(rng, size, **shape)
    traffic = random_traffic(rng, network, matrices)
    if matrices > 1:
        start = datetime(2026, 3, 1, tzinfo=UTC)
        traffic = replace(traffic, times=tuple(start + timedelta(hours=n) for n in range(matrices)))
    return network, traffic, counters_of(network, traffic)


def estimated(network, counters, local_traffic=False, **settings):
    counters = replace(counters, local_traffic=local_traffic)
    return estimate_traffic([(network, counters)], EstimateSettings(**settings))


@pytest.mark.parametrize("seed", range(12))
def test_every_matrix_gives_the_counters_back_although_they_differ(seed):
    network, _, counters = case(seed, segment=seed % 2, with_exit=seed % 3 == 0)
    estimate = estimated(network, counters)
    again = counters_of(network, estimate.traffic)
    inner = ~network.into_exit
    assert np.allclose(again.loads[:, inner], counters.loads[:, inner], rtol=0.01, atol=0.02)
    # A matrix may take a little of what enters for traffic that leaves at the same router.
    assert np.allclose(again.entering, counters.entering, rtol=0.05)
    assert estimate.fits[0].error < 0.002 < estimate.fits[0].gravity_error
    assert (len(estimate.traffic), estimate.spread > 0.03) == (15, True)


def test_the_first_matrix_is_the_one_nearest_to_gravity():
    network, truth, counters = case(1, size=5, extra_links=0)
    pairs = ~np.eye(5, dtype=bool)
    prior = np.outer(counters.entering, counters.leaving)[pairs]

    def readings(demands):
        rates = np.zeros((1, 5, 5))
        rates[0, pairs] = demands
        given = counters_of(network, replace(truth, rates=rates))
        return np.concatenate([given.loads[0], given.entering[0], given.leaving[0]])

    _, sizes, axes = np.linalg.svd(np.array([readings(unit) for unit in np.eye(20)]).T)
    fixed, start = axes[: (sizes > 1e-9).sum()], truth.rates[0, pairs]
    best = minimize(
        lambda x: x @ np.log(x / prior),
        start,
        bounds=[(1e-9, None)] * 20,
        constraints={"type": "eq", "fun": lambda x: fixed @ (x - start)},
    )
    found = estimated(network, counters, matrices=1).traffic.rates[0, pairs]
    assert np.abs(found - best.x).sum() < 0.01 * best.x.sum()


def test_counters_that_allow_one_matrix_give_that_one():
    network = network_of(("a", "b", 1), ("b", "c", 1), ("a", "c", 1))
    truth = traffic_of(network, {("a", "b"): 70, ("c", "a"): 5})
    estimate = estimated(network, counters_of(network, truth))
    assert np.allclose(estimate.traffic.rates, truth.rates, atol=0.1)


def test_traffic_that_leaves_where_it_entered_is_not_taken_for_demand():
    network = network_of(("a", "b", 1))
    counters = counters_of(network, traffic_of(network, {("a", "b"): 10, ("b", "a"): 4}))
    counters.entering[0, 0] += 50
    counters.leaving[0, 0] += 50
    for local_traffic in (False, True):
        rates = estimated(network, counters, local_traffic).traffic.rates
        assert np.allclose(rates, [[0, 10], [4, 0]], atol=0.05)


def test_many_samples_become_periods_of_the_day_and_few_stay_apart():
    network, truth, counters = case(0, matrices=48)
    estimate = estimated(network, counters, matrices=2)
    assert estimate.traffic.names[:3] == (
        "00:00–03:00 fit 1",
        "00:00–03:00 fit 2",
        "03:00–06:00 fit 1",
    )
    assert (len(estimate.traffic), estimate.traffic.times) == (16, None)
    first_period = counters.loads[[0, 1, 2, 24, 25, 26]].mean(axis=0)
    assert np.allclose(counters_of(network, estimate.traffic).loads[0], first_period, atol=0.05)
    assert estimated(network, counters, matrices=1, scenarios="each").traffic.times == truth.times


@pytest.mark.parametrize("noise", [0, 0.01])
@pytest.mark.parametrize("seed", range(4))
def test_a_series_shows_the_large_demands_that_its_mean_hides(seed, noise):
    network, truth, _ = case(seed, matrices=96, size=12)
    rng = np.random.default_rng(seed)
    sizes = rng.lognormal(0, 1.5, (12, 12)) * (1 - np.eye(12))
    truth = replace(truth, rates=sizes * rng.lognormal(0, 0.2, truth.rates.shape))
    counters = counters_of(network, truth)
    for values in (counters.loads, counters.entering, counters.leaving):
        values *= rng.normal(1, noise, values.shape)
    mean = truth.rates.mean(axis=0, keepdims=True)
    only_mean = counters_of(network, replace(truth, rates=mean, names=("mean",), times=None))
    from_series, from_mean = (
        np.abs(estimated(network, given, matrices=1).traffic.rates.mean(axis=0) - mean).sum()
        for given in (counters, only_mean)
    )
    assert from_series < 0.8 * from_mean


def test_a_gap_in_the_busy_hour_does_not_lower_the_mean():
    network, truth, _ = case(0, matrices=3)
    truth = replace(truth, rates=truth.rates[:1] * np.array([1, 1, 7])[:, None, None])
    counters = counters_of(network, truth)
    busiest = counters.loads[0].argmax()
    expected = counters.loads[:, busiest].mean()
    counters.loads[2, busiest] = np.nan
    estimate = estimated(network, counters, scenarios="time-of-day")
    found = counters_of(network, estimate.traffic).loads[0, busiest]
    assert found == pytest.approx(expected, rel=0.02)


def test_busy_hour_fits_the_busiest_sample_of_each_local_day_although_it_has_a_gap():
    network, truth, _ = case(0, matrices=30)
    levels = np.ones(30)
    levels[[3, 20, 27]] = 1.05, 3, 2
    truth = replace(truth, rates=truth.rates[:1] * levels[:, None, None])
    counters = counters_of(network, truth)
    counters.loads[3, np.argsort(-counters.loads[3])[:5]] = np.nan
    for zone, busiest in (("UTC", [20, 27]), ("Asia/Tokyo", [3, 20])):
        found = estimated(network, counters, scenarios="busy-hour", timezone=zone, matrices=1)
        assert found.traffic.times == tuple(truth.times[row] for row in busiest)
        totals = [it.sum(axis=(1, 2)) for it in (found.traffic.rates, truth.rates[busiest])]
        assert totals[0] == pytest.approx(totals[1], rel=0.03)
    with pytest.raises(InputError, match="busy-hour needs counters with a time column"):
        estimated(network, replace(counters, times=None), scenarios="busy-hour")


def test_missing_counters_are_noted_and_too_many_are_refused():
    network, _, counters = case(2)
    expected = counters.loads[0, 0]
    counters.loads[0, 0] = np.nan
    estimate = estimated(network, counters)
    assert f"These interfaces have no counter: {network.arcs[0].owner}." in estimate.notes
    assert counters_of(network, estimate.traffic).loads[0, 0] == pytest.approx(expected, rel=0.02)
    counters.loads[0, :12] = np.nan
    with pytest.raises(InputError, match="12 of 30 interfaces have no counter"):
        estimated(network, counters)


def test_link_counters_alone_still_fit():
    network, _, counters = case(3)
    counters.entering[:] = counters.leaving[:] = np.nan
    estimate = estimated(network, counters)
    assert np.allclose(counters_of(network, estimate.traffic).loads, counters.loads, atol=0.05)
    assert any("the estimate is rougher" in note for note in estimate.notes)


@pytest.mark.parametrize("seed", range(6))
def test_noisy_counters_fit_to_within_their_noise(seed):
    network, _, counters = case(seed, size=12)
    rng = np.random.default_rng(seed)
    for values in (counters.loads, counters.entering, counters.leaving):
        values *= rng.normal(1, 0.03, values.shape)
    assert estimated(network, counters).fits[0].error < 0.03


def test_counters_in_mixed_units_or_without_traffic_are_refused():
    network, _, counters = case(4)
    with pytest.raises(InputError, match="no matrix fits the counters"):
        estimated(
            network, replace(counters, entering=counters.entering / 8, leaving=counters.leaving / 8)
        )
    for values in (counters.loads, counters.entering, counters.leaving):
        values[:] = 0
    with pytest.raises(InputError, match="no traffic"):
        estimated(network, counters)


def test_the_seed_repeats_an_estimate():
    network, _, counters = case(5)
    one, same, other = (estimated(network, counters, seed=seed).traffic.rates for seed in (1, 1, 2))
    assert np.array_equal(one, same)
    assert np.array_equal(one[0], other[0])
    assert not np.allclose(one[1], other[1])
