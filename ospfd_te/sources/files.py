"""The sources that a command's arguments name.

An argument is a file of data, or a *sources file*: YAML with the config's keys `topology`,
`traffic`, `counters` and `routers`. The daemon's config is one.
"""

import re
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from pydantic import ConfigDict

from ospfd_te.errors import InputError
from ospfd_te.formats.text.documents import parse_document
from ospfd_te.formats.text.files import read_text
from ospfd_te.model.base_settings import Settings, anchored
from ospfd_te.model.network import Network
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.sources.reader import Sources, TopologyReader, fleet_of
from ospfd_te.sources.settings import (
    CounterSource,
    EstimateSettings,
    SourceSettings,
    TopologySource,
    TrafficSource,
)

if TYPE_CHECKING:
    from ospfd_te.devices.inventory import Inventory

_SOURCE_KEY = re.compile(
    r'^ *(topology|traffic|counters) *:|\A\s*\{.*"(topology|traffic|counters)"\s*:',
    re.M | re.S | re.I,
)
_LARGEST_SOURCES_FILE = 1 << 22


class _SourceKeys(Settings):
    model_config = ConfigDict(extra="ignore")

    topology: TopologySource | None = None
    traffic: TrafficSource | None = None
    counters: CounterSource | None = None


class Described(NamedTuple):
    """What a sources file says. All is None for a file of data."""

    topology: TopologySource | None = None
    traffic: TrafficSource | None = None
    counters: CounterSource | None = None
    routers: "Inventory | None" = None


def read_snapshot(topology: Path, traffic: Sequence[Path] = ()) -> Snapshot:
    """Without traffic, that of the sources file which `topology` names."""
    first = describe(topology)
    described = [describe(path) for path in traffic]
    flows = next((each for each in described if each != Described()), None)
    if flows is not None and len(traffic) > 1:
        raise InputError("a sources file has to be the only TRAFFIC. List the others in it.")
    if traffic and flows is None:
        given = first.traffic if first.traffic and first.traffic.files else None
        source = given or TrafficSource(files=tuple(traffic))
        flows = Described(traffic=source.model_copy(update={"files": tuple(traffic)}))
    flows = flows or first
    if flows.counters is None and (flows.traffic is None or flows.traffic.estimate):
        cause = "there is no traffic. Name its files, or give the keys traffic or counters."
        raise InputError(cause, traffic[0] if traffic else topology)
    return sources_of(topology, flows.traffic, flows.counters).read(datetime.now(UTC))


def read_topology(path: Path) -> Network:
    """A network from a topology file, an OSPF database or a sources file."""
    source, routers = topology_argument(path)
    return TopologyReader(source, fleet_of(routers)).read(datetime.now(UTC)).network


def sources_of(
    topology: Path, traffic: TrafficSource | None, counters: CounterSource | None
) -> Sources:
    """Without traffic, it is estimated from the counters."""
    traffic = traffic or TrafficSource(estimate=EstimateSettings())
    source, routers = topology_argument(topology)
    return Sources(SourceSettings(topology=source, traffic=traffic, counters=counters), routers)


def topology_argument(path: Path) -> "tuple[TopologySource, Inventory | None]":
    described = describe(path)
    if described == Described():
        return TopologySource(files=(path,)), None
    if described.topology is None:
        raise InputError("this sources file has no key topology. Add it.", path)
    return described.topology, described.routers


def describe(path: Path) -> Described:
    if path.suffix.lower() not in (".yaml", ".yml", ".json") or not _is_small_file(path):
        return Described()
    text = read_text(path)
    if not _SOURCE_KEY.search(text):
        return Described()
    document = parse_document(text, path)
    for key in document.value if isinstance(document.value, dict) else ():
        if key != key.lower() and key.lower() in Described._fields:
            raise document.error((key,), f"write {key.lower()} and the other keys in lower case.")
    keys: _SourceKeys = anchored(document.validate(_SourceKeys), path.parent)
    if keys == _SourceKeys():
        return Described()
    routers = None
    if document.value.get("routers") is not None:
        from ospfd_te.devices.inventory import Inventory

        class _WithRouters(_SourceKeys):
            routers: Inventory

        routers = anchored(document.validate(_WithRouters).routers, path.parent)
    return Described(keys.topology, keys.traffic, keys.counters, routers)


def _is_small_file(path: Path) -> bool:
    """A pipe can be read only once, and a month of flow records is not worth reading twice."""
    try:
        return path.is_file() and path.stat().st_size <= _LARGEST_SOURCES_FILE
    except (OSError, ValueError):
        return False
