"""The commands that steer the daemon. They write to the state, which the daemon reads."""

from typing import Annotated

import typer

from ospfd_te.cli import options
from ospfd_te.errors import InputError, RefusedError, printable, unknown

app = typer.Typer()


@app.command("pause")
def pause(
    config: options.Config,
    ticket: options.Ticket = "",
    reason: options.Reason = "",
) -> None:
    """Stop the daemon's pushes until `resume`. It still plans, and a restart keeps the pause."""
    from ospfd_te.cli.state import attribution, state_of

    who = attribution(ticket, reason)
    with state_of(config) as (_, state):
        earlier = state.controls.paused()
        if earlier is not None and not (who.ticket or who.reason):
            typer.echo(f"Already paused ({earlier.reason}).")
            return
        state.controls.pause(str(who), state.clock.now(), who)
    typer.echo("Paused. A rollout under way stops after its open step.")


@app.command("resume")
def resume(
    config: options.Config, ticket: options.Ticket = "", reason: options.Reason = ""
) -> None:
    """End a pause."""
    from ospfd_te.cli.state import attribution, state_of

    with state_of(config) as (_, state):
        earlier = state.controls.paused()
        state.controls.resume(attribution(ticket, reason))
    typer.echo(f"Resumed from the pause ({earlier.reason})." if earlier else "It was not paused.")


@app.command("accept-input")
def accept_input(
    config: options.Config, ticket: options.Ticket = "", reason: options.Reason = ""
) -> None:
    """Tell the daemon that the network or its traffic has really shrunk, so it can push."""
    from ospfd_te.cli.state import attribution, state_of
    from ospfd_te.store.timeline import EventKind

    sentence = "The next cycle accepts its input, whatever its size."
    with state_of(config) as (_, state), state.database.transaction():
        state.controls.input_size.clear()
        state.timeline.record(EventKind.ACCEPT_INPUT, attribution(ticket, reason), sentence)
    typer.echo(sentence)


@app.command("approve")
def approve(
    digest: Annotated[
        str,
        typer.Argument(
            metavar="DIGEST", help="The waiting plan's digest, or its first few characters."
        ),
    ],
    config: options.Config,
    ticket: options.Ticket = "",
    reason: options.Reason = "",
) -> None:
    """Let the daemon push the waiting plan, provided that it still passes its checks."""
    from ospfd_te.cli.state import attribution, state_of
    from ospfd_te.config.daemon import Mode
    from ospfd_te.daemon.cycle.policy import Policy
    from ospfd_te.daemon.cycle.sentences import effect_and_needs
    from ospfd_te.daemon.waiting import is_overtaken, waiting_plan
    from ospfd_te.push.result import plan_name

    with state_of(config) as (loaded, state):
        if loaded.mode is Mode.DRY_RUN:
            raise RefusedError("the mode is dry-run, which never pushes. Set mode: approve.")
        who, figures = attribution(ticket, reason), ""
        with state.database.transaction():
            if (proposal := state.controls.proposal.get()) and is_overtaken(state, proposal):
                raise RefusedError(
                    f"{plan_name(proposal.digest)} no longer waits: a link or a cost has changed "
                    "since it was made. The next cycle plans again."
                )
            waiting = waiting_plan(state)
            plan = state.cycles.plan_as_seen(waiting.checked.id) if waiting else None
            if waiting and plan:
                figures = f"Its effect: {effect_and_needs(plan)}. {waiting.age_of_figures}"
            approved = state.controls.approve(digest, who, state.clock.now(), figures)
        hold = Policy(loaded.policy, state).reason_to_hold()
    then = f"It has to wait: {hold}." if hold else "The next cycle pushes it, if it still holds."
    typer.echo(f"Approved {plan_name(approved.digest)}. {then}")
    typer.echo(printable(figures))


@app.command("release")
def release(
    config: options.Config,
    router: Annotated[str | None, typer.Argument(help="Release this router's edits.")] = None,
    interface: Annotated[
        str | None, typer.Argument(help="Release only the edit on this interface.")
    ] = None,
    every: Annotated[bool, typer.Option("--all", help="Release every edit.")] = False,
    rejected: Annotated[
        bool,
        typer.Option("--rejected", help="Allow the daemon to push plans that were rolled back."),
    ] = False,
    ticket: options.Ticket = "",
    reason: options.Reason = "",
) -> None:
    """Let the daemon tune costs that someone edited by hand. An edit becomes the original cost."""
    from ospfd_te.cli.state import attribution, state_of
    from ospfd_te.model.wording import count
    from ospfd_te.store.timeline import EventKind

    if (every and router) or not (every or router or rejected):
        raise InputError("name a router, or give --all or --rejected.")
    who = attribution(ticket, reason)
    with state_of(config) as (_, state), state.database.transaction():
        if router or every:
            edited = [edit.interface for edit in state.edits.in_force()]
            chosen = [
                it for it in edited if router in (None, it.router) and interface in (None, it.name)
            ]
            if router and not chosen:
                name = f"{router} {interface}" if interface else router
                raise InputError(unknown("edited interface", name, map(str, edited)))
            state.edits.release(chosen)
            for each in chosen:
                state.timeline.record(EventKind.RELEASE, who, f"Released the edit on {each}.")
            typer.echo(f"Released {count(len(chosen), 'edit')}.")
        if rejected:
            plans = len(state.controls.rejected.get() or {})
            state.controls.rejected.clear()
            state.controls.overloaded.clear()
            sentence = f"Allowed {count(plans, 'rejected plan')} again."
            state.timeline.record(EventKind.RELEASE, who, sentence)
            typer.echo(sentence)
