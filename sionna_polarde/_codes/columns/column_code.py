"""A short linear code that protects one column of a concatenated code."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..._support import Array, checks, gf2

MAX_TRELLIS_BITS = 16


@dataclass(frozen=True, init=False, repr=False)
class ColumnCode:
    """A short binary linear code, which serves as the outer code of one column of a `ConcatenatedCode`.

    The generator is brought to reduced row echelon form. So the message bits appear in the codeword, and generators of
    the same code give equal values.

    Args:
        generator: A matrix [k, length] whose rows span the code. Rows may be strings such as "110". The code that holds
            only the zero word has the generator np.zeros((0, length)).

    Attributes:
        length: The number of bits in a codeword, up to 64.

    Raises:
        ValueError: If the rows are not binary or not linearly independent, or the code is too large for exact decoding:
            k or length - k must be at most 16.

    References:
        G. Bonik, S. Goreinov and N. Zamarashkin, arXiv:1207.4343, 2012.

    Examples:
        >>> ColumnCode([[1, 1, 0], [0, 1, 1]])
        ColumnCode(length=3, k=2, d=2)
    """

    length: int
    _rows: tuple[int, ...]

    def __init__(self, generator: Any) -> None:
        matrix = checks.binary_matrix("a generator", generator)
        k, length = matrix.shape
        checks.integer("the length of a column code", length, 1, checks.MAX_COLUMN_LENGTH)
        rows = gf2.echelon(gf2.to_words(matrix))
        if len(rows) < k:
            raise ValueError(f"the generator's {k} rows are linearly dependent: its rank is {len(rows)}")
        if min(k, length - k) > MAX_TRELLIS_BITS:
            raise ValueError(
                f"a [{length},{k}] column code is past the limit for exact decoding: "
                f"k or length - k must be at most {MAX_TRELLIS_BITS}"
            )
        object.__setattr__(self, "length", length)
        object.__setattr__(self, "_rows", rows)

    @property
    def k(self) -> int:
        """The dimension, which is the number of message bits."""
        return len(self._rows)

    @property
    def d(self) -> float:
        """The minimum distance. It is infinite if k is 0."""
        return next((w for w, count in enumerate(self.weight_distribution) if w and count), math.inf)

    @property
    def multiplicity(self) -> int:
        """The number of codewords of weight d."""
        return self.weight_distribution[int(self.d)] if self.k else 0

    @property
    def generator(self) -> Array:
        """The generator matrix [k, length], in reduced row echelon form."""
        return gf2.to_matrix(self._rows, self.length)

    @property
    def info_pos(self) -> Array:
        """The coordinates that carry the message bits, in ascending order."""
        return np.array([gf2.pivot(row) for row in self._rows], np.int64)

    @cached_property
    def weight_distribution(self) -> tuple[int, ...]:
        """The number of codewords of each weight from 0 to length. Above rate 1/2 it follows from that of the dual
        code.

        References:
            F. J. MacWilliams and N. J. A. Sloane, "The Theory of Error-Correcting Codes", North-Holland, 1977, chapter
            5.
        """
        n = self.length
        if 2 * self.k <= n:
            return _count_weights(self._rows, n)
        dual = _count_weights(gf2.dual(self._rows, n), n)
        return tuple(  # the MacWilliams identity
            sum(count * _krawtchouk(n, w, v) for v, count in enumerate(dual) if count) >> (n - self.k)
            for w in range(n + 1)
        )

    def __repr__(self) -> str:
        return f"ColumnCode(length={self.length}, k={self.k}, d={self.d})"


def from_words(words: Iterable[int], length: int) -> ColumnCode:
    return ColumnCode(gf2.to_matrix(list(words), length))


def _count_weights(basis: Iterable[int], length: int) -> tuple[int, ...]:
    weights = np.unpackbits(gf2.span(basis).view(np.uint8)).reshape(-1, 64).sum(axis=1, dtype=np.int64)
    return tuple(np.bincount(weights, minlength=length + 1).tolist())


def _krawtchouk(n: int, w: int, v: int) -> int:
    return sum((-1) ** j * math.comb(v, j) * math.comb(n - v, w - j) for j in range(min(v, w) + 1))
