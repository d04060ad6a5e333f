"""The review page: one HTML file on which an engineer can judge a plan."""

import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ospfd_te.analysis.effect import effect_on_links
from ospfd_te.analysis.reasons import is_drain, reasons
from ospfd_te.analysis.rollout import way_back, way_there
from ospfd_te.devices.cli_words import SOME_INSTANCE
from ospfd_te.devices.inventory import Inventory
from ospfd_te.model.periods import are_means
from ospfd_te.model.plan import Plan
from ospfd_te.report import failures, figures, verdict
from ospfd_te.report.cautions import cautions
from ospfd_te.report.hours import basis_note, hours_of
from ospfd_te.report.page.atlas import atlas_of
from ospfd_te.report.page.plan_charts import gain_charts, hours_chart
from ospfd_te.report.page.rendering import render
from ospfd_te.report.page.step_lines import step_lines
from ospfd_te.report.page.tiles import changing_links, tiles
from ospfd_te.report.reasons import added_latency, direction, guard
from ospfd_te.report.splits import split_rows, uneven_hashing
from ospfd_te.verify.rerouting import reusing_routings

_SCRIPTS = ("routes.js", "map.js", "panels.js", "review.js", "commands.js")


@reusing_routings()
def render_plan(
    plan: Plan,
    inventory: Inventory | None = None,
    *,
    cycle: Mapping[str, Any] | None = None,
    plan_file: Path | None = None,
    config_file: Path | None = None,
) -> str:
    """The page. With the daemon's `cycle`, it also says what became of the plan, and has links.

    Where the `inventory` does not give a router's dialect, the reader chooses one. Its commands
    name the files that are given, and have placeholders for the others.
    """
    network, means = plan.network, are_means(plan.scenarios.names)
    there, back = (step_lines(plan, way(plan), inventory) for way in (way_there, way_back))
    explained, worst = reasons(plan), failures.worst_failures(plan, 5)
    return render(
        "review.html",
        ("page.css", "review.css", *_SCRIPTS),
        plan=plan,
        network=network,
        cycle=cycle,
        plan_file=_in_shell(plan_file) if plan_file else "PLAN",
        config_file=_in_shell(config_file) if config_file else "FILE",
        kind=figures.KINDS[plan.kind],
        extent=figures.coverage(network, plan.scenarios, plan.settings),
        refusal=verdict.refusal(plan),
        summary=verdict.summary(plan),
        effect=effect_on_links(plan),
        changing=changing_links(plan),
        cautions=cautions(plan),
        tiles=tiles(plan),
        means=means,
        basis_note=basis_note(plan.scenarios, plan.as_measured_before),
        atlas=atlas_of(plan, [reason.arc for reason in explained]),
        reasons=[
            (it, direction(plan, it), is_drain(plan, it), guard(plan, it)) for it in explained
        ],
        latency=added_latency(plan),
        splits=split_rows(plan),
        uneven_hashing=uneven_hashing(plan),
        hours=hours_of(plan),
        hours_above=verdict.hours_above(plan),
        hours_chart=hours_chart(plan),
        gains=verdict.other_gains(plan),
        charts=gain_charts(plan),
        meanings=figures.MEANINGS,
        measures=figures.measures_of(plan),
        bound=figures.distance_to_bound(plan),
        failures=[(row, failures.fate(plan, row)) for row in worst],
        dash_note=failures.dash_note(outcome for row in worst for outcome in row),
        failures_counted=failures.failures_counted(plan),
        raised_to=failures.raised_to,
        consequences=failures.consequences,
        port=figures.port,
        named_for_neighbour=figures.named_for_neighbour,
        placeholder=SOME_INSTANCE,
        there=there,
        back=back,
        dialects=list(dict.fromkeys(it for step in there if step.is_a_choice for it in step.lines)),
        provenance=figures.provenance(plan),
    )


def _in_shell(file: Path) -> str:
    return shlex.quote(str(file.absolute()))
