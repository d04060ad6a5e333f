"""Tells the user what a reader left out or assumed, without saying it for each of 1,000 files."""

import logging
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ospfd_te.formats.text.files import File
from ospfd_te.model.wording import count

_log = logging.getLogger("ospfd_te.formats")
_MOST_ALIKE = 3
_made: ContextVar[Counter[str] | None] = ContextVar("remarks", default=None)


def remark(sentence: str, *values: object) -> None:
    """Logs a warning, whose sentence has % placeholders for the values."""
    if (made := _made.get()) is not None:
        made[sentence] += 1
        if made[sentence] > _MOST_ALIKE:
            return
    _log.warning(sentence, *values)


@contextmanager
def few_alike(place: File) -> Iterator[None]:
    """Inside this, each sentence is logged a few times and then only counted."""
    made: Counter[str] = Counter()
    token = _made.set(made)
    try:
        yield
    finally:
        _made.reset(token)
    if more := sum(max(0, times - _MOST_ALIKE) for times in made.values()):
        remark("Held back %s like these about %s.", count(more, "more warning"), place)
