import pytest

from tests.support.maintenance import desk_at


@pytest.fixture
def desk(tmp_path, monkeypatch):
    with desk_at(tmp_path, monkeypatch) as desk:
        yield desk
