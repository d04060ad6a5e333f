"""One lab of each layout serves its tests, and is put back to its first state before each."""

import shutil

import pytest

from tests.lab.network import LONGEST_RUN_SECONDS, running_lab, why_no_lab

_FINDINGS = pytest.StashKey[list]()


@pytest.fixture(scope="session")
def lab_can_run():
    if reason := why_no_lab():
        pytest.skip(reason)


@pytest.fixture(scope="session")
def started_lab(lab_can_run):
    """A module that needs another layout has its own fixture of this name."""
    with running_lab(LONGEST_RUN_SECONDS) as lab:
        yield lab


@pytest.fixture
def lab(started_lab, request, tmp_path):
    """The lab's logs go with it, so a test that fails gets a copy."""
    failures = request.session.testsfailed
    started_lab.reset()
    yield started_lab
    if request.session.testsfailed > failures:
        kept = shutil.copytree(started_lab.sandbox.logs, tmp_path / "logs")
        print(f"The lab's logs are in {kept}.")


@pytest.fixture
def report(request):
    """Takes a sentence on what was measured, to print at the end of the run."""
    return request.config.stash.setdefault(_FINDINGS, []).append


def pytest_terminal_summary(terminalreporter, config):
    if findings := config.stash.get(_FINDINGS, []):
        terminalreporter.section("measured in the lab")
        for sentence in findings:
            terminalreporter.line(sentence)
