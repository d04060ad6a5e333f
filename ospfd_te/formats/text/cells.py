"""Names in CSV cells, which a spreadsheet must not take for formulas."""

import re

# Where the list separator is a semicolon, a spreadsheet starts a cell after one.
_START = r"(?<![^;\t\r\n])"
_FORMULA = r"""(?=['"\s]*[-=+@])"""


def as_cell(name: str) -> str:
    """With an apostrophe before whatever would start a formula."""
    return re.sub(_START + _FORMULA, "'", name)


def from_cell(cell: str) -> str:
    """Undoes `as_cell`."""
    return re.sub(f"{_START}'{_FORMULA}", "", cell)
