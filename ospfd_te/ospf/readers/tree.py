"""What the readers of YANG models' XML share. The trees have lost their namespaces."""

from lxml.etree import _Element as Element


def above(entry: Element, ancestor: str, key: str) -> str | None:
    return next((found.findtext(key, "").strip() for found in entry.iterancestors(ancestor)), None)


def default_topology(parent: Element, topologies: str, key: str = "mt-id") -> Element:
    """The entry of the default topology in a list of metrics, or an empty one."""
    listed = parent.iterfind(topologies)
    default = (entry for entry in listed if entry.findtext(key, "0").strip() == "0")
    return next(default, parent.makeelement("none"))


def default_metric(parent: Element, topologies: str, leaf: str) -> str | None:
    return default_topology(parent, topologies).findtext(leaf)
