"""The NETCONF driver."""

from collections.abc import Iterator
from contextlib import suppress

from lxml import etree

from ospfd_te.devices.driver import LeafEdit, Leaves, Leftover, RouterChange
from ospfd_te.devices.faults import CallRefusedError
from ospfd_te.devices.netconf import xml
from ospfd_te.devices.netconf.change import NetconfChange, ResumedChange
from ospfd_te.devices.netconf.dialects.base import InterfaceState
from ospfd_te.devices.netconf.session import Session
from ospfd_te.devices.netconf.transaction import Rehearsal, Transaction
from ospfd_te.devices.state import LiveInterface, RouterState
from ospfd_te.ospf.lsdb import FieldError, Port
from ospfd_te.ospf.read import plain_xml
from ospfd_te.ospf.readers import ietf

_INTERFACES = "urn:ietf:params:xml:ns:yang:ietf-interfaces"
_IP = "urn:ietf:params:xml:ns:yang:ietf-ip"


class NetconfDevice:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.router = session.router
        self.dialect = session.dialect.name

    @property
    def is_open(self) -> bool:
        return self.session.is_open

    @property
    def style(self) -> str:
        return Transaction(self.session).style

    def read(self) -> RouterState:
        session = self.session
        entries, state = session.entries(with_inactive=True), session.state()
        interfaces = {}
        # A router that lists its working interfaces may leave out one that is not there at all.
        reports_state = any(each.up is not None for each in state.interfaces.values())
        unlisted = InterfaceState(up=False if reports_state else None)
        in_area = entries if session.dialect.entries_have_areas else {}
        for name in {**in_area, **state.interfaces}:
            live = state.interfaces.get(name, unlisted)
            editable = name in entries and entries[name].active
            if name in entries and not editable and name not in state.interfaces:
                live = InterfaceState(up=False)
            configured = entries[name].cost if editable else None
            interfaces[name] = LiveInterface(
                configured, live.advertised, live.up, live.neighbours, editable
            )
        instances = {entry.keys.get(session.dialect.instance_key) for entry in entries.values()}
        instance = instances.pop() if len(instances) == 1 else None
        return RouterState(
            self.dialect, session.dialect.proven, state.router_id, interfaces, instance=instance
        )

    def leaves(self) -> Leaves:
        return {name: entry.cost for name, entry in self.session.entries().items()}

    def ports(self) -> list[Port]:
        """From ietf-interfaces, where the router has it. Older ones keep state in a second tree."""
        for top in ("interfaces", "interfaces-state"):
            selection = xml.root(top, _INTERFACES)
            interface = xml.add(selection, "interface")
            for leaf in ("name", "if-index", "speed"):
                xml.add(interface, leaf)
            xml.add(interface, "ipv4/address", namespace=_IP)
            with suppress(CallRefusedError, FieldError):
                reply = plain_xml(xml.pretty(self.session.call(xml.get(selection))), self.router)
                if any(port.capacity or port.address for port in ietf.ports(reply)):
                    return list(ietf.ports(reply))
        return []

    def splits_traffic(self) -> bool | None:
        return self.session.splits_traffic()

    def database(self) -> str | None:
        reply = self.session.database()
        return None if reply is None else etree.tostring(reply, encoding="unicode")

    def lsa_sequence(self, router_id: str) -> int | None:
        return self.session.lsa_sequence(router_id)

    def preview(self, wanted: Leaves, confirm_seconds: int) -> list[str]:
        rehearsal = Rehearsal(self.session)
        change = NetconfChange(rehearsal, LeafEdit({}, wanted))
        change.prepare()
        change.activate(confirm_seconds)
        change.confirm()
        change.release()
        return list(map(xml.pretty, rehearsal.requests))

    def preflight(self, wanted: Leaves) -> Iterator[str]:
        transaction, leaves = Transaction(self.session), self.leaves()
        # Today's costs, so that a router that overlooks test-only is not changed either.
        same = {name: leaves[name] for name in wanted if leaves.get(name) is not None}
        change = self.begin(LeafEdit({}, wanted))
        try:
            change.prepare()
            yield "lock"
            if wanted and transaction.has_candidate:
                yield from ["edit", "validate"] if self.session.offers("validate") else ["edit"]
            elif same and self.session.offers("validate:1.1"):
                entries = self.session.entries()
                self.session.call(transaction.edit_request(entries, same, test_only=True))
                yield "test edit"
        finally:
            if self.is_open:
                change.undo()
                change.release()
        if transaction.has_candidate:
            yield "discard"

    def begin(self, edit: LeafEdit) -> RouterChange:
        transaction = Transaction(self.session)
        transaction.check_candidate()
        return NetconfChange(transaction, edit)

    def resume(self, edit: LeafEdit, leftover: Leftover) -> RouterChange:
        return ResumedChange(Transaction(self.session), edit, leftover)

    def close(self) -> None:
        self.session.close()
