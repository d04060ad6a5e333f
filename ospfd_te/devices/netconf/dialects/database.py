"""Reads of a link-state database, which a router may refuse, lack or give only in part."""

from ospfd_te.devices.faults import CallRefusedError
from ospfd_te.devices.netconf import xml
from ospfd_te.devices.netconf.dialects.base import Call
from ospfd_te.devices.netconf.xml import Element


def get_lsas(call: Call, selection: Element) -> Element:
    """The reply, which is empty if the router refuses."""
    try:
        return call(xml.get(selection))
    except CallRefusedError:
        return xml.operation("rpc-reply")


def with_costs(reply: Element, leaf: str) -> Element | None:
    """The reply, unless it has no leaf of the name that holds the links' costs."""
    return None if reply.find(f".//{{*}}{leaf}") is None else reply
