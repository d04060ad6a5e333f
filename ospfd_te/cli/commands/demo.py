"""`demo`: the whole loop, on routers that it starts itself."""

import shlex
import tempfile
from pathlib import Path
from typing import Annotated

import typer

from ospfd_te.cli import options
from ospfd_te.errors import InputError
from ospfd_te.formats.text.writing import unwritable

app = typer.Typer()

_FILES = ("topology.yaml", "traffic.csv", "plan.json", "metrics.txt", "review.html")
_SHOWN_METRICS = ("ospfd_te_max_utilisation_ratio", 'ospfd_te_cycles_total{outcome="pushed"')


@app.command("demo")
def demo_command(
    directory: Annotated[
        Path | None,
        typer.Option(
            "--dir",
            metavar="DIR",
            help="Where to keep the example's files, the plan and the review page. "
            "By default a new temporary directory.",
        ),
    ] = None,
    json: options.Json = False,
) -> None:
    """Relieve a congested example network: plan, verify, push, read back and review."""
    from ospfd_te.cli.output import json_text, print_json, stderr, stdout, write_file
    from ospfd_te.formats.plan.plan_file import plan_to_document
    from ospfd_te.report.page.review import render_plan
    from ospfd_te.report.terminal.plan import print_plan
    from ospfd_te.report.terminal.tables import heading, line
    from ospfd_te.simulator.demo import demonstrate
    from ospfd_te.simulator.example import example_topology

    folder = _prepare(directory, example_topology())
    demo = demonstrate(stderr.print)
    plan = plan_to_document(demo.plan)
    texts = demo.topology, demo.traffic, json_text(plan), demo.metrics, render_plan(demo.plan)
    for name, text in zip(_FILES, texts, strict=True):
        write_file(folder / name, text)
    if json:
        read_back = {"outcome": demo.sentence, "costs_read_back": demo.costs_read_back}
        print_json({"directory": str(folder), **read_back, "plan": plan})
        return

    stdout.print()
    print_plan(demo.plan, stdout)
    heading(stdout, "Pushed")
    line(stdout, demo.sentence)
    line(
        stdout, f"Read back: all {len(demo.costs_read_back)} interfaces advertise the plan’s costs."
    )
    heading(stdout, "Metrics")
    for metric in demo.metrics.splitlines():
        if metric.startswith(_SHOWN_METRICS):
            stdout.print(f"  {metric}", soft_wrap=True)
    inputs = shlex.join(str(folder / name) for name in _FILES[:2])
    heading(stdout, "Next")
    stdout.print(f"  Try the same files:    ospfd-te evaluate {inputs}", soft_wrap=True)
    page = (folder / _FILES[-1]).resolve().as_uri()
    stdout.print(f"  Open the review page:  {page}", soft_wrap=True)


def _prepare(directory: Path | None, example: str) -> Path:
    """Makes the directory, and refuses one where the demo would overwrite the user's files."""
    if directory is None:
        return Path(tempfile.mkdtemp(prefix="ospfd-te-demo-"))
    topology = directory / _FILES[0]
    try:
        directory.mkdir(parents=True, exist_ok=True)
        is_the_demos = topology.is_file() and topology.read_bytes() == example.encode()
        taken = [name for name in _FILES if (directory / name).exists()]
    except OSError as error:
        raise unwritable(error, directory) from None
    if taken and not is_the_demos:
        cause = "the demo would overwrite this file. Choose another --dir."
        raise InputError(cause, directory / taken[0])
    return directory
