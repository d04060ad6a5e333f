"""What is known about the network at one moment."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

from ospfd_te.model.network import Interface, Network
from ospfd_te.model.traffic import Traffic


@dataclass(frozen=True)
class LiveFacts:
    """What the routers add to a topology, besides costs.

    `silent` routers are up, but cannot be logged in to. `down` are the ends of the links that are
    left out. Where it is known, `automatic` says whether an interface has no configured cost.
    """

    silent: tuple[str, ...] = ()
    down: tuple[Interface, ...] = ()
    automatic: Mapping[Interface, bool] = field(default_factory=dict)


@dataclass(frozen=True)
class Snapshot:
    """The network as it is now, and its traffic.

    `measured_loads` are interface rates in bit/s, where they are collected. `input_times` says
    when each input ("topology", "traffic", "counters") was last fresh. `notes` are sentences on
    what the model leaves out; a plan lists them as not checked. Where `traffic` has already been
    averaged or scaled, `measured` are the matrices behind it, scaled alike.
    """

    network: Network
    traffic: Traffic
    measured_loads: Mapping[Interface, float] = field(default_factory=dict)
    input_times: Mapping[str, datetime] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    measured: Traffic | None = None
    live: LiveFacts = field(default_factory=LiveFacts)
