"""Whatever a page links to or names in passing is there."""

import re
from itertools import pairwise
from urllib.parse import urlsplit

import pytest
from typer.main import get_command

from ospfd_te.cli.main import build_app
from tests.support.manual import PAGES, ROOT, spans, tokens

OPTION = re.compile(r"(?<!\S)--[a-z][a-z-]*")
NOT_COMMANDS = {"sets ae0.0 to 20"}  # A commit's comment.


def anchors(page):
    """As GitHub makes them of the headings."""
    headings = [text for tag, text in pairwise(tokens(page)) if tag.type == "heading_open"]
    return {re.sub(r"[^\w -]", "", it.content.lower()).replace(" ", "-") for it in headings}


def links(page):
    """Each link within the project, as written, with its file and anchor."""
    for span in spans(page, "link_open", "image"):
        written = span.attrs.get("href") or span.attrs["src"]
        url = urlsplit(written)
        if not url.scheme:
            file = (ROOT / page).parent / url.path if url.path else ROOT / page
            yield written, file.resolve(), url.fragment


@pytest.mark.parametrize("page", PAGES)
def test_every_link_leads_to_a_file_and_a_heading(page):
    broken = [
        written
        for written, file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]
    assert not broken


def test_the_readme_leads_to_every_page():
    assert {ROOT / page for page in PAGES[1:]} <= {file for _, file, _ in links("README.md")}


@pytest.fixture(scope="module")
def options():
    """The options of each command, and under "" those of any."""
    root = get_command(build_app())
    known = {
        name: {"--help", *(it for each in command.params for it in each.opts + each.secondary_opts)}
        for name, command in root.commands.items()
    }
    return known | {"": {"--version"}.union(*known.values())}


@pytest.mark.parametrize("page", PAGES)
def test_every_command_and_option_in_the_text_exists(page, options):
    unknown = []
    for span in spans(page, "code_inline"):
        text = span.content.removeprefix("ospfd-te ")
        first = text.partition(" ")[0]
        command = "" if OPTION.match(first) else first
        if command in options:
            if set(OPTION.findall(text)) - options[command]:
                unknown.append(span.content)
        elif text != span.content and first.islower() and text not in NOT_COMMANDS:
            unknown.append(span.content)
    assert not unknown
