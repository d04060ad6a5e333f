"""`apply`, `rollback`, `preflight` and `export`."""

from pathlib import Path
from typing import Annotated

import typer

from ospfd_te.cli import options
from ospfd_te.errors import RefusedError, RouterError

app = typer.Typer()

PlanFile = Annotated[
    Path, typer.Argument(metavar="PLAN", help="A plan file, as written by `plan --out`.")
]
Digest = Annotated[
    str | None,
    typer.Option(
        metavar="D", help="Push without asking, but only if the plan's digest starts with this."
    ),
]
Yes = Annotated[bool, typer.Option("--yes", "-y", help="Do not ask for confirmation.")]
DespiteFreeze = Annotated[
    bool, typer.Option("--despite-freeze", help="Push even during a change freeze.")
]
DryRun = Annotated[
    bool, typer.Option("--dry-run", help="Only print what each router would be sent.")
]


@app.command("apply")
def apply(
    plan_file: PlanFile,
    config_file: options.Config,
    digest: Digest = None,
    yes: Yes = False,
    dry_run: DryRun = False,
    despite_freeze: DespiteFreeze = False,
    ticket: options.Ticket = "",
    reason: options.Reason = "",
    as_json: options.Json = False,
) -> None:
    """Push a plan to the routers, one checked step at a time."""
    from ospfd_te.cli import pushing
    from ospfd_te.cli.output import stderr, stdout
    from ospfd_te.cli.state import attribution, state_of
    from ospfd_te.formats.plan.plan_file import read_plan
    from ospfd_te.push.admission import lifted_work
    from ospfd_te.push.preview import preview
    from ospfd_te.push.result import plan_name
    from ospfd_te.report.terminal.plan import print_steps, print_verdict
    from ospfd_te.store.damage import require_sound

    plan, who = read_plan(plan_file), attribution(ticket, reason)
    pushing.check_digest(digest, plan.digest)
    with state_of(config_file) as (config, state):
        pusher = pushing.pusher_of(config, config_file, state, dry_run=dry_run)
        require_sound(state.database)
        if recovered := pusher.recover(dry_run, who=who):
            pushing.finish(recovered, as_json)
        print_verdict(plan, console := stderr if as_json else stdout)
        print_steps(plan, console)
        if lifted := lifted_work(plan, state.works.get()):
            raise RefusedError(f"refused {plan_name(plan.digest)}: {lifted}.")
        if dry_run:
            pushing.print_requests(pusher, plan, as_json)
            return
        pusher.require_sound_state()
        if freeze := pushing.frozen(config, state, despite_freeze):
            raise RefusedError(f"refused {plan_name(plan.digest)}: {freeze}.")
        if plan.steps and not (digest or yes):
            # Nobody should be asked about a plan that is refused.
            with pusher.logged_in():
                preview(pusher.context, plan)
            pushing.ask(f"Push {plan_name(plan.digest)}?")
        with pushing.stopping(config, state, despite_freeze) as should_stop:
            result = pusher.push(plan, should_stop, who=who)
    pushing.finish(result, as_json)


@app.command("rollback")
def rollback(
    config_file: options.Config,
    everything: Annotated[
        bool,
        typer.Option(
            "--all", help="Restore every original cost, and not only those of the latest push."
        ),
    ] = False,
    plan_file: Annotated[
        Path | None,
        typer.Option(
            "--plan",
            help="If the config's traffic cannot be read, use the traffic in this plan file.",
        ),
    ] = None,
    digest: Digest = None,
    yes: Yes = False,
    dry_run: DryRun = False,
    ticket: options.Ticket = "",
    reason: options.Reason = "",
    as_json: options.Json = False,
) -> None:
    """Stop any rollout, undo the latest push in safe steps, and pause the daemon."""
    from contextlib import nullcontext
    from dataclasses import replace

    from ospfd_te.cli import pushing
    from ospfd_te.cli.output import stderr, stdout
    from ospfd_te.cli.state import attribution, state_of
    from ospfd_te.formats.plan.plan_file import read_plan
    from ospfd_te.push.result import plan_name
    from ospfd_te.push.way_back import latest_push
    from ospfd_te.report.terminal.plan import print_steps
    from ospfd_te.report.works import after_rollback
    from ospfd_te.store.timeline import EventKind

    fallback = read_plan(plan_file) if plan_file else None
    console, who = stderr if as_json else stdout, attribution(ticket, reason)
    with (
        state_of(config_file) as (config, state),
        nullcontext() if dry_run else pushing.recording_refusal(state, EventKind.ROLLBACK, who),
    ):
        pusher = pushing.pusher_of(config, config_file, state, dry_run=dry_run)
        latest = latest_push(state.journal)
        if latest is not None:
            pushing.check_digest(digest, latest.digest)
        if dry_run and (recovered := pusher.recover(dry_run)):
            pushing.finish(recovered, as_json)
        if works := state.works.get().listed:
            console.print(after_rollback(works), soft_wrap=True)
        pusher.leave_out_silent(everything)
        asks = not (digest or yes)
        # The steps of a rollout that is under way are not known until it has stopped.
        if dry_run or (asks and state.journal.unfinished_push() is None):
            way = pusher.way_back(everything, fallback)
            print_steps(way.plan, console)
            for sentence in way.left_alone:
                console.print(sentence, soft_wrap=True)
            if dry_run:
                pushing.print_requests(pusher, way.plan, as_json)
                return
        undone = latest.digest if latest and not everything else None
        if asks:
            what = plan_name(undone) if undone else "every push"
            pushing.ask(f"Pause the daemon, and undo {what}?")
        state.controls.pause(f"{who}, for a rollback", state.clock.now(), who)
        with pushing.stopping_on_signal() as signalled:
            result = pusher.go_back(
                everything, signalled, who=who, fallback=fallback, digest=undone
            )
        state.timeline.record(EventKind.ROLLBACK, who, result.sentence, push=result.push)
    paused = "The daemon is paused until `ospfd-te resume`."
    pushing.finish(replace(result, sentence=f"{result.sentence} {paused}"), as_json)


@app.command("preflight")
def preflight(
    config_file: options.Config,
    routers: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[ROUTER]...", help="The routers to check. By default all of them are checked."
        ),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Check that ospfd-te can log in to every router and edit it, without changing anything."""
    from dataclasses import asdict

    from ospfd_te.cli import pushing
    from ospfd_te.cli.output import print_json, stdout
    from ospfd_te.cli.state import state_of
    from ospfd_te.devices.witnesses import graph_of
    from ospfd_te.model.wording import count, listing
    from ospfd_te.push import preflight as trial
    from ospfd_te.push.lock import PushLock
    from ospfd_te.report.terminal.tables import table
    from ospfd_te.sources.topology import read_built

    with state_of(config_file) as (config, state), PushLock(config.state_dir).attempt() as ours:
        if not ours:
            raise RefusedError("a push is under way. Try again when it has ended.")
        fleet = pushing.fleet_of(config, config_file)
        network = read_built(config.topology, fleet).imported.network
        names = [network.names[network.index_of(name)] for name in routers or ()]
        findings = trial.preflight(fleet, network, names or list(graph_of(network)))
        noted = state.controls.without_ecmp
        noted.update(trial.without_ecmp(noted.get() or (), findings) or None)
    failed = [finding for finding in findings if finding.problem]
    if as_json:
        print_json({"ready": not failed, "routers": [asdict(finding) for finding in findings]})
    else:
        rows = [
            (each.router, each.dialect or "", each.transaction or "", ", ".join(each.passed))
            for each in findings
        ]
        table(stdout, ["Router", "Dialect", "Transaction", "Passed"], rows)
        ready = f"{count(len(findings), 'router')} passed, and nothing was changed."
        for sentence in [*trial.on_ecmp(findings), *([it.problem for it in failed] or [ready])]:
            stdout.print(sentence, soft_wrap=True)
    if failed:
        raise RouterError(f"a push would fail on {listing([each.router for each in failed])}.")


@app.command("export")
def export(
    plan_file: PlanFile,
    dialect: Annotated[
        str | None,
        typer.Option(
            help="The dialect of any router that the config gives none, such as junos, iosxr or "
            "frr."
        ),
    ] = None,
    config_file: Annotated[
        Path | None,
        typer.Option(
            "--config",
            metavar="FILE",
            help="The daemon's config, which gives each router's dialect and area.",
        ),
    ] = None,
    instance: Annotated[
        str | None, typer.Option(help="The OSPF process of any router that the config gives none.")
    ] = None,
    back: Annotated[
        bool, typer.Option("--back", help="Print the steps that undo the plan instead.")
    ] = False,
) -> None:
    """Print a plan's steps as CLI lines, to paste by hand."""
    from datetime import UTC, datetime

    from ospfd_te.cli.output import stderr
    from ospfd_te.config.file import load_config
    from ospfd_te.devices.inventory import Inventory
    from ospfd_te.formats.plan.plan_file import read_plan
    from ospfd_te.push.admission import objection_to
    from ospfd_te.push.result import plan_name
    from ospfd_te.report.cautions import follows
    from ospfd_te.report.cli_lines import plan_as_cli

    plan = read_plan(plan_file)
    # The way back is needed most when the plan itself is long past.
    if objection := objection_to(plan, plan.created if back else datetime.now(UTC)):
        raise RefusedError(f"refused {plan_name(plan.digest)}: {objection}.")
    inventory = (config_file and load_config(config_file).routers) or Inventory()
    lines = list(plan_as_cli(plan, inventory, dialect, instance=instance, back=back))
    # Unlike `apply`, this cannot ask the routers which costs they have.
    if caution := follows(plan):
        stderr.print(caution, soft_wrap=True)
    for line in lines:
        typer.echo(line)
