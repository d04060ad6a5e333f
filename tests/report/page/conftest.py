from contextlib import ExitStack

import pytest

from tests.support.browser import chromium, opened


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def show(browser, tmp_path):
    """Opens HTML from a file, as a user does."""
    with ExitStack() as stack:

        def open_page(text, **options):
            path = tmp_path / "page.html"
            path.write_text(text, encoding="utf-8")
            return stack.enter_context(opened(browser, path, **options))

        yield open_page
