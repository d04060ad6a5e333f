"""Rows of one pair add up only where a column tells them apart, whichever files they are in."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ospfd_te.errors import InputError, quoted
from ospfd_te.formats.text.remarks import remark
from ospfd_te.formats.traffic.demands import Demands, Matrix
from ospfd_te.model.arrays import Bools, Ints
from ospfd_te.model.wording import count


def without_repeats(parts: Sequence[Demands]) -> list[Demands]:
    """A row that comes again is counted once, or refused if its rate differs."""
    if not any(part.additive for part in parts):
        return list(parts)
    members: dict[Matrix | int, list[tuple[int, Ints]]] = defaultdict(list)
    for place, part in enumerate(parts):
        ends = np.cumsum(np.bincount(part.matrix, minlength=len(part.matrices)))
        by_matrix = np.split(np.argsort(part.matrix, kind="stable"), ends)
        for matrix, rows in zip(part.matrices, by_matrix, strict=False):
            members[place if matrix == Matrix() else matrix].append((place, rows))
    again = [np.zeros(len(part), dtype=np.bool_) for part in parts]
    for each in members.values():
        pieces = [parts[place].take(rows) for place, rows in each]
        _check_columns(pieces)
        if marked := [(place, rows) for place, rows in each if parts[place].kinds is not None]:
            found = _repeated([piece for piece in pieces if piece.kinds is not None])
            for (place, rows), flags in zip(marked, found, strict=True):
                again[place][rows] = flags
    for part, flags in zip(parts, again, strict=True):
        if flags.any():
            remark("Counted once the %s that %s repeats.", count(flags.sum(), "row"), part.file)
    return [part.take(~it) if it.any() else part for part, it in zip(parts, again, strict=True)]


def _pairs(piece: Demands) -> Ints:
    return piece.sources << 32 | piece.targets


def _check_columns(pieces: Sequence[Demands]) -> None:
    """Two files that break a pair down in different ways may well hold the same traffic."""
    earlier: dict[object, list[Demands]] = defaultdict(list)
    for piece in pieces:
        layout = piece.file if piece.additive and piece.kinds is None else piece.split_by
        others = (it for key, alike in earlier.items() if key != layout for it in alike)
        for other in others:
            if (shared := np.isin(_pairs(piece), _pairs(other))).any():
                raise piece.error(
                    int(shared.argmax()),
                    f"{other.file} has this pair at the same time, and no column of both files "
                    "tells the rows apart. Keep one of the files.",
                )
        earlier[layout].append(piece)


def _repeated(pieces: Sequence[Demands]) -> list[Bools]:
    """For each piece of one matrix, the rows that came before."""
    kinds = np.concatenate([piece.kinds for piece in pieces if piece.kinds is not None])
    keys = kinds ^ np.concatenate([_pairs(piece) for piece in pieces])
    rates = np.concatenate([piece.rates for piece in pieces])
    _, firsts, of_row = np.unique(keys, return_index=True, return_inverse=True)
    first = firsts[of_row]
    if (differs := rates != rates[first]).any():
        places = [(piece.file, int(line)) for piece in pieces for line in piece.lines]
        (file, line), row = places[first[differs.argmax()]], int(differs.argmax())
        where = f"line {line}" if file == places[row][0] else f"{quoted(str(file))} line {line}"
        raise InputError(
            f"{where} has this pair at the same time, and no other column tells the rows apart. "
            "Keep one, or give each period its own time. Let pmacct write a file for each bin, "
            "or JSON with print_history.",
            *places[row],
        )
    ends = np.cumsum([len(piece) for piece in pieces])
    return np.split(first != np.arange(len(keys)), ends[:-1])
