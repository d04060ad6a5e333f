"""Traffic matrices from interface counters alone."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np

from ospfd_te.errors import InputError, MisfitError
from ospfd_te.formats.counters.edge_ports import EdgePorts
from ospfd_te.formats.counters.rates import Counters
from ospfd_te.formats.text.units import format_rate
from ospfd_te.memory import Need, require_memory
from ospfd_te.model.arrays import Floats
from ospfd_te.model.choices import ScenarioKind
from ospfd_te.model.network import Network
from ospfd_te.model.periods import default_scenarios, period_of
from ospfd_te.model.traffic import Traffic
from ospfd_te.model.wording import count, listing, noted, percent
from ospfd_te.sources.fluctuation import weight_of
from ospfd_te.sources.settings import EstimateSettings
from ospfd_te.sources.tomography import Tomography

# How far the other matrices' priors stray from gravity: the deviation of each demand's logarithm.
_SPREAD = 1.0
# More matrices make a plan safer and its search slower.
_FEWEST_MATRICES, _MOST_MATRICES, _MOST_SCENARIOS, _MOST_DEMANDS = 3, 15, 56, 2_000_000
_FULL = 0.98
_BALANCE = 0.1


@dataclass(frozen=True)
class Fit:
    """How well the matrices of one period explain its counters. Errors are shares of their sum."""

    period: str
    error: float
    """That of the worst of the matrices."""
    gravity_error: float
    """That of the gravity model, before it is fitted."""
    worst_counter: str
    measured: float
    fitted: float


@dataclass(frozen=True)
class Estimate:
    traffic: Traffic
    fits: tuple[Fit, ...]
    spread: float | None
    """The share of the traffic by which the other matrices differ from the first."""
    notes: tuple[str, ...]
    edge_ports: EdgePorts


def estimate_traffic(
    measured: Sequence[tuple[Network, Counters]],
    settings: EstimateSettings,
) -> Estimate:
    """Matrices that fit the counters. Each set of counters comes with the routing that it saw."""
    routers = measured[-1][0].names
    kind, zone = (
        _kind([counters for _, counters in measured], settings),
        ZoneInfo(settings.timezone),
    )
    by_period = kind is ScenarioKind.TIME_OF_DAY
    if kind is ScenarioKind.BUSY_HOUR:
        grouped = _busiest_of_each_day(measured, zone)
    else:
        grouped = [_periods(counters, by_period, zone) for _, counters in measured]
    _require_room(measured[-1][0], len(set().union(*grouped)), settings)
    # What a series tells about the demands is no longer in doubt.
    doubt = 1 - weight_of(max(len(counters.times or ()) for _, counters in measured))
    variations = _variations(len(routers), len(set().union(*grouped)), settings) ** doubt
    totals: dict[str, Floats] = defaultdict(lambda: np.zeros(variations.shape))
    samples: dict[str, int] = defaultdict(int)
    fits, missing = [], []
    for (network, counters), members in zip(measured, grouped, strict=True):
        tomography = Tomography(network, counters.local_traffic)
        readings = _readings(network, counters)
        means = {period: _mean(readings[rows]) for period, rows in members.items()}
        for period, reading in means.items():
            missing += _check_coverage(network, reading, period, settings)
        is_series = weight_of(len(counters.times or ())) > 0
        emphasis = tomography.emphasis(readings, _mean(readings)) if is_series else 1.0
        for period, reading in means.items():
            matrices, fit = _fit(tomography, reading, variations * emphasis, period)
            totals[period] += len(members[period]) * matrices
            samples[period] += len(members[period])
            fits.append(fit)
    edge_ports = measured[-1][1].edge_ports
    edge_ports.refuse_doubts()
    _check_fit(max(fits, key=lambda fit: fit.error), settings)
    periods = sorted(totals) if by_period else list(totals)
    rates = np.array([totals[period] / samples[period] for period in periods])
    rates *= 1 - np.eye(len(routers))
    if not rates.any():
        raise InputError("the counters show no traffic between routers. Check what collects them.")
    numbers = [f"fit {n + 1}" for n in range(len(variations))] if len(variations) > 1 else [""]
    names = tuple(f"{period} {number}".strip() for period in periods for number in numbers)
    # Times would make `plan` average the different fits of one moment back into one.
    times = measured[0][1].times if len(measured) == len(variations) == 1 else None
    times = tuple(times[grouped[0][p][0]] for p in periods) if times and not by_period else None
    traffic = Traffic(routers, rates.reshape(-1, len(routers), len(routers)), names, times)
    others = np.abs(rates[:, 1:] - rates[:, :1]).sum() / max(1, len(variations) - 1)
    spread = float(others / rates[:, 0].sum()) if len(variations) > 1 else None
    notes = _notes(*measured[-1], fits, missing, len(variations))
    return Estimate(traffic, tuple(fits), spread, tuple(notes), edge_ports)


def _require_room(network: Network, periods: int, settings: EstimateSettings) -> None:
    """A fit solves for every counter at once, over the paths of every pair."""
    size, fits = len(network.routers), settings.matrices or _FEWEST_MATRICES
    counters = len(network.arcs) + 2 * size
    tables = 22 * counters**2 + (350 + 8 * fits * (2 + 3 * periods)) * size**2
    require_memory(Need(tables, tables), "estimating", size, periods * fits)


def _kind(sets: list[Counters], settings: EstimateSettings) -> ScenarioKind:
    timed = all(counters.times for counters in sets)
    kind = settings.scenarios or default_scenarios(
        sum(len(it.names) for it in sets) if timed else 0
    )
    if kind is not ScenarioKind.EACH and not timed:
        raise InputError(f"{kind} needs counters with a time column. Use the scenarios each.")
    return kind


def _variations(size: int, periods: int, settings: EstimateSettings) -> Floats:
    """Factors on the prior: none for the first matrix, and then pairs that err opposite ways."""
    affordable = min(_MOST_SCENARIOS, _MOST_DEMANDS // size**2) // periods
    matrices = settings.matrices or min(max(affordable, _FEWEST_MATRICES), _MOST_MATRICES)
    draws = np.random.default_rng(settings.seed).normal(0, _SPREAD, (matrices // 2, size, size))
    draws *= 1 - np.eye(size)
    opposed = np.stack([draws, -draws], axis=1).reshape(-1, size, size)
    logarithms: Floats = np.concatenate([np.zeros((1, size, size)), opposed])
    return np.exp(logarithms[:matrices])


def _readings(network: Network, counters: Counters) -> Floats:
    """The samples, in the form that Tomography takes."""
    inner = ~network.is_exit
    readings = np.hstack([counters.loads, counters.entering, counters.leaving])
    readings[:, ~np.concatenate([network.carrying_ports, inner, inner])] = np.nan
    return readings


def _periods(counters: Counters, by_period: bool, zone: ZoneInfo) -> dict[str, list[int]]:
    """The samples of each period."""
    labels = counters.names
    if by_period:
        labels = tuple(period_of(time, zone) for time in counters.times or ())
    rows = defaultdict(list)
    for row, label in enumerate(labels):
        rows[label].append(row)
    return rows


def _busiest_of_each_day(
    measured: Sequence[tuple[Network, Counters]], zone: ZoneInfo
) -> list[dict[str, list[int]]]:
    """For each set of counters, its samples that have the highest sum of their day."""
    days = defaultdict(list)
    for part, (network, counters) in enumerate(measured):
        readings = _readings(network, counters)
        totals = np.nan_to_num(_levels(readings)) * np.nansum(_mean(readings))
        for row, time in enumerate(counters.times or ()):
            days[time.astimezone(zone).date()].append((totals[row], part, row))
    grouped: list[dict[str, list[int]]] = [{} for _ in measured]
    for _, part, row in map(max, days.values()):
        grouped[part][measured[part][1].names[row]] = [row]
    return grouped


def _levels(readings: Floats) -> Floats:
    """Each sample's sum, as a multiple of what its counters usually show. NaN if it has none."""
    known, values = ~np.isnan(readings), np.nan_to_num(readings)
    expected = known @ (values.sum(axis=0) / np.maximum(known.sum(axis=0), 1))
    unknown = np.full(len(values), np.nan)
    return np.asarray(np.divide(values.sum(axis=1), expected, out=unknown, where=expected > 0))


def _mean(readings: Floats) -> Floats:
    """Gaps are filled in step with the other counters, so that they do not skew the mean."""
    known, sums, levels = ~np.isnan(readings), np.nansum(readings, axis=0), _levels(readings)
    typical = 0 if np.isnan(levels).all() else np.nanmean(levels)
    seen = np.nan_to_num(levels) @ known
    mean = np.divide(sums * typical, seen, out=np.zeros(len(sums)), where=seen > 0)
    return np.where(known.any(axis=0), mean, np.nan)


def _check_coverage(
    network: Network, reading: Floats, period: str, settings: EstimateSettings
) -> list[str]:
    """The interfaces without a counter, if they are few enough."""
    ports = np.flatnonzero(network.carrying_ports).tolist()
    missing = [str(network.arcs[port].owner) for port in ports if np.isnan(reading[port])]
    if not ports or 1 - len(missing) / len(ports) < settings.min_coverage:
        raise InputError(
            f"{len(missing)} of {count(len(ports), 'interface')} have no counter in {period}: "
            f"{listing(missing)}. Check the collector and the interfaces' names, or lower "
            "min_coverage."
        )
    return missing


def _fit(
    tomography: Tomography, reading: Floats, variations: Floats, period: str
) -> tuple[Floats, Fit]:
    gravity = tomography.gravity(reading)
    matrices = np.array([tomography.fit(reading, gravity * factors) for factors in variations])
    total = max(float(np.nansum(reading)), 1.0)

    def error(matrix: Floats) -> float:
        return float(np.nansum(np.abs(tomography.predict(matrix) - reading))) / total

    fitted = tomography.predict(matrices[0])
    worst = int(np.nanargmax(np.abs(fitted - reading)))
    counter = _counter_name(tomography.network, worst)
    errors = (max(map(error, matrices)), error(gravity))
    return matrices, Fit(period, *errors, counter, float(reading[worst]), float(fitted[worst]))


def _counter_name(network: Network, position: int) -> str:
    if position < len(network.arcs):
        return network.label(position)
    leaves, router = divmod(position - len(network.arcs), len(network.routers))
    return f"{network.names[router]}→*" if leaves else f"*→{network.names[router]}"


def _check_fit(worst: Fit, settings: EstimateSettings) -> None:
    if not worst.error <= settings.max_misfit:
        raise MisfitError(
            f"no matrix fits the counters of {worst.period} under these costs: the best is off by "
            f"{percent(worst.error)}, most on {worst.worst_counter} ({format_rate(worst.measured)} "
            f"measured, {format_rate(worst.fitted)} fitted). Check the units, the edge interfaces "
            "and the costs, or raise max_misfit."
        )


def _notes(
    network: Network, counters: Counters, fits: list[Fit], missing: list[str], matrices: int
) -> list[str]:
    several = f"{matrices} matrices fit" if matrices > 1 else "The matrix fits"
    notes = [
        f"Traffic is estimated from counters, not measured. {several} them to within "
        f"{percent(max(fit.error for fit in fits))}, and the true one may be another."
    ]
    unseen = np.isfinite([counters.entering, counters.leaving]).sum(axis=(0, 1)) == 0
    blind = [r.name for r, no in zip(network.routers, unseen, strict=True) if no and not r.is_exit]
    used = np.nan_to_num(counters.loads) / network.capacities
    full = np.flatnonzero(((used >= _FULL) & (used <= 2 - _FULL)).any(axis=0))
    return [
        *notes,
        *counters.edge_ports.notes(),
        *noted("These interfaces have no counter: {}.", missing),
        *noted("No counter shows what enters or leaves at {}, so the estimate is rougher.", blind),
        *noted(
            "These links were full, so their counters may show less than the demand: {}.",
            map(network.label, full.tolist()),
        ),
        *noted(
            "These counters are above their link's capacity, so one of the two is wrong: {}.",
            map(network.label, np.flatnonzero((used > 2 - _FULL).any(axis=0)).tolist()),
        ),
        *noted(
            "What these routers receive and send does not add up, so an interface is missing or "
            "counted twice: {}.",
            _unbalanced(network, counters),
        ),
    ]


def _unbalanced(network: Network, counters: Counters) -> list[str]:
    """On a segment the counters do not tell who receives, so its routers cannot be judged."""
    reading = _mean(np.hstack([counters.loads, counters.entering, counters.leaving]))
    arcs, size = len(network.arcs), len(network.routers)
    loads, entering, leaving = np.split(reading, [arcs, arcs + size])
    is_shared = np.bincount(network.ports)[network.ports] > 1
    loads = np.where(network.into_exit, 0, np.where(is_shared, np.nan, loads))
    received = entering + np.bincount(network.heads, loads, size)
    sent = leaving + np.bincount(network.tails, loads, size)
    differs = np.abs(received - sent) > _BALANCE * np.maximum(received, sent)
    return [network.names[router] for router in np.flatnonzero(differs)]
