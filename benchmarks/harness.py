"""What every benchmark shares: its result tables, the public data, and a stopwatch."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


class SkippedError(Exception):
    """The benchmark cannot run here, for the reason given."""


@dataclass
class Table:
    """Rows of results, and the targets that they meet or miss."""

    title: str
    columns: list[str]
    rows: list[list[object]] = field(default_factory=list)
    targets: list[tuple[str, bool]] = field(default_factory=list)

    def add(self, *cells: object) -> None:
        self.rows.append(list(cells))

    def target(self, statement: str, met: bool) -> None:
        self.targets.append((statement, bool(met)))

    def markdown(self) -> str:
        grid = [self.columns, ["---"] * len(self.columns), *self.rows]
        lines = ["| " + " | ".join(map(_cell, row)) + " |" for row in grid]
        verdicts = [f"- {'Met' if met else 'MISSED'}: {text}" for text, met in self.targets]
        return "\n".join([f"### {self.title}", "", *lines, "", *verdicts]).rstrip() + "\n"


def _cell(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def data(*parts: str) -> Path:
    """A file or folder of the public data sets."""
    path = DATA.joinpath(*parts)
    if not path.exists():
        raise SkippedError("the public data sets in ../shared/data are absent")
    return path


def least_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The time of the fastest of a few runs, which is the one least disturbed."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)
