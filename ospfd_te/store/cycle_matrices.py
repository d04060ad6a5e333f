"""The matrices in cycles' plans and inputs, each stored once and to the last bit.

Most of a cycle's scenarios are those of the cycle before. The one that is not, the mean of the
present period, is a weighted sum of matrices that are stored already. Such a matrix is kept as the
weights, and as how far each rate is from that sum, which is only rounding.
"""

import hashlib
import json
import math
import zlib
from collections.abc import Sequence

import numpy as np

from ospfd_te.model.arrays import Floats
from ospfd_te.store.database import CorruptStoreError, Database

_Terms = list[tuple[int, float]]
"""The ids of matrices that are stored whole, each with its weight."""

_MOST_TERMS = 24
"""The eight periods' means, and the matrices of an hour in which one is read every five minutes."""
_SAMPLED_RATES = 4096
_NEGLIGIBLE = 1e-9
_MIDDLE = 128
"""Added to each difference, so that a small one of either sign changes only the lowest byte."""


class CycleMatrices:
    """For one transaction or snapshot. A matrix is flat here, and its users know its shape."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._samples: dict[int, Floats] = {}

    def keep(self, cycle: int, matrices: Floats) -> list[int]:
        """The ids of one matrix or a stack of them, which last as long as the cycle's files.

        The last is stored first: it is the one just measured, which the means are made of.
        """
        flat = np.ascontiguousarray(matrices, "<f8").reshape(-1, math.prod(matrices.shape[-2:]))
        return [self._keep(cycle, matrix) for matrix in flat[::-1]][::-1]

    def read(self, ids: Sequence[int]) -> Floats:
        return np.array([self._read(number) for number in ids])

    def prune(self) -> None:
        """Drops those that no cycle with files can need."""
        self._database.write(
            "DELETE FROM cycle_matrices WHERE NOT EXISTS "
            "(SELECT 1 FROM cycle_files WHERE cycle BETWEEN first_cycle AND last_cycle)"
        )

    def _keep(self, cycle: int, matrix: Floats) -> int:
        digest = hashlib.sha256(matrix.data).digest()
        found = self._database.query(
            "SELECT id, terms FROM cycle_matrices WHERE sha256 = ?", [digest]
        )
        if found:
            number, terms = int(found[0]["id"]), json.loads(found[0]["terms"])
        else:
            terms = self._terms_of(matrix)
            apart = matrix.view("<u8") - self._sum(terms, len(matrix)).view("<u8") + _MIDDLE
            number = self._database.write(
                "INSERT INTO cycle_matrices VALUES (NULL, ?, ?, ?, ?, ?, ?)",
                [cycle, cycle, digest, len(matrix), json.dumps(terms), _packed(apart.tobytes())],
            )
        self._database.write(
            "UPDATE cycle_matrices SET first_cycle = min(first_cycle, ?), "
            "last_cycle = max(last_cycle, ?) WHERE id IN (SELECT value FROM json_each(?))",
            [cycle, cycle, json.dumps([number, *(term for term, _ in terms)])],
        )
        return number

    def _read(self, number: int) -> Floats:
        rows = self._database.query("SELECT * FROM cycle_matrices WHERE id = ?", [number])
        try:
            (row,) = rows
            total = self._sum(json.loads(row["terms"]), row["size"])
            bits = np.frombuffer(_unpacked(row["zlib"]), "<u8") - _MIDDLE + total.view("<u8")
            if hashlib.sha256(bits.data).digest() == row["sha256"]:
                return np.asarray(bits.view("<f8"))
        except (ValueError, zlib.error):
            pass
        raise CorruptStoreError(f"{self._database.path} is corrupt: matrix {number} is damaged.")

    def _sum(self, terms: _Terms, size: int) -> Floats:
        """One operation at a time, since only those round alike on every machine."""
        total = np.zeros(size, "<f8")
        for number, weight in terms:
            total += weight * self._read(number)
        return total

    def _terms_of(self, matrix: Floats) -> _Terms:
        """By least squares on some of its rates. None, unless they give it but for rounding."""
        wanted = _sample(matrix)
        counted = wanted > _NEGLIGIBLE
        if counted.sum() < 10 * _MOST_TERMS:
            return []
        rows = self._database.query(
            "SELECT id FROM cycle_matrices WHERE terms = '[]' AND size = ? "
            "ORDER BY last_cycle DESC, id DESC LIMIT ?",
            [len(matrix), _MOST_TERMS],
        )
        if not (ids := [int(row["id"]) for row in rows]):
            return []
        for number in set(ids) - self._samples.keys():
            self._samples[number] = _sample(self._read(number)).copy()
        shares = np.array([self._samples[number][counted] / wanted[counted] for number in ids]).T
        used = np.abs(shares * _weights(shares)).max(axis=0) > _NEGLIGIBLE
        weights = _weights(shares[:, used])
        if np.abs(shares[:, used] @ weights - 1).max() > _NEGLIGIBLE:
            return []
        return list(zip(np.array(ids)[used].tolist(), weights.tolist(), strict=True))


def _sample(matrix: Floats) -> Floats:
    return matrix[:: max(1, len(matrix) // _SAMPLED_RATES)]


def _weights(shares: Floats) -> Floats:
    """With which each row adds up to 1 most nearly. The second round corrects the last bits."""
    weights = np.zeros(shares.shape[1])
    for _ in range(2):
        weights += np.linalg.lstsq(shares, 1 - shares @ weights)[0]
    return weights


def _packed(numbers: bytes) -> bytes:
    """The first byte of every number, then the second, and so on: that brings like to like."""
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    planes = np.frombuffer(numbers, np.uint8).reshape(-1, 8).T
    return packer.compress(planes.tobytes()) + packer.flush()


def _unpacked(packed: bytes) -> bytes:
    return np.frombuffer(zlib.decompress(packed), np.uint8).reshape(8, -1).T.tobytes()
