"""Why each override was made, which says when it ends."""

from collections.abc import Collection
from dataclasses import dataclass

from pydantic import TypeAdapter

from ospfd_te.model.network import Interface
from ospfd_te.model.plan import Plan
from ospfd_te.store.controls import Slot
from ospfd_te.store.database import Database
from ospfd_te.store.journal import Journal


@dataclass(frozen=True)
class Purpose:
    """A cost that was set while the interfaces `down` or `drained` were. Before, it was `was`.

    An override without one was made for lasting load.
    """

    interface: Interface
    was: int
    down: tuple[Interface, ...]
    drained: tuple[Interface, ...]

    @property
    def kind(self) -> str:
        return "failure" if self.down else "maintenance"


_PURPOSES = TypeAdapter(list[Purpose])


class OverridePurposes:
    def __init__(self, database: Database, journal: Journal) -> None:
        self.slot = Slot(database, "purposes", _PURPOSES)
        self._journal = journal

    def in_force(self) -> dict[Interface, Purpose]:
        ours = self._journal.set_costs()
        return {
            it.interface: it
            for it in self.slot.get() or ()
            if it.interface in ours and ours[it.interface].cost != it.was
        }

    def record(self, plan: Plan, down: Collection[Interface]) -> None:
        """Comes before the push, so that a crash leaves no override without its purpose."""
        network, purposes = plan.network, self.in_force()
        drained = {arc.owner for arc, out in zip(network.arcs, network.drained, strict=True) if out}
        for arc in (network.arcs[change.arc] for step in plan.steps for change in step.changes):
            earlier = purposes.pop(arc.owner, Purpose(arc.owner, arc.cost, (), ()))
            if down or drained:
                ends = (sorted({*earlier.down, *down}), sorted({*earlier.drained, *drained}))
                purposes[arc.owner] = Purpose(arc.owner, earlier.was, *map(tuple, ends))
        self.slot.update(list(purposes.values()) or None)
