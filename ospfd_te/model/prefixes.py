"""Longest-prefix matching."""

from collections.abc import Collection
from ipaddress import IPv4Network

DEFAULT_ROUTE = IPv4Network("0.0.0.0/0")


def covering(prefixes: Collection[IPv4Network], wanted: IPv4Network) -> IPv4Network | None:
    """The longest of these prefixes that holds the wanted one."""
    wider = (wanted.supernet(new_prefix=length) for length in range(wanted.prefixlen, -1, -1))
    return next((prefix for prefix in wider if prefix in prefixes), None)
