"""Costs that come without a plan, in the JSON of `realise` and `maxflow`."""

import math
from typing import Any

from ospfd_te.model.arrays import Ints
from ospfd_te.model.network import Network


def arcs_to_document(network: Network, costs: Ints) -> list[dict[str, Any]]:
    """The fields that these arcs share with a plan's."""
    return [
        {
            "from": arc.source,
            "to": arc.target,
            "interface": arc.interface,
            "link": arc.link,
            "capacity": arc.capacity if math.isfinite(arc.capacity) else None,
            "cost_before": arc.cost,
            "cost_after": cost,
        }
        for arc, cost in zip(network.arcs, costs.tolist(), strict=True)
    ]
