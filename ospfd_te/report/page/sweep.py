"""The page of `compare --report`: Fortz and Thorup's charts of cost against demand."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ospfd_te.model.choices import Method
from ospfd_te.model.plan import Plan
from ospfd_te.model.wording import extent
from ospfd_te.planning.sweep import DemandLevel
from ospfd_te.report.figures import FORTZ_THORUP, MEANINGS
from ospfd_te.report.hours import basis_note
from ospfd_te.report.page.charts import Chart, Curve, Level
from ospfd_te.report.page.rendering import render
from ospfd_te.report.sweep import BOUND, SWEEP_NOTE, TODAY, SweepFigure, scale_text, sweep_figures

_HEIGHTS = (0.0, 0.5, 1.0, 1.5, 2.0)
_STYLES = {TODAY: "before", BOUND: "bound"} | {name: f"by-{name}" for name in Method}


@dataclass(frozen=True)
class _SweepChart(Chart):
    """Its height is fixed, since one exploding curve would flatten all the others."""

    is_share: bool = True

    def dots(self, series: Curve) -> Sequence[tuple[float, float]]:
        return [point for point in series.points if point[1] <= _HEIGHTS[-1]]

    @property
    def y_ticks(self) -> list[tuple[float, str]]:
        return super().y_ticks if self.is_share else [(self.y(at), f"{at:g}") for at in _HEIGHTS]

    @property
    def _y_values(self) -> list[float]:
        return list(_HEIGHTS)


def render_sweep(plan: Plan, sweep: Sequence[DemandLevel]) -> str:
    """`plan` is any of those compared."""
    peaks, costs = sweep_figures(sweep)
    return render(
        "sweep.html",
        ("page.css", "sweep.css"),
        lead=f"Designs for {plan.settings.objective}: {extent(plan.network, plan.scenarios)}.",
        notes=filter(None, [SWEEP_NOTE, basis_note(plan.scenarios, plan.as_measured_before)]),
        charts=[_chart(peaks, sweep, is_share=True), _chart(costs, sweep, is_share=False)],
        figures=(peaks, costs),
        meaning=MEANINGS[FORTZ_THORUP],
        scales=[scale_text(level) for level in sweep],
    )


def _chart(figure: SweepFigure, sweep: Sequence[DemandLevel], *, is_share: bool) -> Chart:
    traffic = [float(f"{100 * level.scale:.4g}") for level in sweep]
    series = []
    for name, values in figure.curves.items():
        heights = (math.nan if value is None else value for value in values)
        series.append(Curve(name, _STYLES[name], list(zip(traffic, heights, strict=True))))
    level = Level("Full" if is_share else "Congested", "ceiling", 1.0)
    axis = "Traffic, in % of that given"
    return _SweepChart(
        figure.title, axis, series, [level], width=480, height=340, is_share=is_share
    )
