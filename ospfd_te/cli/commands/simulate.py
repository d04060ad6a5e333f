"""`simulate` and `stage`."""

from pathlib import Path
from typing import Annotated

import typer

from ospfd_te.cli import options
from ospfd_te.model.choices import StagedEvent

app = typer.Typer()


@app.command("simulate")
def simulate(
    topology: options.Topology,
    traffic: options.TrafficFiles,
    directory: Annotated[
        Path,
        typer.Option(
            "--dir",
            metavar="DIR",
            help="The directory in which to write config.yaml, costs.json and the SSH keys.",
        ),
    ],
    scale: options.Scale = 1.0,
    seconds: options.Seconds = 5.0,
) -> None:
    """Start a NETCONF router on loopback for each router, to rehearse `apply` and `run`."""
    import json
    import shlex
    import signal
    import threading

    from ospfd_te.cli.inputs import settings_from
    from ospfd_te.cli.output import write_file
    from ospfd_te.model.settings import PlanSettings
    from ospfd_te.model.wording import count
    from ospfd_te.simulator import control, fleet
    from ospfd_te.simulator.config import clear_config, write_config
    from ospfd_te.simulator.staging import Staging
    from ospfd_te.sources.files import read_snapshot

    settings = settings_from(PlanSettings, scale=scale, seconds=seconds)
    network = read_snapshot(topology, traffic).network
    control.refuse_if_running(directory)
    clear_config(directory)
    stopped = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stopped.set())

    def write_costs(costs: list[int]) -> None:
        write_file(directory / "costs.json", json.dumps(costs) + "\n")

    with control.listening(directory) as listener, fleet.simulate(network, directory) as simulation:
        write_costs(simulation.costs())
        simulation.on_change = write_costs
        plan = settings.model_dump(exclude_unset=True)
        config = write_config(directory, simulation.inventory, topology, traffic, plan=plan)
        flag = f"--config {shlex.quote(str(config))}"
        typer.echo(
            f"Simulating {count(len(simulation.routers), 'router')} until Ctrl-C. Their costs are "
            f"in {directory / 'costs.json'}. In another terminal, try:\n"
            f"  ospfd-te preflight {flag}\n"
            f"  ospfd-te apply PLAN {flag}\n"
            f"  ospfd-te run {flag}\n"
            f"  ospfd-te stage cut LINK --dir {shlex.quote(str(directory))}"
        )
        play = Staging(simulation).play
        while not stopped.is_set():
            control.answer_one(listener, play)


@app.command("stage")
def stage(
    event: Annotated[
        StagedEvent,
        typer.Argument(
            metavar="EVENT",
            help="cut or repair a link, shared-risk group or router; silence, unsilence or reboot "
            "a router; or set-cost.",
        ),
    ],
    name: Annotated[
        str,
        typer.Argument(
            metavar="NAME",
            help="The link, shared-risk group or router. For set-cost, write LINK=COST.",
        ),
    ],
    directory: Annotated[
        Path, typer.Option("--dir", metavar="DIR", help="The --dir of the running `simulate`.")
    ],
    as_json: options.Json = False,
) -> None:
    """Make something happen in a running simulation, such as an outage, and wait until it has."""
    from ospfd_te.cli.output import print_json
    from ospfd_te.simulator.control import send_event

    sentence = send_event(directory, event, name)
    if as_json:
        print_json({"event": event, "name": name, "sentence": sentence})
    else:
        typer.echo(sentence)
