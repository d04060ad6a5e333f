"""`backup`, and the runbook's move to another machine."""

import re
import shlex
import shutil
import sqlite3
import stat
from contextlib import closing
from itertools import count
from pathlib import Path
from threading import Event, Thread

import pytest

from ospfd_te.errors import InputError
from ospfd_te.model.network import Interface
from ospfd_te.simulator.config import write_config
from ospfd_te.simulator.fleet import simulate
from ospfd_te.store.backup import back_up
from ospfd_te.store.database import FILE_NAME, CorruptStoreError, open_database
from ospfd_te.store.state import read_state
from tests.promises.driving import run, run_json
from tests.support.daemon import NETWORK, SEARCH, edit_config, write_inputs
from tests.support.pushing import bench_of

RUNBOOK = Path(__file__).parents[2] / "docs/deploying.md"


def follow(step, machine, backup):
    """Runs a line of the runbook. One cycle stands for the service, and we are its user."""
    config = machine / "etc/config.yaml"
    places = {
        "/etc/ospfd-te": config.parent,
        "/var/lib/ospfd-te": machine / "state",
        "/var/tmp/ospfd-te.db": backup,
    }
    for written, here in places.items():
        step = step.replace(written, shlex.quote(str(here)))
    match shlex.split(step.strip().removeprefix("sudo -u ospfd-te ")):
        case ["ospfd-te", *arguments]:
            run(*arguments)
        case ["install", "-d", *_, folder]:
            Path(folder).mkdir()
        case ["install", *_, source, target]:
            shutil.copy(source, target)
        case ["systemctl", "enable", *_]:
            assert run_json("run", "--once", "--config", config)["fault"] is None
        case other:
            assert other[:2] == ["systemctl", "disable"]


@pytest.mark.slow
def test_the_daemon_moves_to_another_machine_as_the_runbook_says(tmp_path):
    section = RUNBOOK.read_text().split("## Moving to another machine")[1].split("\n## ")[0]
    blocks = re.findall(r"```sh\n(.*?)\n *```", section, re.DOTALL)
    old, new, backup = tmp_path / "old", tmp_path / "new", tmp_path / "copy.db"
    (old / "etc").mkdir(parents=True)
    topology, traffic = write_inputs(old / "etc")
    with simulate(NETWORK, tmp_path) as routers:
        config = write_config(old / "etc", routers.inventory, topology, [traffic], plan=SEARCH)
        edit_config(config, state_dir="../state", topology=topology.name, traffic=traffic.name)
        flag = ("--config", config)
        digest = run_json("run", "--once", *flag)["plan"]["digest"]
        run("approve", digest, "--ticket", "CHG-1", *flag)
        assert run_json("run", "--once", *flag)["outcome"] == "pushed"
        routers.set_cost(edited := Interface("e", "e5"), 16)
        run("run", "--once", *flag)
        looks = ("overrides", "--json"), ("overrides", "--cli")
        shown = [run(*look, *flag) for look in looks]
        pushes = run_json("history", "--pushes", *flag)["pushes"]

        for step in blocks[0].splitlines():
            follow(step, old, backup)
        shutil.copytree(old / "etc", new / "etc")
        shutil.rmtree(old)
        for step in "\n".join(blocks[1:]).splitlines():
            follow(step, new, backup)

        flag = ("--config", new / "etc/config.yaml")
        assert run_json("run", "--once", *flag)["fault"] is None
        status = run_json("status", *flag)
        assert (status["paused"], len(status["recent"]), len(status["edits"])) == (None, 5, 1)
        assert [run(*look, *flag) for look in looks] == shown
        assert run_json("history", "--pushes", *flag)["pushes"] == pushes
        run("rollback", "--yes", *flag)
        assert routers.costs() == [16 if arc.owner == edited else arc.cost for arc in NETWORK.arcs]


def test_a_copy_made_in_the_middle_of_a_step_has_that_step_open(tmp_path):
    restored, made = tmp_path / "restored", []
    restored.mkdir()
    with bench_of(tmp_path) as bench:
        bench.at("d", "commit", lambda: made.append(back_up(bench.state_dir, restored / FILE_NAME)))
        assert bench.push().steps_landed == 3
        assert not back_up(bench.state_dir, tmp_path / "later.db").is_mid_push
    assert made[0].is_mid_push
    assert [path.name for path in restored.iterdir()] == [FILE_NAME]
    with read_state(restored) as state:
        assert (state.journal.open_step().router, len(state.journal.overrides())) == ("d", 2)


@pytest.fixture
def state_dir(tmp_path):
    with open_database(tmp_path / "state") as database:
        database.write("INSERT INTO controls VALUES ('padding', zeroblob(2000000))")
    return tmp_path / "state"


def test_no_copy_has_half_of_a_transaction(state_dir, tmp_path):
    done, begun = Event(), Event()

    def write():
        with open_database(state_dir) as database:
            for number in count():
                with database.transaction():
                    database.write("INSERT INTO dialects_pushed VALUES (?)", [number])
                    database.write("INSERT INTO controls VALUES (?, '')", [number])
                begun.set()
                if done.is_set():
                    return

    (writer := Thread(target=write)).start()
    try:
        assert begun.wait(60)
        for _ in range(10):
            back_up(state_dir, tmp_path / "copy.db")
            with closing(sqlite3.connect(tmp_path / "copy.db")) as copy:
                counts = "SELECT count(*), (SELECT count(*) - 1 FROM controls) FROM dialects_pushed"
                one, other = copy.execute(counts).fetchone()
                assert one == other > 0
    finally:
        done.set()
        writer.join()
    assert stat.S_IMODE((tmp_path / "copy.db").stat().st_mode) == 0o600


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("state/state.db", "the state itself"),
        ("state/../state/state.db-wal", "the state itself"),
        ("link", "the state itself"),
        ("notes.txt", "not an earlier backup"),
        ("restored/state.db", "not an earlier backup"),
        ("gone.db", "gone.db-wal"),
        ("nowhere/copy.db", "cannot write"),
    ],
)
def test_nothing_but_an_earlier_backup_is_replaced(state_dir, tmp_path, name, cause):
    (tmp_path / "link").symlink_to(state_dir / FILE_NAME)
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "gone.db-wal").touch()
    (tmp_path / "restored").mkdir()
    back_up(state_dir, tmp_path / "restored" / FILE_NAME)
    open_database(tmp_path / "restored").close()

    def files():
        return {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

    before = files()
    with pytest.raises(InputError, match=cause):
        back_up(state_dir, tmp_path / name)
    assert files() == before


def test_a_damaged_or_missing_state_leaves_the_earlier_backup(state_dir, tmp_path):
    back_up(state_dir, copy := tmp_path / "copy.db")
    before = copy.read_bytes()
    with (state_dir / FILE_NAME).open("r+b") as file:
        file.seek(1_000_000)
        file.write(b"\xff" * 20_000)
    with pytest.raises(CorruptStoreError):
        back_up(state_dir, copy)
    shutil.rmtree(state_dir)
    with pytest.raises(InputError, match="no state here"):
        back_up(state_dir, copy)
    assert (list(tmp_path.iterdir()), copy.read_bytes()) == ([copy], before)
