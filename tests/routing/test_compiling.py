"""The engine is compiled once, whole, and is then found wherever it may be kept."""

import json
import os
import pty
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from numba.core import event

import ospfd_te
from ospfd_te import api
from ospfd_te.errors import InputError
from ospfd_te.model.arrays import Floats, Floats2D
from ospfd_te.routing.compiler import engine
from ospfd_te.routing.compiler.cache import EngineCache
from ospfd_te.routing.compiler.fingerprint import PackageSource
from ospfd_te.routing.kernel import inner, kernel
from tests.support.networks import network_of, random_network, random_traffic

PACKAGE = Path(ospfd_te.__file__).parent
COMPILING = "Compiling the engine"
EVALUATE = ("evaluate", "topology.yaml", "traffic.csv", "--json")


@pytest.fixture(scope="module")
def engine_file():
    return engine.compile_ahead(install=False)


@pytest.fixture
def site(tmp_path):
    """A copy of the package with no engine, and a network of two routers."""
    shutil.copytree(PACKAGE, tmp_path / "ospfd_te", ignore=shutil.ignore_patterns("engine-*"))
    link = "{from: a, to: b, capacity: 10G, cost: 1}"
    (tmp_path / "topology.yaml").write_text(f"routers: [{{name: a}}, {{name: b}}]\nlinks: [{link}]")
    (tmp_path / "traffic.csv").write_text("source,target,rate\na,b,4G\n")
    return tmp_path


def start(site, *words, stderr=subprocess.PIPE, **variables):
    variables |= {"NUMBA_CACHE_DIR": str(site / "cache"), "PYTHONPATH": str(site), "TERM": "xterm"}
    command = [sys.executable, "-m", "ospfd_te", *words]
    streams = {"stdout": subprocess.PIPE, "stderr": stderr, "text": True}
    return subprocess.Popen(command, cwd=site, env=os.environ | variables, **streams)


def read_terminal(terminal, until=None):
    shown = b""
    with suppress(OSError):
        while not (until and until in shown) and (more := os.read(terminal, 4096)):
            shown += more
    return shown.decode(errors="replace")


def test_every_kernel_compiles_for_its_annotations(engine_file):
    marked = sum(path.read_text().count("\n@kernel") for path in PACKAGE.rglob("*.py"))
    compiled = EngineCache(PackageSource(PACKAGE)).read(engine_file.parent)
    assert set(compiled) == {each.name for each in engine.kernels()}
    assert len(compiled) == marked


@pytest.mark.parametrize(
    "options",
    [
        {"failures": "all"},
        {"objective": "delivered", "keep_lfa": True, "max_paths": 2, "good_enough": 1},
        {"objective": "fortz-thorup", "from_scratch": True},
        {"method": "tabu", "from_scratch": True},
        {"method": "two-phase", "from_scratch": True},
    ],
)
def test_no_plan_compiles_anything_more(options, caplog):
    rng = np.random.default_rng(0)
    small = random_network(rng, 6)
    hub = network_of(*(("hub", f"r{i % 4}", 1 + i % 3) for i in range(130)))
    api.make_plan(api.Snapshot(small, random_traffic(rng, small)), api.PlanSettings(evaluations=0))
    settings = api.PlanSettings(evaluations=300, workers=1, **options)
    with event.install_recorder("numba:compile") as recorder:
        for network in (small,) if "method" in options else (small, hub):
            api.make_plan(api.Snapshot(network, random_traffic(rng, network, 2)), settings)
    assert not recorder.buffer
    assert "on its own" not in caplog.text


class _Inner(NamedTuple):
    flag: bool
    table: Floats2D


class _Outer(NamedTuple):
    inner: _Inner
    scale: float
    row: Floats


@inner
def _cell(outer: _Outer, row: int) -> float:
    return outer.inner.table[row, 1] * outer.scale


@kernel
def _fill(outer: _Outer) -> bool:
    for row in range(len(outer.row)):
        outer.row[row] = _cell(outer, row) + _cell(outer, 0)
    return outer.inner.flag


def test_a_call_that_its_annotations_do_not_fit_is_right_and_names_the_field(caplog):
    table, row = np.arange(6.0).reshape(2, 3).T, np.zeros(3)
    assert _fill(_Outer(_Inner(True, table), 2.0, row))
    assert row.tolist() == (2 * (table[:, 1] + table[0, 1])).tolist()
    assert "outer.inner.table is array(float64, 2d, F), but annotated as" in caplog.text


def test_an_installed_engine_serves_a_user_who_can_write_nowhere(site, engine_file):
    (installed := site / "ospfd_te/__pycache__").mkdir(exist_ok=True)
    shutil.copy(engine_file, installed)
    (site / "cache").touch()
    output, errors = start(site, *EVALUATE).communicate()
    assert json.loads(output)["max_utilisation"] == pytest.approx(0.4)
    assert COMPILING not in errors


def test_another_processor_does_not_use_the_installed_engine(site, engine_file):
    (installed := site / "ospfd_te/__pycache__").mkdir(exist_ok=True)
    shutil.copy(engine_file, installed)
    with start(site, *EVALUATE, NUMBA_CPU_NAME="generic") as process:
        assert any(COMPILING in line for line in process.stderr)
        process.terminate()
    assert process.returncode == -signal.SIGTERM
    assert not (site / "cache").exists()


def test_a_damaged_file_is_not_loaded(engine_file, tmp_path):
    cache, whole = EngineCache(PackageSource(PACKAGE)), engine_file.read_bytes()
    for damaged in (b"", whole[:-9], whole[:500] + bytes(64) + whole[564:]):
        (tmp_path / cache.name).write_bytes(damaged)
        assert cache.read(tmp_path) is None


def test_an_engine_is_not_kept_if_the_source_changed_meanwhile(site):
    cache = EngineCache(PackageSource(site / "ospfd_te"))
    (site / "ospfd_te/routing/queues.py").write_text("")
    with pytest.raises(OSError, match="have changed"):
        cache.write(site, {})


def test_a_folder_that_cannot_be_written_is_passed_over_or_named(tmp_path):
    (blocked := tmp_path / "file").touch()
    assert engine._keep({}, [blocked, tmp_path / "new"]) == tmp_path / "new"
    with pytest.raises(InputError, match="file: cannot keep the compiled engine here"):
        engine._keep({}, [blocked, blocked])


def test_a_terminal_gets_a_bar_that_ctrl_c_ends(site):
    terminal, far_end = pty.openpty()
    with start(site, "plan", *EVALUATE[1:], stderr=far_end) as process:
        os.close(far_end)
        assert COMPILING in read_terminal(terminal, until=COMPILING.encode())
        process.send_signal(signal.SIGINT)
        rest = read_terminal(terminal)
        assert process.stdout.read() == ""
    os.close(terminal)
    assert process.returncode == 130
    assert "Traceback" not in rest
    assert "Later runs" not in rest


@pytest.mark.slow
def test_two_at_once_install_what_the_containerfile_asks_for(site):
    recipe = (PACKAGE.parent / "deploy/Containerfile").read_text()
    words = recipe.partition("RUN /opt/ospfd-te/bin/ospfd-te ")[2].partition("\n")[0].split()
    for process in [start(site, *words), start(site, *words)]:
        assert process.communicate()[1].count(COMPILING) == 1
        assert process.returncode == 0
    (kept,) = site.glob("ospfd_te/__pycache__/engine-*")
    assert kept.stat().st_mode & 0o004
    # As in the image, the files are copied.
    shutil.copytree(site, moved := site.with_name(f"{site.name}-moved"), copy_function=shutil.copy)
    output, errors = start(moved, *EVALUATE).communicate()
    assert json.loads(output)["max_utilisation"] == pytest.approx(0.4)
    assert COMPILING not in errors
