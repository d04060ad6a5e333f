import pytest

from tests.support.pushing import KINDS, bench_of


@pytest.fixture
def bench(tmp_path):
    with bench_of(tmp_path) as made:
        yield made


@pytest.fixture(params=KINDS)
def any_bench(tmp_path, request):
    """One for each kind of transaction."""
    with bench_of(tmp_path, KINDS[request.param]) as made:
        yield made
