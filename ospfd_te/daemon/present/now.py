"""The network now: the latest traffic that was believed, on the links and costs as they are."""

import hashlib
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property, lru_cache

import numpy as np

from ospfd_te.analysis.cut_off import cut_off_demand
from ospfd_te.analysis.hotspots import above
from ospfd_te.config.cron import cron_trigger
from ospfd_te.config.file import Config
from ospfd_te.model.arrays import Floats, read_only
from ospfd_te.model.network import Network
from ospfd_te.model.traffic import Traffic
from ospfd_te.model.widening import widened
from ospfd_te.store.present import LatestTraffic, Outlook, Sighting
from ospfd_te.store.state import State
from ospfd_te.verify.forwarding import loads

# How long after the next cycle is due its traffic may be waited for.
_GRACE = timedelta(minutes=5)


@dataclass(frozen=True, eq=False)
class Now:
    """`network` has a node for each exit and entry that the traffic names."""

    config: Config
    network: Network
    sighting: Sighting
    latest: LatestTraffic
    stored_outlook: Outlook | None

    @property
    def utilisation(self) -> Floats:
        return _routed(self.network, self.latest.matrix)[0]

    @property
    def cut_off(self) -> float:
        """The traffic that has no path, in bit/s."""
        return _routed(self.network, self.latest.matrix)[1]

    @cached_property
    def congested(self) -> list[int]:
        return above(self.network, self.utilisation, self.config.plan.ceiling)

    @property
    def congested_since(self) -> datetime | None:
        stored = self.stored_outlook
        return stored.congested_since if stored and self.congested else None

    @cached_property
    def old_at(self) -> datetime:
        """When the traffic is too old for a cycle, and the cycle to replace it is overdue."""
        schedule, read = self.config.schedule, self.latest.read
        due = read + schedule.every
        if schedule.cron:
            cron = cron_trigger(schedule.cron, schedule.timezone)
            due = cron.get_next_fire_time(None, read + timedelta(seconds=1))
        most = self.config.policy.max_input_age
        return due + _GRACE if most is None else max(due + _GRACE, self.latest.time + most)

    @cached_property
    def key(self) -> str:
        """Differs whenever the figures may."""
        plan, latest = self.config.plan, self.latest
        asked = plan.ceiling, plan.failures, plan.protect
        digest = hashlib.sha256(repr((self.network.arcs, latest.read, asked)).encode())
        digest.update(latest.matrix.rates.tobytes())
        return digest.hexdigest()

    @property
    def outlook(self) -> Outlook | None:
        """None from a change of costs or links until whoever made it has worked this out."""
        stored = self.stored_outlook
        return stored if stored and stored.key == self.key else None


def now_in(config: Config, state: State) -> Now | None:
    """None until a cycle has believed its input."""
    present = state.present
    with state.database.snapshot():
        sighting, latest, outlook = present.network(), present.traffic(), present.outlook.get()
    if sighting is None or latest is None:
        return None
    return Now(config, widened(sighting.network, latest.matrix.routers), sighting, latest, outlook)


@lru_cache(maxsize=2)
def _routed(network: Network, matrix: Traffic) -> tuple[Floats, float]:
    """By the verifier's forwarding, so that whoever only looks never has to compile the engine."""
    rates = matrix.over(network.names).rates
    gone = [name not in network.index for name in matrix.routers]
    of_gone = matrix.rates[0][gone].sum() + matrix.rates[0][~np.array(gone)][:, gone].sum()
    utilisation = network.utilisation(loads(network, network.costs, rates))[0]
    return read_only(utilisation), float(of_gone + cut_off_demand(network, rates, ()).sum())
