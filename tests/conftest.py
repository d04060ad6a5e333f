"""Fixtures that every test folder may use."""

from pathlib import Path

import pytest
from hypothesis import settings

from tests.support import commands

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption(
        "--fresh-processes", action="store_true", help="start a new interpreter for each command"
    )


def pytest_configure(config):
    commands.fresh_processes = config.getoption("fresh_processes")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of public data sets beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public data sets in ../shared/data are absent")
    return folder
