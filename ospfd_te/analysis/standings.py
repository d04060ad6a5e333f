"""Scores matrices without the daemon and with it, for a replay and for a dry run."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from ospfd_te.analysis.cut_off import forced_loads
from ospfd_te.model.arrays import Floats
from ospfd_te.model.congestion import NOISE
from ospfd_te.model.failures import Failure
from ospfd_te.model.network import Network
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.totals import MatrixStanding, Sample
from ospfd_te.model.traffic import Traffic
from ospfd_te.routing.each_matrix import failure_table
from ospfd_te.routing.evaluate import offered_loads


def failures_tried(network: Network, settings: PlanSettings) -> int:
    return len(_failures(network, settings))


def _failures(network: Network, settings: PlanSettings) -> tuple[Failure, ...]:
    """Those asked for or protected. Cuts may have left no shared-risk group to fail."""
    asked, protected = settings.possible_in(network).failures_in(network)
    return asked + protected


def samples(
    static: Network,
    daemon: Network,
    traffic: Traffic,
    times: Sequence[datetime],
    settings: PlanSettings,
) -> list[Sample]:
    """For two networks that differ only in their costs. The margin for growth is not traffic."""
    traffic = traffic.scaled(settings.scale)
    without = _standings(static, traffic, settings)
    is_same = np.array_equal(static.costs, daemon.costs)
    with_it = without if is_same else _standings(daemon, traffic, settings)
    return [Sample(*each) for each in zip(times, without, with_it, strict=True)]


def _standings(network: Network, traffic: Traffic, settings: PlanSettings) -> list[MatrixStanding]:
    utilisation = network.utilisation(offered_loads(network, traffic)) * network.carrying_ports
    ceilings = network.ceilings(settings.ceiling) + NOISE
    forced = _forced(network, traffic, utilisation, ceilings)
    elsewhere = _elsewhere(utilisation, forced, ceilings)
    failures = _failures(network, settings)
    table = failure_table(network, traffic.rates, network.costs, failures, settings.ceiling)
    return [
        MatrixStanding(
            float(utilisation[matrix].max(initial=0)),
            float(elsewhere[matrix].max(initial=0)),
            bool((utilisation[matrix] > ceilings).any()),
            bool((elsewhere[matrix] > ceilings).any()),
            tuple(map(network.label, np.flatnonzero(forced[matrix] > ceilings).tolist())),
            tuple(failures[it].name for it in np.flatnonzero(table.overloads[matrix])),
        )
        for matrix in range(len(traffic))
    ]


def _forced(network: Network, traffic: Traffic, utilisation: Floats, ceilings: Floats) -> Floats:
    """The utilisation that has no other way, by matrix and arc, as far as any figure needs it."""
    forced, known = np.zeros_like(utilisation), set[int]()
    while utilisation.size:
        rest = _elsewhere(utilisation, forced, ceilings)
        telling = {*rest.argmax(axis=1).tolist(), *np.nonzero(rest > ceilings)[1].tolist()}
        if telling <= known:
            break
        for arc in telling - known:
            forced[:, arc] = forced_loads(network, traffic.rates, arc) / network.capacities[arc]
        known |= telling
    return forced


def _elsewhere(utilisation: Floats, forced: Floats, ceilings: Floats) -> Floats:
    return np.where((forced > ceilings) | (forced >= utilisation - NOISE), 0, utilisation)
