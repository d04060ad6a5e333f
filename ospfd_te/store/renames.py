"""Carries what is stored of a router over to its new name. Its id says that it is the same."""

import json
import logging
from dataclasses import replace

from ospfd_te.devices.memory import FleetMemory
from ospfd_te.model.network import Interface, Network
from ospfd_te.store.database import Database
from ospfd_te.store.journal import Journal
from ospfd_te.store.purposes import OverridePurposes
from ospfd_te.store.works import WorkList

log = logging.getLogger(__name__)


def follow_renames(database: Database, memory: FleetMemory, network: Network) -> bool:
    """Whether there was one."""
    known_before = len(memory.known)
    names = {it.router_id: it.name for it in network.routers if it.router_id and it.is_inside}
    for old, known in list(memory.known.items()):
        # A router that goes by its id has not been renamed: its name is not known just now.
        new = names.get(known.router_id or "", known.router_id)
        if old not in network.index and new and new != known.router_id:
            _rename(database, old, new)
            del memory.known[old]
            log.info("%s is now called %s, and keeps its overrides and edits.", old, new)
    return len(memory.known) < known_before


def _rename(database: Database, old: str, new: str) -> None:
    def moved(interface: Interface) -> Interface:
        return Interface(new, interface.name) if interface.router == old else interface

    with database.transaction() as connection:
        for table in ("set_costs", "seen_costs", "steps"):
            statement = f"UPDATE OR REPLACE {table} SET router = ? WHERE router = ?"
            connection.execute(statement, (new, old))
        for (text,) in connection.execute("SELECT DISTINCT routers FROM matrices").fetchall():
            if new not in (routers := json.loads(text)):
                renamed = json.dumps([new if name == old else name for name in routers])
                connection.execute(
                    "UPDATE matrices SET routers = ? WHERE routers = ?", (renamed, text)
                )
        slot = OverridePurposes(database, Journal(database)).slot
        purposes = [
            replace(
                it,
                interface=moved(it.interface),
                down=tuple(map(moved, it.down)),
                drained=tuple(map(moved, it.drained)),
            )
            for it in slot.get() or ()
        ]
        slot.update(purposes or None)
        WorkList(database).change(lambda works: works.renamed(old, new, moved))
