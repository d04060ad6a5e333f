"""What every part of a rollout works with."""

from dataclasses import dataclass

from ospfd_te.devices.fleet import Fleet
from ospfd_te.model.clock import Clock
from ospfd_te.push.settings import PushSettings
from ospfd_te.store.journal import Journal
from ospfd_te.store.links import Links


@dataclass(frozen=True)
class Context:
    fleet: Fleet
    journal: Journal
    settings: PushSettings
    clock: Clock
    links: Links
