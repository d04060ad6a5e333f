"""The demands of one file or query, before they are gathered into matrices."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cache
from typing import NamedTuple, Self

import numpy as np

from ospfd_te.errors import InputError
from ospfd_te.formats.text.files import File
from ospfd_te.formats.text.naming import RouterFinder
from ospfd_te.formats.text.times import format_time
from ospfd_te.model.arrays import Bools, Floats, Ints
from ospfd_te.model.network import Network
from ospfd_te.model.traffic import MAX_RATE


class Matrix(NamedTuple):
    """What tells one matrix from another. With neither part, it is the whole of its file."""

    scenario: str | None = None
    time: datetime | None = None

    @property
    def name(self) -> str:
        return f"{self.scenario or ''} {format_time(self.time) if self.time else ''}".strip()


class Row(NamedTuple):
    """One demand, in bit/s. `line` is 0 where there are no lines."""

    line: int
    source: str
    target: str
    rate: float
    time: datetime | None = None
    scenario: str | None = None


@dataclass(frozen=True, eq=False)
class Demands:
    """Arrays with an entry for each row. `matrix` indexes `matrices`.

    A pair that comes twice in a matrix is an error, unless the format is `additive`, as flow
    records are. Then `kinds` may hold a hash of each row's cells in the columns `split_by`, which
    tell the rows of a pair apart. `weights` are NaN where a row gives none. Flow records cover
    `seconds` each. Where several names lead to one node, as the prefixes of an exit do,
    `spellings` numbers the pairs as they were written, and different ones add up.
    """

    file: File
    lines: Ints
    sources: Ints
    targets: Ints
    rates: Floats
    matrices: tuple[Matrix, ...]
    matrix: Ints
    weights: Floats | None = None
    additive: bool = False
    kinds: Ints | None = None
    split_by: frozenset[str] | None = None
    seconds: float | None = None
    spellings: Ints | None = None

    def __len__(self) -> int:
        return len(self.rates)

    def error(self, row: int, cause: str) -> InputError:
        return InputError(cause, self.file, int(self.lines[row]) or None)

    @property
    def exporters(self) -> set[int]:
        """The routers where this traffic enters."""
        return set(np.unique(self.sources).tolist())

    def take(self, rows: Bools | Ints) -> Self:
        return replace(
            self,
            lines=self.lines[rows],
            sources=self.sources[rows],
            targets=self.targets[rows],
            rates=self.rates[rows],
            matrix=self.matrix[rows],
            weights=None if self.weights is None else self.weights[rows],
            kinds=None if self.kinds is None else self.kinds[rows],
        )

    def only(self, kept: Bools) -> Self:
        """Only the matrices that are marked."""
        taken = self.take(kept[self.matrix])
        return replace(
            taken,
            matrices=tuple(m for m, keep in zip(self.matrices, kept, strict=True) if keep),
            matrix=(np.cumsum(kept) - 1)[taken.matrix],
        )


def collect(rows: Iterable[Row], network: Network, file: File, additive: bool = False) -> Demands:
    """Demands from rows that name their routers."""
    find = cache(RouterFinder(network).find)
    matrices: dict[tuple[str | None, datetime | None], int] = {}
    numbers, rates = [], []
    for line, source, target, rate, time, scenario in rows:
        matrix = matrices.setdefault((scenario, time), len(matrices))
        try:
            numbers += [line, find(source), find(target), matrix]
        except ValueError as error:
            raise InputError(str(error), file, line or None) from None
        if not 0 <= rate <= MAX_RATE:
            cause = f"{rate:g} cannot be a rate in bit/s. Check where it comes from."
            raise InputError(cause, file, line or None)
        rates.append(rate)
    lines, sources, targets, in_matrix = np.array(numbers, dtype=np.int64).reshape(-1, 4).T
    keys = tuple(Matrix(*key) for key in matrices)
    values = np.array(rates, dtype=np.float64)
    return Demands(file, lines, sources, targets, values, keys, in_matrix, additive=additive)
