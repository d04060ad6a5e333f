"""The whole loop on the example network: one cycle of the real daemon, on simulated routers."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from ospfd_te.config.file import load_config
from ospfd_te.daemon.cycle.result import Ending
from ospfd_te.daemon.cycle.runner import Daemon
from ospfd_te.devices.fleet import Fleet
from ospfd_te.errors import RefusedError, RouterError
from ospfd_te.formats.topology.read import read_network
from ospfd_te.formats.traffic.writer import traffic_to_csv
from ospfd_te.model.network import Network
from ospfd_te.model.plan import Plan
from ospfd_te.model.wording import count
from ospfd_te.simulator.config import write_config
from ospfd_te.simulator.example import example_topology, example_traffic
from ospfd_te.simulator.fleet import simulate

# A budget in evaluations gives the same plan on a slow machine as on a fast one.
_PLAN = {"max_changes": 3, "failures": "all", "evaluations": 150_000, "workers": 1}


@dataclass(frozen=True)
class Demonstration:
    """The input files as text, and what the cycle made of them."""

    topology: str
    traffic: str
    plan: Plan
    sentence: str
    costs_read_back: tuple[int | None, ...]
    metrics: str


def demonstrate(tell: Callable[[str], None]) -> Demonstration:
    """The routers, their keys and the daemon's state are gone when it returns."""
    with TemporaryDirectory(prefix="ospfd-te-routers-") as scratch:
        folder = Path(scratch)
        topology, traffic = folder / "topology.yaml", folder / "traffic.csv"
        topology.write_text(example_topology(), encoding="utf-8")
        network = read_network(topology)
        rows = traffic_to_csv(example_traffic(network, datetime.now(UTC)))
        traffic.write_text(rows, encoding="utf-8")

        tell(f"Starting {count(len(network.routers), 'NETCONF router')} on loopback.")
        with simulate(network, folder) as routers:
            config = write_config(
                folder, routers.inventory, topology, [traffic], mode="auto", plan=_PLAN
            )
            tell("Running one cycle of the daemon: read, plan, verify, push.")
            daemon = Daemon(load_config(config))
            outcome = daemon.run_cycle()
            if outcome.plan is None or outcome.ending is not Ending.PUSHED:
                raise RefusedError(f"the demo's cycle did not push. {outcome.sentence}")
            metrics = daemon.metrics.text().decode()
            tell("Reading the costs back.")
            costs = _advertised_costs(routers.fleet, network)
    if costs != outcome.plan.costs_after:
        raise RouterError("the simulated routers do not advertise the costs that were pushed.")
    return Demonstration(example_topology(), rows, outcome.plan, outcome.sentence, costs, metrics)


def _advertised_costs(fleet: Fleet, network: Network) -> tuple[int | None, ...]:
    survey = fleet.read(network.names)
    survey.require(network.names)
    return tuple(
        survey.states[arc.source].interfaces[arc.interface].advertised for arc in network.arcs
    )
