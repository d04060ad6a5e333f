"""The costs that a search starts from. It keeps only those limits that its start already keeps."""

from typing import NamedTuple

from ospfd_te.errors import RefusedError
from ospfd_te.methods.path_design.realise import realise
from ospfd_te.model.arrays import Bools, Ints
from ospfd_te.model.network import Network
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.traffic import Traffic
from ospfd_te.model.wording import count
from ospfd_te.search.constraints.knobs import Knobs
from ospfd_te.search.start import design_start, without_ties
from ospfd_te.verify.pinned import pinned_hops


class Start(NamedTuple):
    """Costs, and the next hops that pinned paths require and forbid from there on."""

    costs: Ints
    pinned: tuple[Bools, Bools] | None


def find_start(network: Network, scenarios: Traffic, settings: PlanSettings) -> Start:
    start = design_start(network, settings) if settings.from_scratch else network.costs.copy()
    pinned = None
    if settings.paths:
        start = _with_pinned_paths(network.with_costs(start), settings)
        pinned = pinned_hops(network, settings.paths, start)
    start = without_ties(network, settings, start, pinned)
    needed = len(Knobs(network, settings).changed_leads(start))
    if not settings.from_scratch and needed > settings.max_changes:
        raise RefusedError(
            f"the paths asked for take {count(needed, 'change')}, and max_changes is "
            f"{settings.max_changes}. Raise --max-changes, or use --from-scratch."
        )
    return Start(start, pinned)


def _with_pinned_paths(network: Network, settings: PlanSettings) -> Ints:
    found = realise(
        network,
        settings.paths,
        unique=settings.single_path,
        min_cost=settings.min_cost,
        max_cost=settings.max_cost,
    )
    if found.costs is None:
        raise RefusedError(f"the pinned paths cannot be kept. {found.reason}")
    return found.costs.copy()
