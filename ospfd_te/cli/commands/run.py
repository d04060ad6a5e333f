"""`run` and `check-config`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ospfd_te.cli import options
from ospfd_te.errors import InputError

if TYPE_CHECKING:
    from ospfd_te.config.file import Config

app = typer.Typer()


@app.command("run")
def run(
    config: options.Config,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only plan, whatever the config's mode.")
    ] = False,
    once: Annotated[bool, typer.Option("--once", help="Run one cycle, and exit.")] = False,
    metrics: Annotated[
        bool, typer.Option("--metrics", help="With --once: print the metrics afterwards.")
    ] = False,
    as_json: Annotated[
        bool, typer.Option("--json", help="With --once: print the outcome and the plan.")
    ] = False,
) -> None:
    """Run the daemon: read the network, plan, and push if the mode and the policy allow."""
    from ospfd_te.cli.output import print_json
    from ospfd_te.config.daemon import Mode
    from ospfd_te.config.file import load_config
    from ospfd_te.daemon.cycle.result import outcome_document
    from ospfd_te.daemon.process.main_loop import Service

    if metrics + as_json > once:
        raise InputError("--metrics and --json each need --once, and do not go together.")

    def load() -> "Config":
        loaded = load_config(config)
        return loaded.model_copy(update={"mode": Mode.DRY_RUN}) if dry_run else loaded

    service = Service(load)
    if not once:
        service.run_forever()
    elif outcome := service.run_once():
        if metrics:
            print(service.daemon.metrics.text().decode(), end="")
        if as_json:
            print_json(outcome_document(outcome))
        service.exit(outcome.exit_status)
    service.exit(0)


@app.command("check-config")
def check(
    config: Annotated[
        Path | None, typer.Option("--config", metavar="FILE", help="The daemon's config.")
    ] = None,
    schema: Annotated[
        bool, typer.Option("--schema", help="Print the config's JSON Schema instead.")
    ] = False,
    as_json: options.Json = False,
) -> None:
    """Check a config and the files that it names, without contacting any router or server."""
    from ospfd_te.cli.output import print_json, stdout
    from ospfd_te.config.check import check_config
    from ospfd_te.config.file import load_config
    from ospfd_te.config.schema import config_schema
    from ospfd_te.model.clock import Clock

    if schema:
        print_json(config_schema())
        return
    if config is None:
        raise InputError("give --config FILE, or --schema.")
    loaded = load_config(config)
    summary = check_config(loaded, Clock().now())
    if as_json:
        print_json({"valid": True, "mode": loaded.mode, "summary": summary})
    else:
        stdout.print(f"{config} is valid.", *summary, sep="\n", soft_wrap=True)
