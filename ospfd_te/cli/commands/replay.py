"""`replay`: what would the daemon have done with past traffic?"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ospfd_te.cli import options

if TYPE_CHECKING:
    from ospfd_te.config.daemon import DaemonPlanSettings
    from ospfd_te.config.file import Rules

app = typer.Typer()


@app.command("replay")
def replay_command(
    topology: options.Topology,
    traffic: options.TrafficFiles,
    scale: Annotated[
        float | None,
        typer.Option(
            help="Multiply all traffic by this factor, in place of the config's plan.scale."
        ),
    ] = None,
    config: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="The daemon's config. Only its keys plan and policy are used."
        ),
    ] = None,
    events: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="A CSV file of outages and other events, with the columns time, event and name.",
        ),
    ] = None,
    evaluations: Annotated[
        int | None,
        typer.Option(
            help="How many moves each search tries, in place of the config's plan.evaluations."
        ),
    ] = None,
    report: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.html", help="Write the result, with a chart, to this HTML file."
        ),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Show what the daemon would have done with past traffic, compared with leaving the costs
    alone.
    """
    from ospfd_te.cli.inputs import settings_from, snapshot_to_plan_for
    from ospfd_te.cli.output import check_writable, print_json, stdout, write_file
    from ospfd_te.cli.progress import watch_search
    from ospfd_te.config.daemon import DaemonPlanSettings
    from ospfd_te.config.file import Rules, load_rules
    from ospfd_te.report.documents.replay import replay_document
    from ospfd_te.report.page.replay import render_replay
    from ospfd_te.report.terminal.replay import print_replay
    from ospfd_te.simulator.replay.events import read_events
    from ospfd_te.simulator.replay.run import replay

    check_writable(report, topology, *traffic, config, events)
    rules = load_rules(config) if config else Rules()
    flags = {"scale": scale, "evaluations": evaluations}
    typed = {name: value for name, value in flags.items() if value is not None}
    plan = settings_from(DaemonPlanSettings, **rules.plan.model_dump(exclude_unset=True) | typed)
    happenings = read_events(events) if events else []
    snapshot = snapshot_to_plan_for(topology, traffic)
    with watch_search("Replaying") as watcher:
        found = replay(snapshot, plan, rules.policy, happenings, watcher)
    notes = [*_notes(rules, plan), *snapshot.notes]
    if report:
        write_file(report, render_replay(found, notes))
    if as_json:
        print_json(replay_document(found, notes))
        return
    print_replay(found, notes, stdout)
    if report:
        stdout.print(f"\nWrote {report}.", soft_wrap=True)


def _notes(rules: "Rules", plan: "DaemonPlanSettings") -> list[str]:
    """Where the replay differs from the daemon of these rules. `plan` is theirs with the flags."""
    from ospfd_te.daemon.cycle.rehearsal import SEARCH_AGAIN_AFTER, repeatable
    from ospfd_te.model.wording import count, duration, listing

    used = repeatable(plan)
    effort = f"Each search tries {used.evaluations:,} moves on {count(used.workers or 1, 'worker')}"
    if plan.evaluations is None:
        effort += (
            f", so that the replay repeats. The daemon searches for {plan.seconds:g} s, which is "
            "usually far more, and may find better costs. --evaluations raises the effort"
        )
    ignored = [*rules.others, *["plan.scheduler"] * bool(plan.scheduler)]
    replaced = (
        f"--scale {plan.scale:g} takes the place of the config's plan.scale of "
        f"{rules.plan.scale:g}. For both, give --scale {plan.scale * rules.plan.scale:g}."
    )
    return [
        *[replaced] * (rules.plan.scale not in (1, plan.scale)),
        "A matrix is scored on the costs that were in force before the daemon saw it.",
        f"{effort}.",
        "The daemon repeats a search that found nothing in every cycle. The replay does so once a "
        f"link is hotter, a link or a cost has changed, or "
        f"{duration(SEARCH_AGAIN_AFTER)} have passed.",
        "A push takes no time, waits for no approval, and is never rolled back: there are no "
        "counters to judge it by.",
        *[f"These keys of the config are not used: {listing(ignored, 20)}."] * bool(ignored),
    ]
