"""Work that would not fit in memory is refused with the figure, and work that fits is done."""

import os
import re
import resource
import sys
from datetime import UTC, datetime, timedelta

import pytest

from ospfd_te import memory
from ospfd_te.cli import main
from ospfd_te.errors import InputError
from ospfd_te.verify.forwarding import next_hops
from tests.support.commands import run
from tests.support.networks import network_of

GIB = 2**30


def write_inputs(folder, routers, matrices, timed=False):
    """A tree, with one demand in each matrix."""
    lines = ["routers:", *(f"  - {{name: r{n}}}" for n in range(routers)), "links:"]
    lines += [
        f"  - {{from: r{n // 3}, to: r{n}, capacity: 10G, cost: 1}}" for n in range(1, routers)
    ]
    (folder / "topology.yaml").write_text("\n".join(lines))
    start = datetime(2026, 3, 1, tzinfo=UTC)
    labels = (start + timedelta(hours=n) if timed else f"s{n}" for n in range(matrices))
    rows = "".join(f"{label},r1,r2,4G\n" for label in labels)
    (folder / "traffic.csv").write_text(f"{'time' if timed else 'scenario'},from,to,rate\n{rows}")
    (folder / "counters.csv").write_text("from,to,rate\nr0,r1,4G\n")


def run_within(gibibytes, command, folder):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (int(gibibytes * GIB),) * 2)

    # OpenBLAS reserves address space for each core.
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    name, *rest = command.split()
    return run(name, "topology.yaml", *rest, cwd=folder, preexec_fn=limit, env=environment)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("routers", "matrices", "command", "work"),
    [
        (10_000, 1, "plan traffic.csv", "reading and routing 10,000 routers"),
        (10_000, 1, "estimate counters.csv --out e.csv", "estimating 3 matrices of 10,000 routers"),
        (1000, 499, "evaluate traffic.csv", "reading and routing 499 matrices of 1,000 routers"),
        (1000, 60, "evaluate traffic.csv", "evaluating 60 matrices of 1,000 routers"),
        (1000, 20, "plan traffic.csv", "planning for 20 matrices of 1,000 routers"),
    ],
)
def test_too_much_is_refused_with_the_figure_and_a_remedy(
    tmp_path, routers, matrices, command, work
):
    write_inputs(tmp_path, routers, matrices)
    result = run_within(2, command, tmp_path)
    assert result.returncode == 2, result.stderr
    need = r"needs about [\d.,]+ [MG]iB of memory, and the limit of `ulimit -v` is 2,048 MiB"
    assert re.search(rf"^error: {work} {need}\. Raise that limit, or ", result.stderr, re.M)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("matrices", "command"),
    [
        (1, "plan traffic.csv --evaluations 10 --workers 2 --protect none"),
        (72, "evaluate traffic.csv"),
    ],
)
def test_a_thousand_routers_fit_in_two_gibibytes(tmp_path, matrices, command):
    write_inputs(tmp_path, 1000, matrices, timed=True)
    result = run_within(2, command, tmp_path)
    assert result.returncode == 0, result.stderr
    assert "40.0%" in result.stdout


@pytest.mark.slow
def test_a_long_table_is_read_where_polars_has_no_room(tmp_path):
    write_inputs(tmp_path, 3, 10_000, timed=True)
    result = run_within(1, "evaluate traffic.csv", tmp_path)
    assert result.returncode == 0, result.stderr
    assert "40.0%" in result.stdout


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Lays out the kernel's files for a machine of 16 GiB, of which the process holds one."""

    def lay_out(files):
        own = {"proc/meminfo": "MemTotal: 16777216 kB", "proc/self/status": "RssAnon: 1048576 kB"}
        for name, text in (own | files).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    monkeypatch.setattr(memory, "_PROC", tmp_path / "proc")
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path / "cg")
    monkeypatch.setattr(resource, "getrlimit", lambda _: (resource.RLIM_INFINITY,) * 2)
    return lay_out


@pytest.mark.parametrize(
    ("files", "gibibytes", "name"),
    [
        ({}, 16, "this machine's memory"),
        ({"proc/self/cgroup": "0::/", "cg/memory.max": 64 * GIB}, 16, "this machine's memory"),
        (
            {"proc/self/cgroup": "0::/a/b", "cg/a/b/memory.max": "max", "cg/a/memory.max": 6 * GIB},
            6,
            "container or service",
        ),
        (
            {"proc/self/cgroup": "4:memory:/docker/1", "cg/memory/memory.limit_in_bytes": 5 * GIB},
            5,
            "container or service",
        ),
    ],
)
def test_the_lowest_limit_counts_what_is_written_and_already_held(machine, files, gibibytes, name):
    machine(files)
    memory.require_memory(memory.Need((gibibytes - 1) * GIB, 100 * GIB), "planning for", 5000)
    with pytest.raises(
        InputError, match=rf"about {gibibytes + 1}\.0 GiB.*{name} is {gibibytes}\.0"
    ):
        memory.require_memory(memory.Need(gibibytes * GIB, 100 * GIB), "planning for", 5000)


def test_the_verifier_asks_before_it_follows_every_path(machine):
    machine({"proc/meminfo": "MemTotal: 1100000 kB"})
    network = network_of(*((f"r{n}", f"r{n + 1}", 1) for n in range(1999)))
    with pytest.raises(InputError, match="following the paths of 2,000 routers needs about"):
        next_hops(network, network.costs)


def test_running_out_all_the_same_is_a_message(machine, monkeypatch, capsys):
    machine({})
    monkeypatch.setattr(main, "build_app", lambda *_: bytearray(sys.maxsize // 2))
    monkeypatch.setattr(main.gc, "set_threshold", lambda _: None)
    with pytest.raises(SystemExit, match="2"):
        main.main()
    assert "the memory ran out, where this machine's memory is 16.0 GiB" in capsys.readouterr().err
