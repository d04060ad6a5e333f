"""What the network is built of: from a topology file, or from one router's OSPF database."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from ipaddress import IPv4Address
from pathlib import Path
from typing import TYPE_CHECKING

from ospfd_te.errors import InputError, quoted
from ospfd_te.formats.research import repetita
from ospfd_te.formats.research.sndlib_syntax import is_sndlib
from ospfd_te.formats.text.documents import parse_document
from ospfd_te.formats.text.files import read_text
from ospfd_te.formats.topology.read import parse_network
from ospfd_te.model.network import Network
from ospfd_te.model.wording import count, listing
from ospfd_te.ospf.imported import Imported
from ospfd_te.ospf.other_files import is_topology_like, unknown_file
from ospfd_te.sources.settings import TopologySource

if TYPE_CHECKING:
    from ospfd_te.devices.advertised import Advertised
    from ospfd_te.devices.fleet import Fleet
    from ospfd_te.ospf.lsdb import Lsdb


@dataclass(frozen=True)
class Built:
    imported: Imported
    is_live: bool = False
    saved: datetime | None = None
    """When a database's files were written. A topology file does not age."""
    links: "Advertised | None" = None
    """What a live database advertises, where routers can be asked too."""


def read_built(source: TopologySource, fleet: "Fleet | None", *, retry: bool = False) -> Built:
    """The network as its source has it. Capacities may be missing: see `require_capacities`.

    With `retry`, routers that were silent are asked again for their names and speeds.
    """
    texts = {str(path): read_text(path) for path in source.files}
    if len(texts) == 1 and not _is_database(text := texts[str(source.files[0])]):
        network = _topology(text, source.files[0])
        if source.overlay or source.process:
            cause = "this is a topology file, and overlay and process are for OSPF databases."
            raise InputError(f"{cause} Remove them.", source.files[0])
        built = Built(Imported(network, network.beyond.left_out))
    else:
        built = _from_database(source, texts, fleet, retry)
    if source.drain_cost is None:
        return built
    network = replace(built.imported.network, drain_cost=source.drain_cost)
    return replace(built, imported=replace(built.imported, network=network))


def _is_database(text: str) -> bool:
    """A topology file is told at a glance, which spares importing every vendor's reader."""
    if is_topology_like(text) or repetita.GRAPH.match(text):
        return False
    from ospfd_te.ospf.read import is_database

    return is_database(text)


def _topology(text: str, file: Path) -> Network:
    try:
        return parse_network(text, file)
    except InputError:
        if is_topology_like(text) or repetita.GRAPH.match(text) or is_sndlib(text):
            raise
        raise unknown_file(text, file) from None


def require_capacities(imported: Imported) -> None:
    if lacking := [str(gap.interface) for gap in imported.gaps if gap.lacks_capacity]:
        raise InputError(
            f"the OSPF database gives no capacity for {count(len(lacking), 'interface')}: "
            f"{listing(lacking)}. Give them in an overlay; `ospfd-te import --template` writes one."
        )


def last_written(path: Path) -> datetime:
    """Of a directory, when any file in it was."""
    seconds = [0.0]
    with suppress(OSError):
        for each in list(path.iterdir()) if path.is_dir() else [path]:
            with suppress(OSError):
                seconds.append(each.stat().st_mtime)
    return datetime.fromtimestamp(max(seconds), UTC)


def _gathered(texts: dict[str, str]) -> "Lsdb":
    """All that the routers printed, with the names and speeds of any table of interfaces."""
    from ospfd_te.formats.counters.port_table import read_port_table, refuse_incomplete
    from ospfd_te.ospf.lsdb import Lsdb
    from ospfd_te.ospf.port_list import add_port_list
    from ospfd_te.ospf.read import is_database, parse_database

    database, tables = Lsdb(), []
    for label, text in texts.items():
        if not is_database(text):
            if table := read_port_table(text, label):
                tables.append(table)
                continue
            refuse_incomplete(text, label)
        database.extend(parse_database(text, label))
    for table in tables:
        add_port_list(database, *table)
    return database


def _from_database(
    source: TopologySource,
    texts: dict[str, str],
    fleet: "Fleet | None",
    retry: bool,
) -> Built:
    # A plain topology file needs neither networkx nor SSH, and commands start sooner without them.
    from ospfd_te.devices.advertised import advertised_in
    from ospfd_te.devices.discovery import describe_routers, fetch_database
    from ospfd_te.formats.counters.port_table import is_port_table
    from ospfd_te.ospf.build import build_network
    from ospfd_te.ospf.overlay import Overlay, OverlayError
    from ospfd_te.sources.command import output_of

    listed = read_text(source.overlay) if source.overlay else ""
    is_table = is_port_table(listed)
    document = parse_document(listed, source.overlay) if source.overlay and not is_table else None
    overlay = document.validate(Overlay) if document else None
    if source.command:
        label = f"the output of {quoted(source.command[0])}"
        texts = {label: output_of(source.command, source.directory, source.timeout)}
    elif source.netconf:
        if fleet is None:
            raise InputError("topology.netconf needs the key routers, to log in with. Add it.")
        texts = fetch_database(source.netconf, fleet)
    database = _gathered(texts | {str(source.overlay): listed} if is_table else texts)
    area, links = source.area, None
    if fleet is not None:
        area = IPv4Address(fleet.inventory.defaults.area) if area is None else area
        named = [entry.name for entry in overlay.routers if entry.name] if overlay else []
        links = advertised_in(database, str(area), source.process)
        others = [] if fleet.inventory.hosts else named
        describe_routers(fleet, database, links or {}, others, retry=retry)
    try:
        imported = build_network(database, overlay, area=area, process=source.process)
    except InputError as error:
        if document and isinstance(error, OverlayError):
            raise document.error(error.location, error.cause) from None
        raise InputError(error.cause, next(iter(texts))) from None
    saved = min(map(last_written, source.files), default=None)
    if links is not None and not source.files:
        sources = {arc.source for arc in imported.network.arcs}
        up = {it.router_id for it in imported.network.routers if it.name in sources}
        return Built(imported, True, links={own: links[own] for own in links if own in up})
    return Built(imported, not source.files, saved)
