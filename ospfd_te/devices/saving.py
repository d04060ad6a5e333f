"""A router saves all of its configuration or none, so a save takes other people's changes along."""

import logging
from collections.abc import Sequence

from ospfd_te.errors import quoted
from ospfd_te.model.wording import listing

log = logging.getLogger(__name__)


def tell_of_saving(router: str, theirs: Sequence[str] = ()) -> None:
    """`theirs` are the interfaces on which someone is known to have had an unsaved cost."""
    saved = f"Saved the whole configuration of {router}"
    if theirs:
        names = listing([quoted(name) for name in theirs])
        log.warning("%s, with someone's unsaved changes to %s.", saved, names)
    else:
        log.info("%s, with anything that others had left unsaved.", saved)
