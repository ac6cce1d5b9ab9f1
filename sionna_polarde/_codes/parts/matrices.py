"""Generator and parity-check matrices."""

from collections.abc import Callable

import numpy as np

from ..._support import Array, gf2, parallel

MAX_MATRIX_LENGTH = 2**14
_ROWS_AT_ONCE = 512


def check_length(n: int) -> None:
    if n > MAX_MATRIX_LENGTH:
        raise ValueError(f"n = {n} is past the limit of 2^14 = {MAX_MATRIX_LENGTH} for a code's matrices")


def generator(encode: Callable[[Array], Array], k: int, n: int) -> Array:
    """Without the word of the zero message, which a CRC's offset adds to all."""
    check_length(n)
    rows = np.empty((k, n), np.uint8)
    for first in range(0, k, _ROWS_AT_ONCE):
        rows[first : first + _ROWS_AT_ONCE] = encode(np.eye(min(_ROWS_AT_ONCE, k - first), k, first, np.uint8))
    return rows ^ encode(np.zeros(k, np.uint8))


def dual(matrix: Array) -> Array:
    """Independent rows that span all words which are orthogonal to those of matrix."""
    rows, pivots = gf2.reduced(matrix, parallel.stop_if_due)
    free = np.delete(np.arange(matrix.shape[1]), pivots)
    checks = np.zeros((len(free), matrix.shape[1]), np.uint8)
    checks[:, pivots], checks[np.arange(len(free)), free] = rows[:, free].T, 1
    return checks
