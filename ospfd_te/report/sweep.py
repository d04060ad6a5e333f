"""The two figures of a sweep over demand, for the terminal and the page alike."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ospfd_te.model.evaluation import Measures
from ospfd_te.model.wording import percent
from ospfd_te.planning.sweep import DemandLevel

TODAY, BOUND = "today", "any routing"
SWEEP_NOTE = (
    "Each method designs its costs anew at each level of traffic. A dash means that it found "
    "nothing, or that the bound was not ready. Above a Φ/Ψ of 1, the network counts as congested."
)


class SweepFigure(NamedTuple):
    """One measure, by method and level."""

    title: str
    text: Callable[[float], str]
    curves: dict[str, list[float | None]]

    def texts(self, name: str) -> list[str]:
        return ["–" if value is None else self.text(value) for value in self.curves[name]]


def sweep_figures(sweep: Sequence[DemandLevel]) -> tuple[SweepFigure, SweepFigure]:
    """The fullest link, and the Fortz–Thorup cost."""

    def curves(of: Callable[[Measures], float]) -> dict[str, list[float | None]]:
        levels = [{TODAY: level.today, **level.methods} for level in sweep]
        return {name: [(it := own[name]) and of(it) for own in levels] for name in levels[0]}

    peaks = curves(lambda it: it.max_utilisation) | {BOUND: [it.peak_bound for it in sweep]}
    costs = curves(lambda it: it.fortz_thorup) | {BOUND: [it.cost_bound for it in sweep]}
    return (
        SweepFigure("The fullest link as traffic grows", percent, peaks),
        SweepFigure("The Fortz–Thorup cost, Φ/Ψ, as traffic grows", "{:.3g}".format, costs),
    )


def scale_text(level: DemandLevel) -> str:
    return f"×{level.scale:.3g}"
