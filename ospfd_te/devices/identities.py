"""Which router id goes with which name."""

from collections import Counter, defaultdict
from dataclasses import replace

from ospfd_te.devices.advertised import Advertised
from ospfd_te.devices.memory import FleetMemory
from ospfd_te.model.network import Network


def ids_in(network: Network, memory: FleetMemory) -> dict[str, str]:
    """What a router has said of itself counts before what the topology says."""
    ids = {}
    for router in network.routers:
        known = memory.of(router.name)
        said = known.state and known.state.router_id
        if router.is_inside and (own := said or router.router_id or known.router_id):
            ids[router.name] = own
    return ids


def infer_ids(network: Network, memory: FleetMemory, links: Advertised) -> None:
    """Gives a router that has not told its id the one by which a neighbour knows it."""
    ids = ids_in(network, memory)
    arcs = network.inside_arcs
    while open_ends := [arc for arc in arcs if arc.target not in ids and arc.source in ids]:
        taken = set(ids.values())
        for arc in open_ends:
            state = memory.of(arc.source).state
            interface = state.interfaces.get(arc.interface) if state else None
            if interface and interface.neighbours is not None:
                heard, rivals = (
                    set(interface.neighbours),
                    [it for it in open_ends if it.owner == arc.owner],
                )
            else:
                heard = {far for link in links.get(ids[arc.source], ()) for far in link.far}
                rivals = [it for it in open_ends if it.source == arc.source]
            if len(heard - taken) == len({it.target for it in rivals}) == 1:
                (ids[arc.target],) = heard - taken
                memory.known[arc.target] = replace(memory.of(arc.target), router_id=ids[arc.target])
                break
        else:
            return


def ids_by_position(network: Network, ids: dict[str, str], links: Advertised) -> dict[str, str]:
    """The routers that only one id can be, given who is linked to whom and the `ids` known.

    Empty unless the database has the topology's shape. Costs are no evidence: they change.
    """
    ours: dict[str, list[str]] = defaultdict(list)
    for arc in network.inside_arcs:
        ours[arc.source].append(arc.target)
    theirs = {own: [far for link in links[own] for far in link.far] for own in links}
    graphs, known = (ours, theirs), set(ids.values())
    # Routers stay in one class for as long as their neighbours' classes are alike.
    classes: list[dict[str, object]] = [
        {name: ids.get(name) for name in ours},
        {own: own if own in known else None for own in theirs},
    ]
    count = 0
    while (sizes := Counter(classes[0].values())) == Counter(classes[1].values()):
        if len(sizes) == count:
            owners = {kind: own for own, kind in classes[1].items()}
            return {name: owners[kind] for name, kind in classes[0].items() if sizes[kind] == 1}
        count, numbers = len(sizes), dict[object, int]()
        classes = [_refined(*each, numbers) for each in zip(graphs, classes, strict=True)]
    return {}


def _refined(
    graph: dict[str, list[str]], classes: dict[str, object], numbers: dict[object, int]
) -> dict[str, object]:
    refined: dict[str, object] = {}
    for router, neighbours in graph.items():
        around = frozenset(Counter(map(classes.get, neighbours)).items())
        refined[router] = numbers.setdefault((classes[router], around), len(numbers))
    return refined
