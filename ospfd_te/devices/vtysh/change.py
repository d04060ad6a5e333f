"""One step on FRR, which has no commit: a line is in force at once, and only we undo it."""

from contextlib import suppress
from typing import Protocol

from ospfd_te.devices.driver import LeafEdit, Leaves, Leftover, check_leaves
from ospfd_te.devices.faults import NotSavedError, RouterFaultError
from ospfd_te.errors import quoted


class VtyshRouter(Protocol):
    router: str

    def leaves(self, *, in_turn: bool = False) -> Leaves: ...

    def configure(self, wanted: Leaves) -> None: ...

    def save(self) -> None: ...


class VtyshChange:
    """The journal's old and new leaves are all that it takes to resume it."""

    token = "[]"
    reverts_by_itself = False

    def __init__(self, device: VtyshRouter, edit: LeafEdit) -> None:
        self._device, self._edit = device, edit
        self._activated = self._tried_saving = False

    def prepare(self) -> None:
        router, running = self._device.router, self._device.leaves(in_turn=True)
        # FRR would create it.
        if missing := sorted(self._edit.new.keys() - running.keys()):
            raise RouterFaultError(router, f"has no OSPF interface {quoted(missing[0])}")
        self._edit.check_unedited(router, running)

    def activate(self, confirm_seconds: int) -> None:
        self._activated = True
        self._device.configure(self._edit.new)

    def confirm(self) -> None:
        self._tried_saving = True
        self._device.save()

    def undo(self) -> None:
        if self._activated:
            self._restore()
        if self._tried_saving:
            self._device.save()

    def release(self) -> None:
        """Nothing is held between two calls."""

    def _restore(self) -> bool:
        """Whether there was anything to take back. The last cost that was set goes first."""
        device = self._device
        if wanted := dict(reversed(list(self._edit.reversal(device.leaves()).items()))):
            device.configure(wanted)
            check_leaves(device.router, wanted, device.leaves())
        return bool(wanted)


class ResumedVtyshChange(VtyshChange):
    def __init__(self, device: VtyshRouter, edit: LeafEdit, leftover: Leftover) -> None:
        super().__init__(device, edit)
        self._leftover = leftover

    def prepare(self) -> None:
        """Waits for any vtysh of an earlier session that is still writing."""
        self._device.leaves(in_turn=True)

    def undo(self) -> None:
        if self._restore() or self._leftover.may_be_saved:
            # A router that cannot save has not saved the step either.
            with suppress(NotSavedError):
                self._device.save()
