"""The page of `capacity`: the links to upgrade, for those who hold the budget."""

from ospfd_te.analysis.capacity import Study, shortfalls
from ospfd_te.analysis.what_if import WhatIf
from ospfd_te.report import capacity as words
from ospfd_te.report.page.link_chart import ceiling_level, sorted_links
from ospfd_te.report.page.rendering import render


def render_capacity(study: Study, case: WhatIf) -> str:
    short = shortfalls(study)
    states = [("Today’s costs", "before", study.utilisation(study.today))]
    if study.has_new_costs:
        states.append(("New costs", "after", study.utilisation(study.after)))
    ceiling = ceiling_level(study.network, study.settings.ceiling)
    return render(
        "capacity.html",
        ("page.css", "capacity.css"),
        plan=study.plan if study.has_new_costs else None,
        network=study.network,
        what_if=bool(case.phrases),
        scope=words.scope(study),
        summary=words.summary(study, short, case),
        findings=words.findings(study, short),
        to_buy=words.to_buy(study, short) if short else {},
        rows=words.link_rows(study, short),
        legend=words.legend(short),
        bottlenecks=words.bottlenecks(study),
        notes=words.notes(study),
        chart=sorted_links("Each link’s worst load, sorted", study.network, states, ceiling),
    )
