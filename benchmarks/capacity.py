"""How long `capacity` takes on the backbone, and how much of its list is settled."""

import time
from collections import Counter
from collections.abc import Iterator

from benchmarks.harness import Table, data
from ospfd_te.analysis import capacity
from ospfd_te.model.choices import FailureKind, Objective
from ospfd_te.model.progress import Watcher
from ospfd_te.model.settings import PlanSettings
from ospfd_te.report.capacity import REMEDIES, to_buy
from ospfd_te.sources.files import read_snapshot


def _unwatched(_done: float) -> None:
    """No progress bar is shown."""


def run() -> Iterator[Table]:
    verdicts = [word for word, _ in REMEDIES.values()]
    table = Table(
        "The backbone at 30% growth under all failures, with 25,000 evaluations on one core",
        ["Matrices", "Objective", "CPU seconds for the list", *verdicts, "To buy", "After"],
    )
    for name in ("busy.csv", "fortnight.csv.gz"):
        snapshot = read_snapshot(data("backbone", "topology.yaml"), [data("backbone", name)])
        for objective in (Objective.FORTZ_THORUP, Objective.MAX_UTILISATION):
            settings = PlanSettings(
                growth=0.3,
                failures=FailureKind.ALL,
                objective=objective,
                evaluations=25_000,
                workers=1,
            )
            capacity.study_today(snapshot, settings, _unwatched)  # Loads the engine.
            start = time.process_time()
            study = capacity.study_today(snapshot, settings, _unwatched)
            seconds = time.process_time() - start
            study = capacity.with_plan(study, capacity.plan_for(study, Watcher()), _unwatched)
            study = capacity.with_proofs(study, _unwatched)
            short = capacity.shortfalls(study)
            counts = Counter(it.remedy for it in short)
            figures = *(counts[kind] for kind in REMEDIES), *to_buy(study, short).values()
            table.add(len(snapshot.traffic), objective, seconds, *figures)
    table.target("the fortnight's list takes under 10 s", seconds < 10)
    yield table
