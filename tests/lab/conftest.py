"""One lab serves every test, and is put back to its first state before each."""

import pytest

from tests.lab.network import running_lab, why_no_lab

_FINDINGS = pytest.StashKey[list]()


@pytest.fixture(scope="session")
def _session_lab(tmp_path_factory):
    if reason := why_no_lab():
        pytest.skip(reason)
    with running_lab(tmp_path_factory.mktemp("lab")) as lab:
        yield lab


@pytest.fixture
def lab(_session_lab):
    _session_lab.reset()
    return _session_lab


@pytest.fixture
def report(request):
    """Takes a sentence on what was measured, to print at the end of the run."""
    return request.config.stash.setdefault(_FINDINGS, []).append


def pytest_terminal_summary(terminalreporter, config):
    if findings := config.stash.get(_FINDINGS, []):
        terminalreporter.section("measured in the lab")
        for sentence in findings:
            terminalreporter.line(sentence)
