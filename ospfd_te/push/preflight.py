"""Tries on each router all that a push needs, short of changing it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from ospfd_te.devices.faults import RouterFaultError
from ospfd_te.devices.fleet import Fleet, RouterState, read_router
from ospfd_te.devices.netconf.transaction import Transaction
from ospfd_te.errors import unknown
from ospfd_te.model.network import Network


@dataclass(frozen=True)
class Finding:
    """`passed` names what was tried and worked. `problem` is why it went no further."""

    router: str
    dialect: str | None
    transaction: str | None
    passed: tuple[str, ...]
    problem: str | None


def preflight(fleet: Fleet, network: Network, routers: Sequence[str]) -> list[Finding]:
    """Needs the push lock, because a rollout would run into the locks that this takes."""
    return list(fleet.each(routers, partial(_try_router, fleet, network))[0].values())


def _try_router(fleet: Fleet, network: Network, router: str) -> Finding:
    passed: list[str] = []
    dialect = style = problem = None
    try:
        with fleet.open(router) as session:
            passed.append("login")
            dialect = session.dialect.name
            transaction = Transaction(session)
            style = transaction.style
            wanted = _trial_edit(network, router, read_router(session))
            passed.append("read")
            _try_transaction(transaction, wanted, passed)
    except RouterFaultError as error:
        problem = str(error)
    return Finding(router, dialect, style, tuple(passed), problem)


def _trial_edit(network: Network, router: str, state: RouterState) -> dict[str, int]:
    """A real change, because a router checks the right to write only for what would differ."""
    wanted = {}
    for position, arc in enumerate(network.arcs):
        if arc.source != router or network.into_exit[position]:
            continue
        if arc.interface not in state.interfaces:
            cause = unknown("OSPF interface", arc.interface, state.interfaces).removesuffix(".")
            raise RouterFaultError(router, f"does not match the topology: {cause}")
        interface = state.interfaces[arc.interface]
        if interface.editable and network.tunable[position]:
            cost = interface.configured or arc.cost
            wanted[arc.interface] = cost - 1 if cost > 1 else cost + 1
    return wanted


def _try_transaction(transaction: Transaction, wanted: dict[str, int], passed: list[str]) -> None:
    session = transaction.session
    transaction.check_candidate()
    transaction.lock()
    passed.append("lock")
    try:
        transaction.check_nothing_pending()
        if wanted and transaction.has_candidate:
            transaction.stage(wanted)
            passed += ["edit", "validate"] if session.offers("validate") else ["edit"]
        elif wanted and session.offers("validate:1.1"):
            # Today's costs, so that a router that overlooks test-only is not changed either.
            entries, leaves = session.entries(), transaction.leaves()
            if same := {name: leaves[name] for name in wanted if leaves.get(name) is not None}:
                session.call(transaction.edit_request(entries, same, test_only=True))
                passed.append("test edit")
    finally:
        if session.is_open:
            transaction.discard()
            transaction.unlock()
    if transaction.has_candidate:
        passed.append("discard")
