"""Links and their ceilings as they appear in sentences."""

from collections.abc import Sequence

from ospfd_te.analysis.effect import Effect
from ospfd_te.model.arrays import Floats
from ospfd_te.model.network import Network
from ospfd_te.model.periods import is_mean
from ospfd_te.model.wording import count, limit, listing, percent


def shared_ceiling(network: Network, ceiling: float, arcs: Sequence[int] = ()) -> str | None:
    """Such as "90%", if that is the ceiling of all these links, or of every link."""
    ceilings = network.ceilings(ceiling)[list(arcs) or network.carrying_ports]
    return limit(ceilings[0]) if len(set(ceilings)) == 1 else None


def their_ceiling(network: Network, ceiling: float, arcs: Sequence[int] = ()) -> str:
    """Such as "the 90% ceiling", or "their ceilings" where those differ."""
    if shared := shared_ceiling(network, ceiling, arcs):
        return f"the {shared} ceiling"
    return "their ceilings"


def links_at(network: Network, arcs: Sequence[int], utilisation: Floats, most: int = 3) -> str:
    """Such as "a→b at 120.0% and b→c at 95.0%"."""
    return listing([f"{network.label(arc)} at {percent(utilisation[arc])}" for arc in arcs], most)


def links_moved(effect: Effect) -> str:
    """A predicate, such as "takes a→b from 120.0% to 60.0%"."""
    if not (arcs := effect.leading()):
        return f"changes no link’s {'highest mean' if effect.means else 'peak'}"
    moves = [
        f"{effect.network.label(arc)} from {percent(effect.before[arc])} to "
        f"{percent(effect.after[arc])}"
        for arc in arcs
    ]
    others = len(set(effect.relieved) - set(arcs))
    more = f", and relieves {count(others, 'more link')}" if others else ""
    return f"takes {listing(moves, len(moves))}{if_means(effect, before=arcs, after=arcs)}{more}"


def if_means(effect: Effect, *, before: Sequence[int] = (), after: Sequence[int] = ()) -> str:
    """Follows the figures of these links, `before` and `after` the change."""
    averaged = {True}
    if effect.peaked_in:
        quoted = zip(effect.peaked_in, (before, after), strict=True)
        averaged = {is_mean(names[arc]) for names, arcs in quoted for arc in arcs}
    if not effect.means or True not in averaged:
        return ""
    return f" on {effect.means} means{' and the latest traffic' * (False in averaged)}"
