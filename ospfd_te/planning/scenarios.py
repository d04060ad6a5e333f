"""Turns measured matrices into the scenarios that a plan has to hold for."""

from collections import defaultdict
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from ospfd_te.errors import InputError
from ospfd_te.model.choices import ScenarioKind
from ospfd_te.model.periods import PERIODS, period_of
from ospfd_te.model.settings import ScenarioSettings
from ospfd_te.model.traffic import Traffic


def make_scenarios(traffic: Traffic, settings: ScenarioSettings) -> Traffic:
    kind = settings.scenarios
    if kind is None and traffic.times is not None and len(traffic) > PERIODS:
        kind = ScenarioKind.TIME_OF_DAY
    if kind is ScenarioKind.TIME_OF_DAY:
        traffic = time_of_day_means(traffic, ZoneInfo(settings.timezone))
    return traffic.scaled(settings.scale * (1 + settings.growth))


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
