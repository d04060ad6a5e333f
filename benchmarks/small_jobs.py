"""How soon a small `plan` is done, beside the released source."""

import compileall
import json
from collections.abc import Iterator
from pathlib import Path
from shutil import copytree, ignore_patterns
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.harness import Table, data
from benchmarks.released import COMMIT, TODAY, PlanRun, released_source, run_plan

_REPEATS = 7
_FIVE = "a-b a-c b-c b-d c-e d-e", "a,e,11G\nb,c,4G\nd,a,5G\nc,d,3G\ne,b,6G\n"
_RING = (
    " ".join(f"r{i}-r{(i + 1) % 24}" for i in range(24)) + " r0-r2 r8-r10 r16-r18",
    "r0,r2,15G\nr8,r10,12G\nr16,r18,11G\n",
)
"""Too many routers to stall. Each demand overloads a chord, and has two longer ways round it."""
_DUAL_HOMED = (
    " ".join(f"r{i}-r{(i + 1) % 24}" for i in range(24)) + " x-r0 x-r3 y-r8 y-r11",
    "x,r1,15G\ny,r9,12G\n",
)
"""Each demand comes from a router with two links, so half of it is the bound."""


def run() -> Iterator[Table]:
    with released_source() as released, TemporaryDirectory() as name:
        folder = Path(name)
        copytree(TODAY / "ospfd_te", folder / "ospfd_te", ignore=ignore_patterns("__pycache__"))
        five = _written(folder / "five", *_FIVE)
        # Both get bytecode, as an installation has, and compile their engines before the clock.
        for source in (released, folder):
            compileall.compile_dir(source / "ospfd_te", quiet=1)
            run_plan(source, *five, "--evaluations", 1000)
        yield _endings(released, folder, five)
        yield _outside(released, folder)


def _endings(released: Path, today: Path, five: tuple[Path, Path]) -> Table:
    table = Table(
        "The whole of a warm plan, with the default 10 s to search",
        [
            *("Case", f"Seconds of {COMMIT}", "Seconds", "Ended early"),
            *(f"Peak of {COMMIT}", "Peak", f"Changes of {COMMIT}", "Changes"),
        ],
    )
    ring, dual_homed = (
        _written(today / "ring", *_RING),
        _written(today / "dual_homed", *_DUAL_HOMED),
    )
    # The released source protects no failure, and has no --good-enough.
    cases = (
        ("Five routers", five, None),
        ("26 routers that can meet the bound", dual_homed, None),
        ("24 routers, with 0.9 good enough", ring, 0.9),
    )
    for case, files, enough in cases:
        then = run_plan(released, *files)
        options = "--protect", "none", *(("--good-enough", enough) if enough else ())
        now = run_plan(today, *files, *options)
        figures = (it for pair in zip(_result(then), _result(now), strict=True) for it in pair)
        table.add(case, then.seconds, now.seconds, now.plan["search"]["ended_early"], *figures)
        table.target(
            f"{case}: a quarter of the time, and no worse a plan",
            now.seconds <= then.seconds / 4
            and _result(now)[0] <= (enough or _result(then)[0])
            and _result(now)[1] <= _result(then)[1],
        )
    return table


def _outside(released: Path, today: Path) -> Table:
    table = Table(
        f"Seconds outside a search of 0.5 s, from start to exit: the median of {_REPEATS} runs",
        ["Input", COMMIT, "Today", "Ratio"],
    )
    cases = {
        "Abilene, one matrix": ("repetita", "Abilene.graph", "Abilene.demands"),
        "Abilene, a week of matrices": ("abilene", "topology.yaml", "week1.csv"),
    }
    for case, (folder, *files) in cases.items():
        arguments = [*(data(folder, file) for file in files), "--seconds", 0.5]
        pairs = [
            [run_plan(source, *arguments).outside for source in (released, today)]
            for _ in range(_REPEATS)
        ]
        then, now = map(median, zip(*pairs, strict=True))
        table.add(case, then, now, now / then)
        table.target(f"{case}: at most half of the time", now <= then / 2)
    return table


def _written(stem: Path, links: str, demands: str) -> tuple[Path, Path]:
    pairs = [link.split("-") for link in links.split()]
    network = {
        "routers": [{"name": name} for name in sorted({end for pair in pairs for end in pair})],
        "links": [{"from": a, "to": b, "capacity": "10G", "cost": 10} for a, b in pairs],
    }
    (topology := stem.with_suffix(".json")).write_text(json.dumps(network))
    (traffic := stem.with_suffix(".csv")).write_text(f"source,target,rate\n{demands}")
    return topology, traffic


def _result(run: PlanRun) -> tuple[float, int]:
    changes = sum(arc["cost_before"] != arc["cost_after"] for arc in run.plan["arcs"])
    return round(run.plan["after"]["max_utilisation"], 6), changes
