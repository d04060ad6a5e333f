"""Carries out NETCONF operations on a simulated router."""

from ospfd_te.devices.netconf import xml
from ospfd_te.devices.netconf.dialects.ietf import OSPF, ROUTING
from ospfd_te.devices.netconf.xml import Element, add, find_all, number_at, text_at
from ospfd_te.model.network import MAX_COST
from ospfd_te.simulator import model
from ospfd_te.simulator.router import Datastore, RpcError, SimulatedRouter

_DEFAULT_CONFIRM_SECONDS = 600
_PROTOCOL = f"{{{ROUTING}}}routing/{{{ROUTING}}}control-plane-protocols/{{{ROUTING}}}*"


def carry_out(router: SimulatedRouter, session: int, request: Element) -> Element:
    """The content of the reply. Raises RpcError."""
    match xml.local_name(request):
        case "get":
            tree = model.operational(router.area, router.name, router.running, _lsa_ids(request))
            return _data(tree, request)
        case "get-config":
            return _data(model.configuration(router.read(_named(request, "source")))[0], request)
        case "edit-config":
            target = _named(request, "target")
            edited = _edited(router, router.read(target), request)
            if text_at(request, "test-option") != "test-only":
                router.write(session, target, edited)
        case "copy-config":
            router.write(session, _named(request, "target"), router.read(_named(request, "source")))
        case "validate":
            router.read(_named(request, "source"))
        case "discard-changes":
            router.write(session, "candidate", router.read("running"))
        case "lock":
            router.lock(session, _named(request, "target"))
        case "unlock":
            router.unlock(session, _named(request, "target"))
        case "commit":
            router.commit(session, _confirm_seconds(request))
        case "cancel-commit":
            router.cancel_commit(session)
        case "kill-session":
            router.kill_session(session, number_at(request, "session-id") or 0)
        case "close-session":
            router.end_session(session)
        case _:
            raise RpcError("operation-not-supported", "this operation is not simulated")
    return xml.root("ok", xml.BASE)


def error_element(error: RpcError, severity: str = "error") -> Element:
    element = xml.root("rpc-error", xml.BASE)
    add(element, "error-type", "protocol")
    add(element, "error-tag", error.tag)
    add(element, "error-severity", severity)
    add(element, "error-message", str(error))
    if error.holder is not None:
        add(element, "error-info/session-id", str(error.holder))
    return element


def _named(request: Element, role: str) -> str:
    """The datastore that is the request's source or target."""
    for datastore in find_all(request, f"{role}/*"):
        return xml.local_name(datastore)
    raise RpcError("missing-element", f"the operation needs a {role}")


def _confirm_seconds(request: Element) -> int | None:
    if text_at(request, "persist") is not None or text_at(request, "persist-id") is not None:
        raise RpcError("operation-not-supported", "persist is not simulated")
    if text_at(request, "confirmed") is None:
        return None
    return number_at(request, "confirm-timeout") or _DEFAULT_CONFIRM_SECONDS


def _lsa_ids(request: Element) -> list[str] | None:
    """The routers whose LSAs the request can select, or None if it may be any."""
    if ids := [each.text for each in request.iter("{*}adv-router") if each.text]:
        return ids
    names = set(map(xml.local_name, request.iter()))
    return [] if "interfaces" in names and "database" not in names else None


def _data(tree: Element, request: Element) -> Element:
    data = xml.root("data", xml.BASE)
    data.append(tree)
    for selection in find_all(request, "filter"):
        if not len(selection) or not model.apply_filter(data, selection):
            data.clear()
    return data


def _edited(router: SimulatedRouter, leaves: Datastore, request: Element) -> Datastore:
    may_create = text_at(request, "default-operation") != "none"
    protocols = list(request.iterfind(f"{{*}}config/{_PROTOCOL}"))
    if not protocols:
        raise RpcError("unknown-element", "only ietf-routing is simulated")
    for protocol in protocols:
        for area in protocol.iterfind(f"{{{OSPF}}}ospf/{{{OSPF}}}areas/{{{OSPF}}}area"):
            if not _is_ours(protocol) or text_at(area, "area-id") != model.AREA:
                raise RpcError("data-missing", "there is no such OSPF instance or area")
            for interface in find_all(area, "interfaces/interface"):
                name = text_at(interface, "name") or ""
                if name not in leaves and not (may_create and name in router.automatic):
                    raise RpcError("data-missing", "there is no such interface")
                for cost in find_all(interface, "cost"):
                    leaves[name] = _new_leaf(leaves.get(name), cost, may_create)
    return leaves


def _is_ours(protocol: Element) -> bool:
    for kind in find_all(protocol, "type"):
        prefix, _, name = (kind.text or "").strip().rpartition(":")
        is_ospfv2 = (kind.nsmap.get(prefix or None), name) == (OSPF, "ospfv2")
        return is_ospfv2 and text_at(protocol, "name") == model.INSTANCE
    return False


def _new_leaf(old: int | None, cost: Element, merges_by_default: bool) -> int | None:
    operation = cost.get(xml.OPERATION, "merge" if merges_by_default else "none")
    if operation == "none":
        return old
    if operation == "delete" and old is None:
        raise RpcError("data-missing", "the cost is not set")
    if operation == "create" and old is not None:
        raise RpcError("data-exists", "the cost is already set")
    if operation in ("delete", "remove"):
        return None
    text = (cost.text or "").strip()
    if not text.isdecimal() or not 1 <= int(text) <= MAX_COST:
        raise RpcError("invalid-value", f"a cost is a number from 1 to {MAX_COST}")
    return int(text)
