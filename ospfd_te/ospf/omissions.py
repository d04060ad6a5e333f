"""Sentences on what a database holds and the model leaves out."""

from collections import Counter
from collections.abc import Iterator
from ipaddress import IPv4Address, IPv4Network
from itertools import permutations
from math import inf

from ospfd_te.model.prefixes import DEFAULT_ROUTE, covering
from ospfd_te.model.wording import noted
from ospfd_te.ospf.beyond import Names, default_only
from ospfd_te.ospf.lsdb import ExternalBody
from ospfd_te.ospf.reach import Reach
from ospfd_te.ospf.routes import Learnt, Routes

_NO_EXTERNALS = (
    "These routers announce external routes, of which the database shows none, so those are not "
    "checked for loops: {}."
)
_UNREACHABLE = (
    "These external routes are left out, since the database shows no way to their boundary router "
    "or forwarding address: {}."
)
_STANDBY = (
    "Only the preferred announcements of these external routes are modelled, not those that take "
    "over when they fail. A router that makes one of the others may keep to its own route: {}."
)
_FORWARDED = (
    "Traffic to these is taken to leave at the first router on the subnet of their forwarding "
    "address, and the links among those routers are locked: {}."
)
_BY_PREFERENCE = (
    "These are announced both inside and outside an area other than the backbone, so the loads "
    "towards them are approximate. If its routers prefer their own area, as FRR does by default, "
    "set rfc1583: false in the overlay: {}."
)
_IN_TWO_AREAS = (
    "These are also announced inside another area, and the model has only this area's way to "
    "them. A border router takes the nearer: {}."
)
_UNSEEN = (
    "The database lacks the area behind these border routers, so that area is not checked for "
    "loops: {}."
)
_LANS = "The subnet of a link between two routers is no destination, even if it has hosts: {}."
_ROOM_FOR_HOSTS = 28


def left_out(routes: Routes, name_of: Names) -> list[str]:
    reach, doubts = routes.reach, routes.doubts
    routers = {it: reach.area.routers[it] for it in sorted(reach.routers)}
    boundaries = [it for it, body in routers.items() if body.is_boundary]
    boundaries *= not any(reach.area.bodies(ExternalBody))
    lans = (it for it in reach.prefixes if it.prefixlen <= _ROOM_FOR_HOSTS and reach.is_link(it))
    kinds = (f"{kind} ({number:,})" for kind, number in Counter(routes.unread).items())
    return [
        *noted(_NO_EXTERNALS, map(name_of, boundaries)),
        *noted(_UNREACHABLE, doubts.unreachable),
        *noted(_STANDBY, doubts.standby),
        *noted(_FORWARDED, doubts.forwarded),
        *noted(_BY_PREFERENCE, doubts.by_preference),
        *noted(_IN_TWO_AREAS, doubts.in_two_areas),
        *(sentence for other in routes.others.values() for sentence in _of_area(routes, other)),
        *noted(_LANS, lans),
        *noted("The database also holds these, which are not modelled: {}.", kinds),
    ]


def unseen_areas(routes: Routes, name_of: Names) -> list[str]:
    """For a plan to say. At import it is no news that a database holds only its own area."""
    areas = routes.reach, *routes.others.values()
    borders = {it for each in areas for it in each.routers if each.area.routers[it].is_border}
    known = Counter(it for each in areas for it in each.routers)
    unseen = [it for it in borders if known[it] == 1]
    return noted(_UNSEEN, map(name_of, sorted(unseen) if len(unseen) > 1 else []))


def _of_area(routes: Routes, other: Reach) -> Iterator[str]:
    borders = other.routers & routes.reach.routers
    if len(borders) < 2 or other.routers == borders or default_only(other, borders):
        return
    told = {prefix for prefix, offers in other.summaries.items() if offers.keys() & borders}
    ours = [it for it in routes.reach.prefixes if not routes.reach.is_link(it)]
    externals = [
        prefix
        for prefix, route in routes.by_prefix.items()
        if route.learnt is Learnt.EXTERNAL and other.area.id not in route.own
    ]
    type_7 = {body.prefix for _, body in other.area.bodies(ExternalBody) if body.nssa}
    told |= type_7 & {DEFAULT_ROUTE}
    is_stub = bool(type_7) or DEFAULT_ROUTE in told
    hidden = [
        it for it in ours if it not in told and it not in other.prefixes and covering(told, it)
    ]
    yield from noted(
        f"Area {other.area.id} sees these only through an area range or a default route, which is "
        "not modelled. Its traffic to them may enter elsewhere, and is not checked for loops: {}.",
        hidden + externals * is_stub,
    )
    yield from noted(
        f"A border router of area {other.area.id} reaches these through a third area, and tells "
        "that cost even where ours is shorter. The area's traffic to them may enter elsewhere: {}.",
        _in_a_third_area(routes, other, borders),
    )
    has_origins = any(other.area.id in route.origins for route in routes.by_prefix.values())
    if _passes_a_border(other, borders, only_in_a_tie=len(borders) == 2 and not has_origins):
        yield (
            f"In area {other.area.id}, a shortest path to one border router passes another. The "
            "share of its traffic that each takes in may differ from the model's."
        )


def _in_a_third_area(routes: Routes, other: Reach, borders: set[IPv4Address]) -> list[IPv4Network]:
    """With a single way to it, a border router's cost is the shortest."""
    thirds = [it for it in routes.others.values() if it is not other]
    return [
        prefix
        for prefix, route in routes.by_prefix.items()
        if other.area.id not in route.own and len(route.offers) > 1
        if any(it.area.id in route.own and it.routers & borders for it in thirds)
    ]


def _passes_a_border(other: Reach, borders: set[IPv4Address], only_in_a_tie: bool) -> bool:
    """With only two ways out the model is exact, unless such a path ties with another."""
    to = {it: other.distances_to(it) for it in borders}
    for near, far in permutations(borders, 2):
        behind = {
            router
            for router in other.routers - {far}
            if to[near].get(router, inf) + to[far].get(near, inf) == to[far].get(router)
        }
        leaving = (
            tail
            for tail, head, cost in other.graph.edges(behind - borders, data="weight")
            if head not in behind and cost + to[far].get(head, inf) == to[far][tail]
        )
        if any(leaving) or (behind - borders and not only_in_a_tie):
            return True
    return False
