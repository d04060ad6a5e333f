"""Junos's own XML. Requests carry no namespace, and those of replies change with the release."""

import math
import re
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from ospfd_te.devices.cli_words import UnsafeNameError, word
from ospfd_te.devices.faults import CallRefusedError
from ospfd_te.devices.netconf import xml
from ospfd_te.devices.netconf.dialects.base import (
    Call,
    Dialect,
    Entry,
    InterfaceState,
    OspfState,
    Scope,
    dotted_at,
)
from ospfd_te.devices.netconf.dialects.links import Link, advertised_cost
from ospfd_te.devices.netconf.xml import Element, add, find_all, number_at, text_at

JUNOS = "http://xml.juniper.net/netconf/junos/1.0"

_PENDING = re.compile(r"commit confirmed, rollback in (\d+)")
_CLOCK_SKEW_SECONDS = 600
_STUB_LINK = "3"


class Junos(Dialect):
    name = "junos"
    # Junos has no operation="merge", and its manual keeps "none" for deletions.
    default_operation = "merge"
    guards_candidate = True
    has_one_lock = True
    least_confirm_seconds = 60
    comment = "#"

    _has_backup: bool | None = None

    @classmethod
    def matches(cls, capabilities: Sequence[str]) -> bool:
        return JUNOS in capabilities

    def entries(self, call: Call, scope: Scope, datastore: str) -> list[Entry]:
        """What is deactivated is not edited: that would not take effect, and its undo delete it."""
        selection = xml.root("configuration", None)
        _ospf_in(selection, scope.vrf)
        reply = call(xml.get_config(datastore, selection))
        return [
            Entry(
                text_at(interface, "name") or "",
                number_at(interface, "metric"),
                {"vrf": scope.vrf or "", "area": text_at(area, "name") or ""},
                all(map(_is_active, (interface, *find_all(interface, "metric")))),
            )
            for area in _areas(reply, scope)
            for interface in find_all(area, "interface")
            if text_at(interface, "name") != "all"
        ]

    def edit(self, entries: Sequence[Entry]) -> Element:
        configuration = xml.root("configuration", None)
        for entry in entries:
            ospf = _ospf_in(configuration, entry.keys["vrf"])
            area = xml.descend(ospf, "area", {"name": entry.keys["area"]})
            interface = xml.descend(area, "interface", {"name": entry.name})
            if entry.cost is None:
                add(interface, "metric").set("operation", "delete")
            else:
                add(interface, "metric", str(entry.cost))
        return configuration

    def state(self, call: Call, scope: Scope) -> OspfState:
        overview = call(_show("overview", scope))
        router_id = dotted_at(overview, "ospf-overview-information/ospf-overview/ospf-router-id")
        lsa = _router_lsa(call, scope, router_id) if router_id else None
        links = [] if lsa is None else _links(lsa)
        neighbours = _neighbours(call(_show("neighbor", scope, area=scope.area)))
        reply = call(_show("interface", scope, "detail", area=scope.area))
        interfaces = {}
        for interface in find_all(reply, "ospf-interface-information/ospf-interface"):
            name = text_at(interface, "interface-name") or ""
            advertised = advertised_cost(
                links,
                number_at(interface, "ospf-interface-topology/ospf-topology-metric"),
                neighbours[name],
                address=text_at(interface, "interface-address"),
            )
            up = text_at(interface, "ospf-interface-state") != "Down"
            interfaces[name] = InterfaceState(advertised, up, frozenset(neighbours[name]))
        return OspfState(router_id, interfaces)

    def lsa_sequence(self, call: Call, scope: Scope, router_id: str) -> int | None:
        lsa = _router_lsa(call, scope, router_id)
        return None if lsa is None else int(text_at(lsa, "sequence-number") or "", 16)

    def database(self, call: Call, scope: Scope) -> Element:
        return call(_show("database", scope, "extensive"))

    def splits_traffic(self, call: Call, scope: Scope) -> bool | None:
        """Only a policy on the forwarding table makes it. None if that picks among the routes."""
        path = "routing-options/forwarding-table/export"
        exports = _in_force(call, xml.select(xml.root("configuration", None), path), path)
        # An export may be an expression, such as "( one && other )".
        names = {name for it in exports for name in re.findall(r"[^()&|!]+", it.text or "")}
        names = {name.strip() for name in names} - {""}
        if not names:
            return False
        path, selection = "policy-options/policy-statement", xml.root("configuration", None)
        for name in sorted(names):
            xml.descend(selection, path, {"name": name})
        policies = _in_force(call, selection, path)
        terms = [term for policy in policies for term in (policy, *find_all(policy, "term"))]
        balancing = [term for term in terms if _has(term, "then/load-balance")]
        if any(not _has(term, "from") and not _has(term, "to") for term in balancing):
            return True
        return None if balancing or len(policies) < len(names) else False

    def commit_request(self, call: Call, confirm_seconds: int | None, comment: str) -> Element:
        """Junos's own, as the standard one takes no comment and reaches one routing engine."""
        if self._has_backup is None:
            self._has_backup = _has_backup_engine(call)
        request = xml.root("commit-configuration", None)
        if self._has_backup:
            add(request, "synchronize")
        if confirm_seconds is not None:
            add(request, "confirmed")
            add(request, "confirm-timeout", str(math.ceil(confirm_seconds / 60)))
        add(request, "log", comment)
        return request

    def is_on_trial(self, call: Call, comment: str) -> bool:
        trial = _latest_trial(call)
        return trial is not None and text_at(trial[0], "log") == comment

    def awaits_confirmation(self, call: Call) -> bool:
        if (trial := _latest_trial(call)) is None:
            return False
        latest, minutes = trial
        # `commit check` confirms without a new entry in the history, so the time has to tell.
        for stamp in find_all(latest, "date-time"):
            for name, seconds in stamp.items():
                if name.endswith("}seconds") and seconds.isdecimal():
                    return time.time() < int(seconds) + 60 * minutes + _CLOCK_SKEW_SECONDS
        return True

    def cli_lines(self, scope: Scope, costs: Mapping[str, int | None]) -> list[str]:
        instance = "" if scope.vrf is None else f"routing-instances {word(scope.vrf)} "
        lines = ["configure exclusive"]
        for name, cost in costs.items():
            if name == "all":
                raise UnsafeNameError(name)
            leaf = f"{instance}protocols ospf area {scope.area} interface {word(name)} metric"
            lines.append(f"delete {leaf}" if cost is None else f"set {leaf} {cost}")
        return [*lines, "commit and-quit"]


def _ospf_in(configuration: Element, vrf: str | None) -> Element:
    if vrf:
        configuration = xml.descend(configuration, "routing-instances/instance", {"name": vrf})
    return xml.descend(configuration, "protocols/ospf")


def _areas(reply: Element, scope: Scope) -> Iterator[Element]:
    parents = list(find_all(reply, "data/configuration"))
    if scope.vrf is not None:
        instances = find_all(reply, "data/configuration/routing-instances/instance")
        parents = [each for each in instances if text_at(each, "name") == scope.vrf]
    for parent in parents:
        for area in find_all(parent, "protocols/ospf/area"):
            if scope.is_area(area, "name"):
                yield area


def _is_active(statement: Element) -> bool:
    """The mark is inactive="inactive", or active="false" in the YANG form."""
    marks = {
        (name.rpartition("}")[2], value)
        for each in (statement, *statement.iterancestors())
        for name, value in each.items()
    }
    return not marks & {("inactive", "inactive"), ("active", "false")}


def _has(parent: Element, path: str) -> bool:
    return any(map(_is_active, find_all(parent, path)))


def _in_force(call: Call, selection: Element, path: str) -> list[Element]:
    """The active statements at a path, with those that come from groups."""
    request = xml.root("get-configuration", None)
    request.attrib.update({"database": "committed", "inherit": "inherit"})
    request.append(selection)
    return list(filter(_is_active, find_all(call(request), f"configuration/{path}")))


def _has_backup_engine(call: Call) -> bool:
    """A router without a chassis does not know the question."""
    with suppress(CallRefusedError):
        reply = call(xml.root("get-route-engine-information", None))
        return any((it.text or "").strip() == "backup" for it in reply.iter("{*}mastership-state"))
    return False


def _latest_trial(call: Call) -> tuple[Element, int] | None:
    """The latest commit and its minutes, if it asked to be confirmed."""
    reply = call(xml.root("get-commit-information", None))
    latest = next(find_all(reply, "commit-information/commit-history"), None)
    pending = None if latest is None else _PENDING.search(text_at(latest, "comment") or "")
    return None if latest is None or pending is None else (latest, int(pending[1]))


def _show(what: str, scope: Scope, *flags: str, **arguments: str) -> Element:
    """The RPC behind `show ospf WHAT`."""
    request = xml.select(xml.root(f"get-ospf-{what}-information", None), *flags)
    for name, text in arguments.items():
        add(request, name.replace("_", "-"), text)
    if scope.vrf is not None:
        add(request, "instance", scope.vrf)
    return request


def _router_lsa(call: Call, scope: Scope, router_id: str) -> Element | None:
    request = _show("database", scope, "router", "extensive", area=scope.area, lsa_id=router_id)
    for lsa in find_all(call(request), "ospf-database-information/ospf-database"):
        if (text_at(lsa, "lsa-type"), text_at(lsa, "advertising-router")) == ("Router", router_id):
            return lsa
    return None


def _links(lsa: Element) -> list[Link]:
    return [
        Link(dotted_at(link, "link-id"), dotted_at(link, "link-data"), number_at(link, "metric"))
        for link in find_all(lsa, "ospf-router-lsa/ospf-link")
        if text_at(link, "link-type-value") != _STUB_LINK
    ]


def _neighbours(reply: Element) -> defaultdict[str, dict[str, str | None]]:
    """By interface, the address of each."""
    found = defaultdict[str, dict[str, str | None]](dict)
    for neighbour in find_all(reply, "ospf-neighbor-information/ospf-neighbor"):
        if text_at(neighbour, "ospf-neighbor-state") in ("Full", "2Way"):
            own = found[text_at(neighbour, "interface-name") or ""]
            own[text_at(neighbour, "neighbor-id") or ""] = text_at(neighbour, "neighbor-address")
    return found
