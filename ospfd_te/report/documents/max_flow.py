"""The JSON of `maxflow`."""

from typing import Any

from ospfd_te.methods.maxflow.solve import MaxFlow
from ospfd_te.model.network import Network
from ospfd_te.report.documents.new_costs import arcs_to_document


def max_flow_to_document(network: Network, found: MaxFlow) -> dict[str, Any]:
    before, after = map(network.utilisation, (found.loads_before, found.flow.loads))
    arcs = arcs_to_document(network, found.costs)
    for arc, old, new, load in zip(arcs, before, after, found.flow.loads, strict=True):
        arc.update(utilisation_before=float(old), utilisation_after=float(new), load=float(load))
    return {
        "value": found.flow.value,
        "optimal": found.optimal,
        "upper_bound": found.upper_bound,
        "proven_bound": found.proven_bound,
        "today": found.today,
        "sources": dict(zip(found.sources, found.flow.rates.tolist(), strict=True)),
        "target": found.target,
        "approximations": [one._asdict() for one in found.approximations],
        "changes": int((found.costs != network.costs).sum()),
        "arcs": arcs,
    }
