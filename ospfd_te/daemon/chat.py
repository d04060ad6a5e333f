"""The webhook's document as a chat message. A name in it is never taken for markup or a mention."""

import html
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from ospfd_te.model.wording import first_sentences

Document: TypeAlias = Mapping[str, Any]

_MOST_CHANGES = 25


def _lines(document: Document) -> list[str]:
    changes = [
        "{router} {interface} (to {neighbour}): cost {from} → {to}".format_map(change)
        for change in document.get("changes", ())
    ]
    return [document["text"], *first_sentences(changes, _MOST_CHANGES)]


def _slack(document: Document) -> Document:
    """Slack makes a link of a bare address, and reads &, < and > even with its markup off."""
    lines = [*_lines(document), *filter(None, [document.get("url")])]
    return {"text": html.escape("\n".join(lines), quote=False), "mrkdwn": False}


def _teams(document: Document) -> Document:
    """A TextRun is plain text, where a TextBlock is Markdown."""
    links = filter(None, [document.get("url")])
    card = {
        "type": "AdaptiveCard",
        "version": "1.2",
        "body": [
            {"type": "RichTextBlock", "inlines": [{"type": "TextRun", "text": line}]}
            for line in _lines(document)
        ],
        "actions": [
            {"type": "Action.OpenUrl", "title": "Open the page", "url": it} for it in links
        ],
    }
    attachment = {"contentType": "application/vnd.microsoft.card.adaptive", "content": card}
    return {"type": "message", "attachments": [attachment]}


FORMATS: Mapping[str, Callable[[Document], Document]] = {
    "json": dict,
    "slack": _slack,
    "teams": _teams,
}
