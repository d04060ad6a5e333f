"""Imported by the process that commands are forked from. It must leave no thread running."""

import gc
import importlib
import pkgutil

import ospfd_te
from ospfd_te import api
from tests.support.networks import network_of, traffic_of

for module in pkgutil.walk_packages(ospfd_te.__path__, "ospfd_te."):
    # The commands' consoles look at their streams when they are imported.
    if not module.name.startswith(("ospfd_te.cli", "ospfd_te.__main__")):
        importlib.import_module(module.name)

network = network_of(("a", "b", 1), ("b", "c", 1), ("a", "c", 1))
snapshot = api.Snapshot(network, traffic_of(network, {("a", "b"): 12}))
api.make_plan(snapshot, api.PlanSettings(evaluations=100, workers=1))
gc.freeze()
