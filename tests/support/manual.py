"""The manual's pages, as a Markdown reader sees them.

A `sh` block that needs root, systemd or the lab follows a comment naming the test that runs it:

    <!-- run by tests/deploy/test_unit.py -->

That test gets the block from `commands(page, run_by=__file__)`.
"""

import re
from dataclasses import dataclass
from pathlib import Path

from markdown_it import MarkdownIt

from tests.support.commands import ROOT

PAGES = ["README.md", *sorted(f"docs/{page.name}" for page in ROOT.glob("docs/*.md"))]
RUN_BY = re.compile(r"<!-- run by (\S+) -->")


@dataclass(frozen=True)
class Block:
    language: str
    text: str
    line: int
    run_by: Path | None
    follows_commands: bool


def tokens(page):
    return MarkdownIt().enable("table").parse((ROOT / page).read_text(encoding="utf-8"))


def spans(page, *kinds):
    """The inline tokens of these kinds, such as `code_inline` or `link_open`."""
    return [span for token in tokens(page) for span in token.children or () if span.type in kinds]


def blocks(page):
    found = []
    all_tokens = tokens(page)
    for before, token in zip([all_tokens[0], *all_tokens], all_tokens, strict=False):
        if token.type in ("fence", "code_block"):
            named = RUN_BY.match(before.content.strip()) if before.type == "html_block" else None
            run_by = ROOT / named[1] if named else None
            follows = before.info == "sh" and not found[-1].run_by
            found.append(Block(token.info, token.content, token.map[0] + 1, run_by, follows))
    return found


def commands(page, run_by=None):
    """The `sh` blocks that the page leaves to this test file, or else those that anyone can run."""
    runner = run_by and Path(run_by).resolve()
    return [it.text for it in blocks(page) if it.language == "sh" and it.run_by == runner]
