"""The vtysh driver."""

from collections.abc import Iterator
from contextlib import contextmanager

from ospfd_te.devices.cli_words import IOS_SAVE
from ospfd_te.devices.driver import LeafEdit, Leaves, Leftover, RouterChange
from ospfd_te.devices.faults import RouterFaultError
from ospfd_te.devices.state import RouterState
from ospfd_te.devices.vtysh import lines, replies
from ospfd_te.devices.vtysh.change import ResumedVtyshChange, VtyshChange
from ospfd_te.devices.vtysh.session import VtyshSession
from ospfd_te.errors import InputError
from ospfd_te.ospf.lsdb import Port
from ospfd_te.ospf.readers.frr import parse_frr

_KINDS = (
    "router",
    "network",
    "summary",
    "asbr-summary",
    "external",
    "nssa-external",
    "opaque-area",
)


class VtyshDevice:
    dialect = lines.FRR
    style = "direct edit"

    def __init__(self, session: VtyshSession) -> None:
        self.router = session.router
        self._session = session
        self._scope = session.access.scope

    @property
    def is_open(self) -> bool:
        return self._session.is_open

    def read(self, *, in_turn: bool = False) -> RouterState:
        with self._making_sense():
            asked = replies.state_lines(self._scope)
            output = self._session.call("a read of its OSPF", asked, in_turn=in_turn)
            return replies.state_in(output, self._scope)

    def leaves(self, *, in_turn: bool = False) -> Leaves:
        return {name: it.configured for name, it in self.read(in_turn=in_turn).interfaces.items()}

    def ports(self) -> list[Port]:
        with self._making_sense():
            return [port for _, port in parse_frr(self._show("interface"), "its output").ports]

    def splits_traffic(self) -> bool | None:
        with self._making_sense():
            return replies.splits_traffic_in(self._show(), self._scope)

    def database(self) -> str:
        with self._making_sense():
            asked = [lines.show_ospf(self._scope, "database", kind) for kind in _KINDS]
            output = self._session.call("a read of its database", asked)
            if '"routerId"' not in output:
                raise ValueError(replies.NO_OSPF)
            return output

    def lsa_sequence(self, router_id: str) -> int | None:
        with self._making_sense():
            lsas = parse_frr(self._show("database", "router", router_id), "its output").lsas
        signed = [lsa.sequence for lsa in lsas if str(lsa.area) == self._scope.area]
        return max(signed) + (1 << 31) if signed else None

    def preview(self, wanted: Leaves, confirm_seconds: int) -> list[str]:
        with self._making_sense():
            calls = [lines.configure(self._scope, wanted)]
        calls += [[IOS_SAVE]] if self._session.access.save else []
        return [f"{self._session.command(call, in_turn=True)}\n" for call in calls]

    def preflight(self, wanted: Leaves) -> Iterator[str]:
        """FRR cannot try a cost or a save without making it."""
        self.preview(wanted, 0)
        self.begin(LeafEdit({}, wanted)).prepare()
        yield "lock"
        self.configure({})
        yield "configure"

    def begin(self, edit: LeafEdit) -> RouterChange:
        return VtyshChange(self, edit)

    def resume(self, edit: LeafEdit, leftover: Leftover) -> RouterChange:
        return ResumedVtyshChange(self, edit, leftover)

    def configure(self, wanted: Leaves) -> None:
        with self._making_sense():
            self._session.call("the edit", lines.configure(self._scope, wanted), in_turn=True)

    def save(self) -> None:
        self._session.save()

    def close(self) -> None:
        self._session.close()

    def _show(self, *subject: str) -> str:
        line = lines.show_ospf(self._scope, *subject)
        return self._session.call(line, [line])

    @contextmanager
    def _making_sense(self) -> Iterator[None]:
        try:
            yield
        except (ValueError, InputError) as error:
            cause = error.cause if isinstance(error, InputError) else str(error)
            happened = f"cannot be used as frr: {cause.removesuffix('.')}"
            raise RouterFaultError(self.router, happened) from None
