"""Makes a router's state of what vtysh prints. What makes no sense raises ValueError."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from ospfd_te.devices.netconf.dialects.base import Scope, dotted
from ospfd_te.devices.state import LiveInterface, RouterState
from ospfd_te.devices.vtysh import lines
from ospfd_te.devices.vtysh.running_config import RunningConfig
from ospfd_te.ospf import fields
from ospfd_te.ospf.readers.frr import documents, json_object, members, processes

NO_OSPF = "OSPF does not run there. Check its instance and vrf in the config"

_Object = dict[str, Any]


def state_lines(scope: Scope) -> list[str]:
    """The commands whose output `state_in` reads."""
    subjects = ((), ("interface",), ("neighbor", "detail"))
    shown = (lines.show_ospf(scope, *subject) for subject in subjects)
    return ["show running-config ospfd", lines.show_addresses(scope), *shown]


def state_in(output: str, scope: Scope) -> RouterState:
    text, _, rest = output.partition("\nend\n")
    parts = [document for _, document in documents(rest, "its output")]
    if not parts:
        raise ValueError("it printed no configuration and no JSON")
    ports, process = parts[0], _process(parts[1:], scope)
    config = RunningConfig(f"{text}\n", process.get("ospfInstance"), scope.vrf)
    running = json_object(process.get("interfaces"), "list of interfaces")
    neighbours = _neighbours(process)
    interfaces = {}
    for name, port in (ports | running).items():
        leaf, editable = config.cost(name), name in ports and not config.has_cost_by_address(name)
        if "area" in json_object(port, "interface"):
            if _area(port["area"]) == scope.area:
                cost = fields.number(port.get("cost"), "cost")
                up, seen = port.get("state") != "Down", frozenset(neighbours[name])
                interfaces[name] = LiveInterface(leaf, cost, up, seen, editable)
        # ospfd forgets an interface while it is down.
        elif scope.area in config.areas(name, ports.get(name, {}).get("addresses", ())):
            interfaces[name] = LiveInterface(leaf, None, False, frozenset(), editable)
    return RouterState(lines.FRR, True, dotted(process["routerId"]), interfaces, is_atomic=False)


def splits_traffic_in(output: str, scope: Scope) -> bool | None:
    parts = (document for _, document in documents(output, "its output"))
    most = _process(parts, scope).get("maximumPaths")
    return None if most is None else fields.number(most, "maximumPaths") > 1


def _process(parts: Iterable[_Object], scope: Scope) -> _Object:
    """All that the process with our area has printed. Its only process may lack it for now."""
    merged: dict[str, _Object] = defaultdict(dict)
    for part in parts:
        for name, said in processes(part):
            merged[name] |= said
    running = [it for it in merged.values() if "routerId" in it]
    ours = [it for it in running if scope.area in _areas_of(it)] or running
    if not ours:
        raise ValueError(NO_OSPF)
    if len(ours) > 1:
        raise ValueError("it runs several OSPF instances. Set its instance in the config")
    return ours[0]


def _neighbours(process: _Object) -> dict[str, set[str]]:
    """By interface, the ids of those that are full, or two-way on a segment."""
    found = defaultdict(set)
    for router_id, each in json_object(process.get("neighbors"), "list of neighbours").items():
        for adjacency in members(each, "neighbours"):
            if str(adjacency.get("nbrState")).startswith(("Full", "2-Way")):
                found[str(adjacency.get("ifaceName"))].add(dotted(router_id))
    return found


def _areas_of(process: _Object) -> list[str]:
    return list(map(_area, json_object(process.get("areas", {}), "list of areas")))


def _area(shown: object) -> str:
    """A kind may follow the id, as in "0.0.0.1 [Stub]"."""
    return dotted(str(shown).split(" ")[0])
