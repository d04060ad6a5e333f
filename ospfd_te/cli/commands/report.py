"""`report`: a plan's review page."""

from pathlib import Path
from typing import Annotated

import typer

from ospfd_te.errors import InputError

app = typer.Typer()


@app.command("report")
def report_command(
    plan_file: Annotated[
        Path, typer.Argument(metavar="PLAN", help="A plan file, as written by `plan --out`.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.html",
            help="The HTML file to write. Without it, the plan is printed instead.",
        ),
    ] = None,
    config: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The daemon's config, for each router's dialect."),
    ] = None,
) -> None:
    """Write a plan's review page: one HTML file that works offline."""
    from ospfd_te.cli.output import check_writable, stdout, write_file
    from ospfd_te.formats.plan.plan_file import read_plan
    from ospfd_te.report.page.review import render_plan
    from ospfd_te.report.terminal.plan import print_plan, print_verdict

    plan = read_plan(plan_file)
    if out is None:
        print_plan(plan, stdout)
        return
    check_writable(out, config)
    if out.exists() and out.samefile(plan_file):
        raise InputError("the page would overwrite its plan. Choose another path.", out)
    inventory = None
    if config is not None:
        from ospfd_te.config.file import load_config

        inventory = load_config(config).routers
    write_file(out, render_plan(plan, inventory, plan_file=plan_file, config_file=config))
    print_verdict(plan, stdout)
    stdout.print(f"Wrote {out}.", soft_wrap=True)
