import pytest

from ospfd_te.errors import InputError
from ospfd_te.store import database as module
from ospfd_te.store.database import FILE_NAME, CorruptStoreError, open_database


def test_a_transaction_that_fails_leaves_nothing(tmp_path):
    def write_and_fail(database):
        with database.transaction(), database.transaction() as nested:
            nested.execute("INSERT INTO dialects_pushed VALUES ('ietf')")
            raise KeyError

    with open_database(tmp_path) as database:
        with pytest.raises(KeyError):
            write_and_fail(database)
        assert database.query("SELECT * FROM dialects_pushed") == []


def test_an_older_database_is_upgraded_and_a_newer_one_refused(tmp_path, monkeypatch):
    with open_database(tmp_path) as database:
        database.query("INSERT INTO dialects_pushed VALUES ('ietf')")
    with monkeypatch.context() as later_release:
        more = (*module.MIGRATIONS, ("ALTER TABLE dialects_pushed ADD note DEFAULT 'new'",))
        later_release.setattr(module, "MIGRATIONS", more)
        with open_database(tmp_path) as database:
            assert tuple(database.query("SELECT * FROM dialects_pushed")[0]) == ("ietf", "new")
    with pytest.raises(InputError, match="a later release wrote this database"):
        open_database(tmp_path)


def test_a_corrupt_file_is_left_as_it_is(tmp_path):
    (tmp_path / FILE_NAME).write_text("not a database" * 100)
    with pytest.raises(CorruptStoreError):
        open_database(tmp_path)
    assert (tmp_path / FILE_NAME).read_text() == "not a database" * 100
