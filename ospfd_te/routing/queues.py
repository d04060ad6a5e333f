"""Priority queues of routers in a plain array. An entry packs a distance and a router."""

from ospfd_te.model.arrays import Ints
from ospfd_te.routing.kernel import inline


@inline
def entry(distance: int, router: int) -> int:
    return (distance << 32) + router


@inline
def router_of(packed: int) -> int:
    return packed & 0xFFFFFFFF


@inline
def distance_of(packed: int) -> int:
    return packed >> 32


@inline
def insert_sorted(queue: Ints, count: int, packed: int) -> None:
    """Keeps `queue[:count + 1]` ascending. For the few routers of a move, this beats a heap."""
    while count > 0 and queue[count - 1] > packed:
        queue[count] = queue[count - 1]
        count -= 1
    queue[count] = packed


@inline
def heap_push(heap: Ints, count: int, packed: int) -> None:
    while count > 0 and heap[(count - 1) >> 1] > packed:
        heap[count] = heap[(count - 1) >> 1]
        count = (count - 1) >> 1
    heap[count] = packed


@inline
def heap_pop(heap: Ints, count: int) -> int:
    """Removes the least of `count` entries."""
    least: int = heap[0]
    last, place = heap[count - 1], 0
    while 2 * place + 1 < count - 1:
        child = 2 * place + 1
        child += heap[child + 1] < heap[child]
        if heap[child] >= last:
            break
        heap[place] = heap[child]
        place = child
    heap[place] = last
    return least
