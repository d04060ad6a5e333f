"""What a router offers, by the capabilities in its hello."""

from collections.abc import Sequence
from urllib.parse import parse_qs


def revision_of(capabilities: Sequence[str], namespace: str) -> str | None:
    """The revision of a module in a hello: empty if it names none, None if it is not listed."""
    for uri in capabilities:
        listed, _, query = uri.partition("?")
        if listed == namespace:
            return parse_qs(query).get("revision", [""])[0]
    return None


def has_capability(capabilities: Sequence[str], name: str) -> bool:
    """Whether a hello lists a standard capability, such as "startup" or "validate:1.1"."""
    stems = (
        f"urn:ietf:params:netconf:capability:{name}:",
        f"urn:ietf:params:xml:ns:netconf:capability:{name}:",
    )
    return any(f"{uri.partition('?')[0]}:".startswith(stems) for uri in capabilities)


def is_netconfd(capabilities: Sequence[str]) -> bool:
    return any(uri.startswith("http://yuma123.org/ns/") for uri in capabilities)
