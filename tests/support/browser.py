"""Opens pages in Debian's Chromium, and fails a test whose page errs or reaches for the network."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright


@contextmanager
def chromium():
    path = shutil.which("chromium")
    if path is None:
        pytest.skip("Debian's chromium is not installed: run .ci/install-packages")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def opened(browser, path, **options):
    """`path` is a file, or the URL of a daemon that the test serves, which may go down.

    The timers of a served page run only when the test moves its clock on.
    """
    faults, is_served = [], isinstance(path, str)
    url = path if is_served else path.as_uri()
    allowed = url.rpartition("/")[0] + "/" if is_served else url

    def note(message):
        if not (is_served and message.text.startswith("Failed to load resource")):
            faults.append(message.text)

    with browser.new_context(offline=not is_served, **options) as context:
        context.set_default_timeout(180_000)
        page = context.new_page()
        page.on("console", note)
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda sent: sent.url.startswith(allowed) or faults.append(sent.url))
        if is_served:
            page.clock.install(time=0)
            page.clock.pause_at(1)
        page.goto(url)
        yield page
    assert not faults, faults
