"""Turns measured matrices into the scenarios that a plan has to hold for."""

from collections import defaultdict
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from ospfd_te.errors import InputError
from ospfd_te.model.choices import ScenarioKind
from ospfd_te.model.periods import default_scenarios, period_of
from ospfd_te.model.settings import ScenarioSettings
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.model.traffic import Traffic


def make_scenarios(traffic: Traffic, settings: ScenarioSettings) -> Traffic:
    kind = _kind(traffic, settings)
    if kind is ScenarioKind.TIME_OF_DAY:
        traffic = time_of_day_means(traffic, ZoneInfo(settings.timezone))
    elif kind is ScenarioKind.BUSY_HOUR:
        traffic = busiest_of_each_day(traffic, ZoneInfo(settings.timezone))
    return traffic.scaled(settings.factor)


def measured_matrices(snapshot: Snapshot, settings: ScenarioSettings) -> Traffic | None:
    """Every matrix, scaled as the scenarios are. None if they are the scenarios themselves."""
    if snapshot.measured is None and _kind(snapshot.traffic, settings) is ScenarioKind.EACH:
        return None
    return (snapshot.measured or snapshot.traffic).scaled(settings.factor)


def _kind(traffic: Traffic, settings: ScenarioSettings) -> ScenarioKind:
    return settings.scenarios or default_scenarios(0 if traffic.times is None else len(traffic))


def busiest_of_each_day(traffic: Traffic, zone: ZoneInfo) -> Traffic:
    """The matrix with the most traffic of each day."""
    if traffic.times is None:
        raise InputError("busy-hour needs traffic with a time column. Use the scenarios each.")
    days, totals = defaultdict(list), traffic.rates.sum(axis=(1, 2)).tolist()
    for matrix, time in enumerate(traffic.times):
        days[time.astimezone(zone).date()].append(matrix)
    return traffic.select([max(matrices, key=totals.__getitem__) for matrices in days.values()])


def time_of_day_means(traffic: Traffic, zone: ZoneInfo) -> Traffic:
    """The mean matrix of each three-hour period of the day that has any."""
    if traffic.times is None:
        raise InputError("time-of-day needs traffic with a time column. Use the scenarios each.")
    periods = defaultdict(list)
    for matrix, time in enumerate(traffic.times):
        periods[period_of(time, zone)].append(matrix)
    names = tuple(sorted(periods))
    means = np.array([traffic.rates[periods[name]].mean(axis=0) for name in names])
    return replace(traffic, rates=means, names=names, times=None)
