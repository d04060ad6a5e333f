"""The errors that users see. Each kind has its exit status."""

import difflib
import json
from collections.abc import Iterable
from os import PathLike


class OspfdTeError(Exception):
    """An error whose message is written for the operator: where, what, and what next."""

    exit_status = 1


class RefusedError(OspfdTeError):
    """A check said no."""


class InputError(OspfdTeError):
    """Bad input or usage."""

    exit_status = 2

    def __init__(
        self, cause: str, file: str | PathLike[str] | None = None, line: int | None = None
    ) -> None:
        super().__init__(cause, file, line)
        self.cause = cause
        self.file = file
        self.line = line

    def __str__(self) -> str:
        if self.file is None:
            return self.cause
        place = str(self.file) if self.line is None else f"{self.file} line {self.line}"
        return f"{place}: {self.cause}"


class MisfitError(InputError):
    """No traffic would give these counters under these costs."""


class RouterError(OspfdTeError):
    """A router failed, or could not be reached."""

    exit_status = 3


def quoted(text: str) -> str:
    """Users' text in quotes, with control characters escaped so that it stays on one line."""
    return json.dumps(text, ensure_ascii=False)


def printable(text: str) -> str:
    """Users' text on one line, with an escape in place of whatever a terminal would act on."""
    return "".join(it if it.isprintable() else it.encode("unicode_escape").decode() for it in text)


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """The cause for a name that does not exist, with the nearest one that does."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    cause = f"no {kind} is named {quoted(name)}."
    # Routers go by short forms of cities, and those are far from the long ones by their letters.
    short = [key for key in by_folded if len(key) > 2 and name.casefold().startswith(key)]
    close = difflib.get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.8 if short else 0.5)
    if close := close or sorted(short, key=len, reverse=True):
        return f"{cause} Did you mean {quoted(by_folded[close[0]])}?"
    examples = ", ".join(quoted(candidate) for candidate in list(by_folded.values())[:5])
    return f"{cause} Use a name such as {examples}." if examples else cause
