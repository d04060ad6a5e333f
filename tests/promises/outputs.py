"""Describes what the commands print for programs, and what the daemon serves, by its shape."""

import json
import os
import re
from contextlib import closing
from http.client import HTTPConnection

from prometheus_client.parser import text_string_to_metric_families

from tests.promises.driving import (
    EVENING,
    INPUTS,
    QUICK_SEARCH,
    TOPOLOGY,
    TRAFFIC,
    run,
    run_json,
    simulated_routers,
    started,
    wait_until,
    write_config,
)

_TYPES = {
    dict: ["object"],
    list: ["array"],
    str: ["string"],
    bool: ["boolean"],
    int: ["integer"],
    float: ["fraction", "integer"],
    type(None): ["null"],
}
_ROUTES = (
    *("/", "/status", "/status.json", "/history", "/history.json", "/history?before=2"),
    *("/history.json?before=2", "/cycle-1", "/cycle-1.json", "/metrics", "/healthz", "/readyz"),
    *("/history.json?before=x", "/cycle-99", "/cycle-99.json", "/no-such-page"),
)
_OPEN_LABELS = {"version", "router", "interface", "neighbour"}


def shape(document):
    """The types that each key has, by its path."""
    types = {}

    def visit(value, path):
        types.setdefault(path, set()).update(_TYPES[type(value)])
        if isinstance(value, dict):
            for key, item in value.items():
                visit(item, f"{path}.{key}")
        elif isinstance(value, list):
            for item in value:
                visit(item, f"{path}[]")

    visit(document, "$")
    return {path: {"at_most": sorted(kinds)} for path, kinds in types.items()}


def without_unknown_types(described):
    """A key that a release left null promises nothing about the type that it has otherwise."""
    if not isinstance(described, dict):
        return described
    if described == {"at_most": ["null"]}:
        return {}
    return {key: without_unknown_types(value) for key, value in described.items()}


def offline_cases(folder):
    """The exit status and the arguments of each case that needs no router."""
    usual, exchange = (TOPOLOGY, TRAFFIC), (INPUTS / "exchange.yaml", INPUTS / "exchange.csv")
    today, other, clash = (
        ("--paths", INPUTS / f"paths{name}.yaml") for name in ("-today", "", "-clash")
    )
    methods = ("--method", "unit", "--method", "mip", "--method", "tabu")
    red = ("--objective", "delivered")
    return {
        "backtest": (0, TOPOLOGY, EVENING, *QUICK_SEARCH),
        "compare": (0, *usual, *methods, "--evaluations", 200),
        "compare with a skipped method": (0, *usual, *methods, *red, "--evaluations", 200),
        "demo": (0, "--dir", folder / "demo"),
        "estimate": (0, TOPOLOGY, INPUTS / "counters.csv", "--out", folder / "estimate.csv"),
        "evaluate": (0, *exchange),
        "evaluate a what-if": (0, *usual, "--fail", "fra-par", "--failures", "links"),
        "explain a link": (0, *usual, "--link", "ams-fra"),
        "explain a pair": (0, *usual, "--source", "ams", "--target", "vie"),
        "generate": (0, "waxman", "--routers", 6, "--dir", folder / "generated"),
        "import": (0, exchange[0]),
        "import a database": (0, INPUTS / "database.txt"),
        "maxflow": (0, TOPOLOGY, "--source", "ams", "--target", "vie"),
        "plan": (0, TOPOLOGY, EVENING, *QUICK_SEARCH, "--scenarios", "each", "--failures", "links"),
        "plan with limits": (0, *usual, *QUICK_SEARCH, *other, "--max-latency", "ams,vie,20"),
        "realise": (0, TOPOLOGY, *other),
        "realise with --w-max": (0, TOPOLOGY, *other, "--w-max"),
        "realise a conflict": (1, TOPOLOGY, *clash, "--unique"),
        "select-paths": (0, *usual),
        "verify": (0, TOPOLOGY, *today),
        "verify a detour": (1, TOPOLOGY, *other),
        "verify a tie": (1, TOPOLOGY, *today, "--costs", INPUTS / "costs-tied.json"),
    }


def offline_json(case, folder):
    status, *arguments = offline_cases(folder)[case]
    return shape(run_json(case.split()[0], *arguments, status=status))


def on_routers(folder):
    """The commands that need a config, and then the daemon, on one set of simulated routers."""
    plan = folder / "plan.json"
    run("plan", TOPOLOGY, TRAFFIC, *QUICK_SEARCH, "--out", plan)
    with simulated_routers(TOPOLOGY, folder / "routers") as routers:
        flag = ("--config", write_config(folder, routers=routers))
        cases = {
            "check-config": (),
            "preflight": (),
            "run": ("--once",),
            "apply as a dry run": (plan, "--dry-run"),
            "apply": (plan, "--yes"),
            "overrides": (),
            "rollback as a dry run": ("--dry-run",),
            "rollback": ("--yes",),
            "status": (),
            "history": (),
            "history of pushes": ("--pushes",),
        }
        printed = {c: shape(run_json(c.split()[0], *more, *flag)) for c, more in cases.items()}
        return {"json": printed, **_served(folder / "daemon", routers)}


def _served(folder, routers):
    config = write_config(
        folder,
        routers=routers,
        counters=str(INPUTS / "counters.csv"),
        plan={"evaluations": 2000, "workers": 1, "failures": "srlgs"},
        policy={"max_input_age": None, "min_gain": 0},
        http={"listen": "127.0.0.1:0"},
        log={"format": "json"},
    )
    run("pause", "--config", config)
    log = folder / "log"
    environment = {name: value for name, value in os.environ.items() if name != "NOTIFY_SOCKET"}
    with (
        log.open("w") as errors,
        started("run", "--config", config, stderr=errors, env=environment) as daemon,
    ):
        address = wait_until(lambda: re.search(r"http://([\d.:]+)/", log.read_text()), daemon)[1]
        cycle = wait_until(lambda: re.search(r'.*"outcome".*\n', log.read_text()), daemon)[0]
        wait_until(lambda: _ask(address, "GET", "/readyz")[0] == 200, daemon)
        return {
            "routes": {route: _route(address, route) for route in _ROUTES},
            "metrics": _metrics(_ask(address, "GET", "/metrics")[2]),
            "log": shape(json.loads(cycle)),
        }


def _ask(address, method, route):
    with closing(HTTPConnection(address, timeout=300)) as server:
        server.request(method, route)
        reply = server.getresponse()
        return reply.status, reply.headers.get_content_type(), reply.read().decode()


def _route(address, route):
    status, kind, body = _ask(address, "GET", route)
    described = {"GET": status, "HEAD": _ask(address, "HEAD", route)[0], "type": kind}
    return described | (shape(json.loads(body)) if kind == "application/json" else {})


def _metrics(text):
    """A new label would split a series, so a sample's labels have to stay as they are."""
    samples = {}
    for family in text_string_to_metric_families(text):
        for sample in family.samples:
            described = {"type": family.type, "labels": sorted(sample.labels)}
            described = samples.setdefault(sample.name, described)
            for name in sorted(sample.labels.keys() - _OPEN_LABELS):
                described.setdefault(name, {"includes": []})["includes"].append(sample.labels[name])
    return samples
