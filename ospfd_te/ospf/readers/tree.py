"""What the readers of YANG models' XML share. The trees have lost their namespaces."""

from lxml.etree import _Element as Element


def above(entry: Element, ancestor: str, key: str) -> str | None:
    return next((found.findtext(key, "").strip() for found in entry.iterancestors(ancestor)), None)


def process_name(process: str | None, vrf: str | None) -> str:
    """As in Cisco's text: "1", or "1/blue" in a VRF."""
    name = process or "default"
    return f"{name}/{vrf}" if vrf and vrf.lower() != "default" else name


def default_metric(parent: Element, topologies: str, leaf: str) -> str | None:
    """That of the default topology, in a list of metrics by topology."""
    listed = parent.iterfind(topologies)
    default = (entry for entry in listed if entry.findtext("mt-id", "0").strip() == "0")
    return next((entry.findtext(leaf) for entry in default), None)
