"""Figures and lists as they appear in sentences."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta

from ospfd_te.model.beyond import Way
from ospfd_te.model.network import Network
from ospfd_te.model.periods import is_mean, kind_of_means
from ospfd_te.model.traffic import Traffic
from ospfd_te.model.widening import narrowed


def percent(share: float, digits: int = 1) -> str:
    return f"{share:.{digits}%}"


def limit(share: float) -> str:
    """A configured share, without the digits that a measurement would have."""
    return f"{share * 100:g}%"


def milliseconds(delay: float) -> str:
    return f"{delay:.1f} ms" if delay >= 1 or delay == 0 else f"{delay:.2g} ms"


def moment(time: datetime) -> str:
    return f"{time.astimezone(UTC):%Y-%m-%d %H:%M} UTC"


def when(time: str) -> str:
    """`moment`, for a time as JSON documents give it."""
    return moment(datetime.fromisoformat(time))


def duration(span: timedelta) -> str:
    """Its two largest units, as a config would give them: "1h30m"."""
    rest = round(span.total_seconds())
    parts: list[str] = []
    for unit, seconds in (("d", 86400), ("h", 3600), ("m", 60), ("s", 1)):
        number, rest = divmod(rest, seconds)
        if number or parts:
            parts.append(f"{number}{unit}" if number else "")
    return "".join(parts[:2]) or "0s"


def roughly(span: timedelta) -> str:
    """For an age or a wait, rounded down: "4 minutes"."""
    for unit, seconds, least in (("day", 86400, 2), ("hour", 3600, 2), ("minute", 60, 1)):
        if (number := int(span.total_seconds() // seconds)) >= least:
            return count(number, unit)
    return "under a minute"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listing(names: Sequence[str], most: int = 3) -> str:
    """Such as "a, b and c", or "a, b, c and 4 more"."""
    shown = [*names[:most], f"{len(names) - most} more"] if len(names) > most else list(names)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def parts_of(network: Network) -> dict[str, int]:
    """How many there are of each, by its noun. An arc into an exit is no link, and the subnet of a
    segment is counted as its link alone.
    """
    exits = sum(router.is_exit for router in narrowed(network).routers)
    segments = {
        frozenset(Way(network.arcs[arc].source, network.arcs[arc].cost) for arc in arcs)
        for arcs in network.links.values()
        if len(arcs) > 2
    }
    exits += sum(frozenset(it.via) not in segments for it in network.beyond.destinations)
    links = sum(not network.outside[arcs[0]] for arcs in network.links.values())
    return {"router": sum(it.is_inside for it in network.routers), "link": links, "exit": exits}


def extent(network: Network, scenarios: Traffic) -> str:
    """What a set of figures covers."""
    parts = parts_of(network)
    sizes = f"{count(parts['router'], 'router')}, {count(parts['link'], 'link')}"
    return sizes if len(scenarios) == 1 else f"{sizes}, the worst of {scenarios_named(scenarios)}"


def scenarios_named(scenarios: Traffic) -> str:
    """Such as "3 scenarios", or the daemon's "8 three-hour means and the latest matrix"."""
    means = sum(map(is_mean, scenarios.names))
    if not means:
        return count(len(scenarios), "scenario")
    others = len(scenarios) - means
    rest = {0: "", 1: " and the latest matrix"}.get(others, f" and {others:,} matrices")
    return count(means, f"{kind_of_means(scenarios.names)} mean") + rest


def noted(sentence: str, things: Iterable[object]) -> list[str]:
    """The sentence with some of the things in place of {}, or no sentence if there are none."""
    names = list(dict.fromkeys(map(str, things)))
    return [sentence.format(listing(names, 5))] if names else []


def first_sentences(sentences: Sequence[str], most: int) -> list[str]:
    """No more than this many, and then one that counts the rest."""
    rest = len(sentences) - most
    return [*sentences[:most], *[f"And {rest:,} more."] * (rest > 0)]


def links_are(number: int) -> str:
    return {0: "no link is", 1: "1 link is"}.get(number, f"{number:,} links are")
