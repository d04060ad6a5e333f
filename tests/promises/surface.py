"""Describes what the product at hand offers, as JSON values that a later one has to include."""

import dataclasses
import inspect
import json
from datetime import datetime
from enum import Enum
from typing import get_args, get_type_hints

import numpy as np
from typer.main import get_command

from ospfd_te import api
from ospfd_te.cli.main import build_app
from ospfd_te.config.file import load_config
from tests.promises.driving import run, run_json

PUBLIC_FIELDS = {
    "Router": "name latitude longitude",
    "Arc": "source target interface link capacity cost delay_ms srlgs locked",
    "Network": "routers arcs drain_cost",
    "Traffic": "routers rates names times weights",
    "Snapshot": "network traffic",
    "Measures": "max_utilisation fortz_thorup delivered_fraction overload failure_max_utilisation",
    "Evaluation": "measures by_scenario loads",
    "Plan": "network costs_after changed_arcs steps before after checks not_checked verified "
    "digest expires",
}
_PARTS = {"changes": "changes max_utilisation", "arc": "arc cost", "passed": "name passed detail"}


def public_value(value):
    """A value of the API, read through the fields that docs/api.md lists."""
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, datetime):
        return value.isoformat()
    if isinstance(value, list | tuple):
        return [public_value(item) for item in value]
    if isinstance(value, str | int | float | None):
        return "inf" if value == float("inf") else value
    kinds = [names for kind, names in PUBLIC_FIELDS.items() if type(value) is getattr(api, kind)]
    names = next(iter(kinds or [names for key, names in _PARTS.items() if hasattr(value, key)]))
    return {name: public_value(getattr(value, name)) for name in names.split()}


def python_api():
    offered = {name: getattr(api, name) for name in api.__all__}
    described = {name: {} for name in offered}
    for name, thing in offered.items():
        if inspect.isfunction(thing):
            described[name] = _signature(thing)
        elif issubclass(thing, Exception):
            bases = [base for base in (*offered.values(), Exception) if inspect.isclass(base)]
            caught_as = [base.__name__ for base in bases if issubclass(thing, base)]
            described[name] = {"includes": caught_as, "exit_status": thing.exit_status}
        elif dataclasses.is_dataclass(thing) and thing is not api.Plan:
            described[name] = _signature(thing, PUBLIC_FIELDS.get(name, "").split())
    described["PlanSettings"] = _keys_of(api.PlanSettings.model_json_schema())
    return described


def _signature(function, public=None):
    """A new parameter needs a default, and a place after the released ones."""
    parameters, required = {}, []
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        if each.default is each.empty:
            required.append(each.name)
        if public is None or each.name in public:
            described = parameters[each.name] = {"kind": each.kind.name}
            if each.kind is not each.KEYWORD_ONLY:
                described["position"] = position
            if each.default is not each.empty:
                described["default"] = public_value(each.default)
    return {"parameters": parameters, "at_most": required}


def commands():
    root = get_command(build_app())
    return {name: _command(each) for name, each in {"": root, **root.commands}.items()}


def _command(command):
    """Arguments go by their position, and options by each spelling."""
    described, required, position = {}, [], 0
    hints = get_type_hints(inspect.unwrap(command.callback))
    for parameter in command.params:
        names = [*parameter.opts, *parameter.secondary_opts]
        if parameter.param_type_name == "argument":
            position += 1
            names = [f"argument {position}"]
        described |= dict.fromkeys(names, _parameter(parameter, hints[parameter.name]))
        required += names[:1] * parameter.required
    return {**described, "at_most": required}


def _parameter(parameter, hint):
    """The type comes from the annotation, as Typer's own record of it differs between versions."""
    while get_args(hint):
        hint = get_args(hint)[0]
    default = public_value(parameter.default)
    described = {
        "default": default[0] if parameter.multiple and default and len(default) == 1 else default,
        "repeats": parameter.multiple or parameter.nargs == -1,
    }
    if issubclass(hint, Enum):
        return described | {"includes": public_value(list(hint))}
    return described | {"type": {bool: "flag", int: "int", float: "float"}.get(hint, "text")}


def config_keys():
    return _keys_of(json.loads(run("check-config", "--schema")))


def _keys_of(schema):
    """A JSON Schema by dotted key, without the names of its classes."""
    keys = {}

    def visit(node, path):
        described = keys.setdefault(path, {"includes": []})
        if "default" in node and not isinstance(node["default"], dict):
            described["default"] = node["default"]
        if "$ref" in node:
            visit(schema["$defs"][node["$ref"].rpartition("/")[2]], path)
        kinds = node.get("type", [])
        described["includes"] += [kinds] if isinstance(kinds, str) else kinds
        described["includes"] += [f"={choice}" for choice in node.get("enum", ())]
        for option in node.get("anyOf", ()):
            visit(option, path)
        if "properties" in node:
            described["at_most"] = node.get("required", [])
        for name, child in node.get("properties", {}).items():
            visit(child, f"{path}.{name}".lstrip("."))
        for child in (node.get("items"), node.get("additionalProperties")):
            if isinstance(child, dict):
                visit(child, f"{path}.*")

    visit(schema, "")
    return keys


def config_values(config):
    """What each key is taken to mean, with the defaults filled in."""
    values = load_config(config).model_dump_json(by_alias=True)
    return json.loads(values.replace(str(config.parent), "."))


def state_shown(config, folder):
    """All that the commands show of a state. Cycles are exported to the folder."""
    flag = ("--config", config)
    status = run_json("status", *flag)
    del status["version"]
    return {
        "status": status,
        "history": run_json("history", *flag),
        "pushes": run_json("history", "--pushes", *flag),
        "overrides": run_json("overrides", *flag),
        "overrides as CSV": run("overrides", "--csv", *flag).splitlines(),
        "overrides as CLI": run("overrides", "--cli", "--dialect", "junos", *flag).splitlines(),
        "cycles": {
            str(cycle["id"]): _exported(cycle["id"], config, folder / f"cycle-{cycle['id']}")
            for cycle in status["recent"]
            if cycle["plan_of"] == cycle["id"]
        },
    }


def _exported(cycle, config, folder):
    run("export-cycle", cycle, "--config", config, "--dir", folder)
    return {
        "includes": sorted(path.name for path in folder.iterdir()),
        "digest": api.read_plan(folder / "plan.json").digest,
        "snapshot": public_value(
            api.read_snapshot(folder / "topology.yaml", folder / "traffic.csv")
        ),
        "settings": json.loads((folder / "settings.json").read_text()),
        "reading": json.loads((folder / "reading.json").read_text()),
    }
