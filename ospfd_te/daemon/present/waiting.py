"""Whether the plan that was proposed still waits."""

from ospfd_te.model.network import Interface, Network
from ospfd_te.store.controls import Proposal
from ospfd_te.store.present import Sighting
from ospfd_te.store.state import State

_Links = dict[tuple[Interface, str], tuple[float, int]]

# A large plan is slow to read, and its digest covers its network.
_made_for: dict[str, _Links] = {}


def waiting_in(state: State, sighting: Sighting | None) -> Proposal | None:
    """None also for one that the next cycle will drop, as it has expired or the network changed."""
    proposal = state.controls.proposal.get()
    if proposal is None or proposal.expires <= state.clock.now():
        return None
    if sighting is None:
        return proposal
    if (then := _made_for.get(proposal.digest)) is None:
        if (plan := state.cycles.plan(proposal.cycle)) is None:
            return None
        _made_for.clear()
        then = _made_for[proposal.digest] = _links_of(plan.network)
    now, flapping = _links_of(sighting.network), state.links.flapping().interfaces
    changed = {interface for (interface, _), _ in then.items() ^ now.items()}
    return proposal if changed.issubset(flapping) else None


def _links_of(network: Network) -> _Links:
    arcs = zip(network.arcs, network.outside, strict=True)
    return {(it.owner, it.target): (it.capacity, it.cost) for it, outside in arcs if not outside}
