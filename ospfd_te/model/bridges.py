"""The links whose loss splits a graph. networkx finds them too, but is slow to import."""

from collections import defaultdict

from ospfd_te.model.arrays import Ints


def bridges(tails: Ints, heads: Ints) -> set[frozenset[int]]:
    """The ends of each bridge. Arcs between the same two nodes are one link, in any direction."""
    neighbours = defaultdict(set)
    for tail, head in zip(tails.tolist(), heads.tolist(), strict=True):
        neighbours[tail].add(head)
        neighbours[head].add(tail)
    # In a depth-first tree, a link is a bridge if nothing below it leads back above it.
    parents: dict[int, int] = {}
    waiting = [(node, node) for node in neighbours]
    while waiting:
        node, parent = waiting.pop()
        if node not in parents:
            parents[node] = parent
            waiting += [(other, node) for other in neighbours[node]]
    place = {node: number for number, node in enumerate(parents)}
    earliest, found = dict(place), set()
    for node, parent in reversed(parents.items()):
        reached = [earliest[node], *(place[other] for other in neighbours[node] - {parent})]
        if node != parent and min(reached) == place[node]:
            found.add(frozenset((node, parent)))
        earliest[parent] = min(earliest[parent], *reached)
    return found
