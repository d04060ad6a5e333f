"""The example backbone, and a day of made-up traffic on it."""

from datetime import UTC, datetime, timedelta
from importlib.resources import files

import numpy as np

from ospfd_te.model.arrays import Floats
from ospfd_te.model.network import Network
from ospfd_te.model.traffic import Traffic

# Each site's weight in a gravity model.
_PEOPLE = {
    "lon": 9,
    "ams": 4,
    "par": 8,
    "fra": 4,
    "ham": 3,
    "ber": 5,
    "waw": 5,
    "prg": 3,
    "vie": 4,
    "zrh": 2,
    "mil": 6,
    "lys": 3,
}
_CACHES = {"ams": 4, "fra": 5, "lon": 2, "par": 1}
_OFFICE_PEAK = 700e9
_VIDEO_PEAK = 740e9


def example_topology() -> str:
    """The topology file, with its comments."""
    return files(__package__).joinpath("example.yaml").read_text(encoding="utf-8")


def example_traffic(network: Network, now: datetime) -> Traffic:
    """Yesterday by the hour: offices talk to each other by day, and caches send video by evening.

    A whole day gives the same scenarios, and so the same plan, at whatever time the demo runs.
    """
    midnight = now.astimezone(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
    times = tuple(midnight - timedelta(hours=ago) for ago in range(24, 0, -1))
    offices = _gravity(network, _PEOPLE, _PEOPLE) * _OFFICE_PEAK
    video = _gravity(network, _CACHES, _PEOPLE) * _VIDEO_PEAK
    rates = [offices * _daily(time.hour, 12) + video * _daily(time.hour, 20) for time in times]
    names = tuple(time.isoformat() for time in times)
    return Traffic(network.names, np.round(rates, -7), names, times)


def _gravity(network: Network, senders: dict[str, int], receivers: dict[str, int]) -> Floats:
    """Each pair's share of the whole."""
    shares = np.outer(
        [float(senders.get(name, 0)) for name in network.names],
        [float(receivers.get(name, 0)) for name in network.names],
    )
    np.fill_diagonal(shares, 0)
    return np.asarray(shares / shares.sum())


def _daily(hour: int, peak_hour: int) -> float:
    """1 at the peak, and a fifth of that twelve hours later."""
    return float(0.2 + 0.8 * np.cos(np.pi * (hour - peak_hour) / 24) ** 4)
