"""Gathers demands into traffic matrices, and refuses those that cannot be right."""

from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import PurePath

import numpy as np

from ospfd_te.errors import InputError, quoted
from ospfd_te.formats.text.remarks import remark
from ospfd_te.formats.text.units import format_rate
from ospfd_te.formats.traffic.demands import Demands, Matrix
from ospfd_te.memory import Need, require_memory
from ospfd_te.model.arrays import Bools, Floats, Ints
from ospfd_te.model.network import Network
from ospfd_te.model.traffic import Traffic

MAX_CELLS = 500_000_000
"""Matrices × routers × routers: 4 GB of rates."""


def build_traffic(
    parts: Sequence[Demands], network: Network, reachable_only: bool = True
) -> Traffic:
    """One matrix for each time or scenario, whichever files its rows are in."""
    matrices, positions = _merge_matrices(parts)
    size = len(network.routers)
    if not matrices:
        file = parts[0].file if parts else None
        raise InputError("there are no demands. Check what collects the traffic.", file)
    if len(matrices) * size * size > MAX_CELLS:
        cause = (
            f"{len(matrices):,} matrices of {size:,} routers are over the limit of "
            f"{MAX_CELLS:,} rates. Use a shorter period, or hourly means."
        )
        raise InputError(cause, parts[-1].file)
    require_memory(_need(parts, len(matrices), size), "reading and routing", size, len(matrices))
    rates = np.zeros((len(matrices), size, size))
    if reachable_only:
        reachable = np.isfinite(network.fewest_hops)
        for part in parts:
            _check_paths(part, network, reachable)
    _gather(rates.reshape(-1), parts, positions, network)
    _drop_self_demands(rates, parts)
    times = tuple(matrix.time for matrix in matrices if matrix.time)
    return Traffic(
        network.names,
        rates,
        _names(matrices),
        times if len(times) == len(matrices) else None,
        _weights(parts, network),
    )


def _need(parts: Sequence[Demands], matrices: int, size: int) -> Need:
    """The matrices, of which a row writes at most a huge page, and the least that uses them."""
    rates, routing = 9 * matrices * size**2, 70 * size**2
    return Need(min(rates, sum(map(len, parts)) * 2**22) + routing, rates + routing)


def in_time_order(matrices: Iterable[Matrix]) -> list[Matrix]:
    """Each matrix once: by time where all have one, and otherwise as they come."""
    distinct = list(dict.fromkeys(matrices))
    if all(matrix.time for matrix in distinct):
        distinct.sort(key=lambda matrix: matrix.time.timestamp() if matrix.time else 0)
    return distinct


def first_repeat(keys: Ints) -> tuple[int, int] | None:
    """The first row whose key came before, and the row where it did."""
    # Files are nearly in order, which the stable sort is quick at.
    if np.diff(np.sort(keys, kind="stable")).all():
        return None
    order = np.argsort(keys, kind="stable")
    row = int(order[1:][np.diff(keys[order]) == 0].min())
    return row, int(np.argmax(keys == keys[row]))


def _merge_matrices(parts: Sequence[Demands]) -> tuple[list[Matrix], list[Ints]]:
    """All matrices, and where each part's are among them."""
    keys = [
        [Matrix(name) if matrix == Matrix() else matrix for matrix in part.matrices]
        for part, name in zip(parts, _file_names(parts), strict=True)
    ]
    matrices = in_time_order(matrix for own in keys for matrix in own)
    index = {matrix: position for position, matrix in enumerate(matrices)}
    return matrices, [np.array([index[matrix] for matrix in own], dtype=np.int64) for own in keys]


def _names(matrices: Sequence[Matrix]) -> tuple[str, ...]:
    """A scenario's name stands alone, unless the scenario comes at several times."""
    uses = Counter(matrix.scenario for matrix in matrices)
    return tuple(m.scenario if m.scenario and uses[m.scenario] == 1 else m.name for m in matrices)


def _file_names(parts: Sequence[Demands]) -> list[str]:
    """Names for files that are one matrix each, distinct from each other and from scenarios."""
    stems = [PurePath(PurePath(part.file).name.removesuffix(".gz")).stem for part in parts]
    uses = Counter([*stems, *{matrix.scenario for part in parts for matrix in part.matrices}])
    # A file's name need not be valid UTF-8, and a scenario's has to be.
    return [
        (stem if uses[stem] == 1 else str(part.file)).encode(errors="replace").decode()
        for stem, part in zip(stems, parts, strict=True)
    ]


def _check_paths(part: Demands, network: Network, reachable: Bools) -> None:
    stranded = ~reachable[part.sources, part.targets] & (part.rates > 0)
    if stranded.any():
        row = int(stranded.argmax())
        remedy = "Add the missing link to the topology, or remove the demand."
        raise part.error(row, f"there is no path {_pair(part, row, network)}. {remedy}")


def _pair(part: Demands, row: int, network: Network) -> str:
    source, target = network.names[part.sources[row]], network.names[part.targets[row]]
    return f"from {quoted(source)} to {quoted(target)}"


def _gather(
    rates: Floats, parts: Sequence[Demands], positions: list[Ints], network: Network
) -> None:
    size, placed = len(network.routers), list(zip(parts, positions, strict=True))
    cells = ((at[it.matrix] * size + it.sources) * size + it.targets for it, at in placed)
    written = [
        np.stack([at[it.matrix], it.spellings]) for it, at in placed if it.spellings is not None
    ]
    if not written:
        _fill_all(rates, parts, cells, network)
        return
    _, first, slots = np.unique(np.hstack(written), axis=1, return_index=True, return_inverse=True)
    as_written = np.zeros(len(first))
    _fill_all(as_written, parts, np.split(slots, np.cumsum(list(map(len, parts)))[:-1]), network)
    np.add.at(rates, np.concatenate(list(cells))[first], as_written)


def _fill_all(
    rates: Floats, parts: Sequence[Demands], cells: Iterable[Ints], network: Network
) -> None:
    filled = np.zeros(len(rates), dtype=np.bool_)
    for part, own in zip(parts, cells, strict=True):
        _fill(rates, filled, own, part, network)


def _fill(rates: Floats, filled: Bools, cells: Ints, part: Demands, network: Network) -> None:
    if part.additive:
        np.add.at(rates, cells, part.rates)
    else:
        if not (cells[1:] > cells[:-1]).all():
            _check_repeats(cells, part, network)
        again = filled[cells]
        if (differs := again & (rates[cells] != part.rates)).any():
            row = int(differs.argmax())
            raise part.error(
                row,
                f"an earlier file has another rate {_pair(part, row, network)} in the matrix "
                f"{quoted(part.matrices[part.matrix[row]].name)}. Keep one of them.",
            )
        if again.any():
            remark("Counted once the %d rows that %s repeats.", again.sum(), part.file)
        rates[cells] = part.rates
    filled[cells] = True


def _check_repeats(cells: Ints, part: Demands, network: Network) -> None:
    if (repeat := first_repeat(cells)) is None:
        return
    row, first = repeat[0], int(part.lines[repeat[1]])
    raise part.error(
        row,
        f"duplicate demand {_pair(part, row, network)}"
        + (f", first on line {first}" if first else "")
        + ". Add the two up, or give each its own time or scenario.",
    )


def _drop_self_demands(rates: Floats, parts: Sequence[Demands]) -> None:
    looped = [(part, (part.sources == part.targets) & (part.rates > 0)) for part in parts]
    looped = [(part, rows) for part, rows in looped if rows.any()]
    if not looped:
        return
    part, rows = looped[0]
    line = part.lines[rows.argmax()]
    remark(
        "Left out traffic from a router to itself, which crosses no link: up to %s, in %d of "
        "the demands, first in %s.",
        format_rate(max(float(part.rates[rows].max()) for part, rows in looped)),
        sum(rows.sum() for _, rows in looped),
        f"{part.file} line {line}" if line else part.file,
    )
    diagonal = np.arange(rates.shape[1])
    rates[:, diagonal, diagonal] = 0


def _weights(parts: Sequence[Demands], network: Network) -> Floats | None:
    if all(part.weights is None for part in parts):
        return None
    size = len(network.routers)
    weights = np.full(size * size, np.nan)
    for part in parts:
        if part.weights is None:
            continue
        rows = np.flatnonzero(~np.isnan(part.weights))
        pairs, given = part.sources[rows] * size + part.targets[rows], part.weights[rows]
        _, first = np.unique(pairs, return_index=True)
        first = first[np.isnan(weights[pairs[first]])]
        weights[pairs[first]] = given[first]
        if (differs := weights[pairs] != given).any():
            at = int(differs.argmax())
            raise part.error(
                int(rows[at]),
                f"the pair {_pair(part, int(rows[at]), network)} already has the weight "
                f"{weights[pairs[at]]:g}. Give a pair the same weight in every matrix.",
            )
    weights[np.isnan(weights)] = 1.0
    return weights.reshape(size, size)
