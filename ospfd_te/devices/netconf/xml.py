"""Builds requests as trees, and reads replies by local name, whatever their namespaces."""

import re
from collections.abc import Iterator, Mapping
from typing import TypeAlias

from lxml import etree

Element: TypeAlias = etree._Element

BASE = "urn:ietf:params:xml:ns:netconf:base:1.0"
OPERATION = f"{{{BASE}}}operation"

_ROUTING_ENGINE_TAG = re.compile(rb"</?routing-engine(\s[^>]*)?>")


def root(name: str, namespace: str | None) -> Element:
    """The top element of a model's tree."""
    return etree.Element(etree.QName(namespace, name), nsmap={None: namespace} if namespace else {})


def add(
    parent: Element,
    path: str,
    text: str | None = None,
    *,
    namespace: str | None = None,
    prefixes: dict[str, str] | None = None,
) -> Element:
    """Adds a chain of elements such as "areas/area", and returns the last.

    They are in their parent's namespace unless another is given. `prefixes` are declared on the
    last one, for a text that names an identity.
    """
    names = path.split("/")
    declared: dict[str | None, str] = {None: namespace} if namespace else {}
    for position, name in enumerate(names, 1):
        if position == len(names):
            declared.update((prefixes or {}).items())
        tag = etree.QName(namespace or etree.QName(parent).namespace, name)
        parent = etree.SubElement(parent, tag, nsmap=declared)
        declared = {}
    parent.text = text
    return parent


def select(parent: Element, *paths: str) -> Element:
    """Adds what a filter asks for under this element, and returns the element."""
    for path in paths:
        add(parent, path)
    return parent


def descend(parent: Element, path: str, keys: Mapping[str, str] | None = None) -> Element:
    """The list entry with these keys, or the container, at a path. Adds what is not there yet."""
    *containers, name = path.split("/")
    for container in containers:
        parent = descend(parent, container)
    keys = keys or {}
    for found in find_all(parent, name):
        if all(text_at(found, key) == text for key, text in keys.items()):
            return found
    entry = add(parent, name)
    for key, text in keys.items():
        add(entry, key, text or None)
    return entry


def operation(name: str) -> Element:
    """One of NETCONF's own operations."""
    return etree.Element(etree.QName(BASE, name), nsmap={"nc": BASE})


def get(selection: Element) -> Element:
    """A request for the state that a subtree filter selects."""
    request = operation("get")
    _add_filter(request, selection)
    return request


def get_config(datastore: str, selection: Element | None = None) -> Element:
    request = operation("get-config")
    add(request, f"source/{datastore}")
    if selection is not None:
        _add_filter(request, selection)
    return request


def _add_filter(request: Element, selection: Element) -> None:
    subtree = add(request, "filter")
    subtree.set("type", "subtree")
    subtree.append(selection)


def set_leaf(parent: Element, name: str, value: int | None) -> None:
    """Adds the edit of one leaf: a new value, or for None its removal."""
    leaf = add(parent, name, None if value is None else str(value))
    leaf.set(OPERATION, "delete" if value is None else "merge")


def local_name(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def find_all(parent: Element, path: str) -> Iterator[Element]:
    """The elements at a path of local names, such as "areas/area"."""
    return parent.iterfind("/".join(f"{{*}}{name}" for name in path.split("/")))


def text_at(parent: Element, path: str) -> str | None:
    """The first text at a path, without the white space that some routers put around it."""
    found = next(find_all(parent, path), None)
    return None if found is None else (found.text or "").strip()


def name_at(parent: Element, path: str) -> str:
    """The identity at a path, without its prefix."""
    return (text_at(parent, path) or "").rpartition(":")[2]


def number_at(parent: Element, path: str) -> int | None:
    text = text_at(parent, path)
    return int(text) if text else None


def parse(document: bytes) -> Element:
    """Parses a message. It cannot make us read a file, or expand an entity."""
    parser = etree.XMLParser(
        resolve_entities=False, huge_tree=True, remove_comments=True, remove_pis=True
    )
    return etree.fromstring(document.strip(), parser)


def well_formed(message: bytes) -> bytes:
    """A router's message, mended if Junos left a <routing-engine> open. Raises ValueError.

    Only those tags go, so an error within them still counts, and a cut message is still refused.
    """
    try:
        return _checked(message)
    except ValueError:
        return _checked(_ROUTING_ENGINE_TAG.sub(b"", message))


def _checked(message: bytes) -> bytes:
    try:
        top = parse(message)
    except etree.XMLSyntaxError:
        raise ValueError("it is not XML") from None
    if local_name(top) not in ("hello", "notification") and top.tag != f"{{{BASE}}}rpc-reply":
        raise ValueError("it is not NETCONF")
    return message


def pretty(element: Element) -> str:
    return etree.tostring(element, encoding="unicode", pretty_print=True)
