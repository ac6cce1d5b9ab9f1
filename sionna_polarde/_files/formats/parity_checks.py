"""Parity-check matrices: MacKay's alist format, and the polar code that a matrix describes."""

from itertools import islice

import numpy as np

from ..._codes import Kernel, matrices
from ..._support import Array, checks, gf2
from . import text as plain
from .selection import MAX_VALUES


def frozen_mask(matrix: Array, kernels: tuple[Kernel, ...]) -> tuple[Array, int]:
    """The positions of u that are 0 in every word with these checks, and the number of independent checks."""
    matrices.check_length(matrix.shape[1])
    on_u: Array = np.ascontiguousarray(matrix.T, np.uint8)
    nodes = 1
    for kernel in kernels:  # x = u K turns a check h on x into K h on u
        on_u, nodes = kernel.matrix @ on_u.reshape(nodes, kernel.size, -1) & 1, nodes * kernel.size
    rows, pivots = gf2.reduced(on_u.reshape(matrix.T.shape).T)
    return np.isin(np.arange(matrix.shape[1]), pivots[rows.sum(axis=1) == 1]), len(rows)


def as_alist(matrix: Array) -> str:
    """Short lists are filled up with zeros, as MacKay's are."""
    sides = [[(np.flatnonzero(line) + 1).tolist() for line in side] for side in (matrix.T, matrix)]
    widths = [max(map(len, side), default=0) for side in sides]
    lines = [list(map(len, sides)), widths, *([len(own) for own in side] for side in sides)]
    lines += [own + [0] * (width - len(own)) for side, width in zip(sides, widths, strict=True) for own in side]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


def read_alist(text: str) -> Array | None:
    """None for a file of another kind. The lists may be filled up with zeros or not, and the rows' may be missing."""
    lines = [line for line in islice(plain.first_lines(text), 20) if line.is_data][:2]
    if [len(line.words) for line in lines] != [2, 2]:
        return None
    numbers = plain.read_list(text, lines[0], MAX_VALUES).astype(np.int64)
    n, count = (checks.integer("a size in its first line", size, 1, matrices.MAX_MATRIX_LENGTH) for size in numbers[:2])
    weights, places = numbers[4 : 4 + n + count], numbers[4 + n + count :]
    ones, places = weights[:n].sum(), places[places != 0] - 1
    is_whole = len(weights) == n + count and len(places) in (ones, 2 * ones)
    if not is_whole or weights.min() < 0 or weights[n:].sum() != ones:
        raise ValueError("it is a damaged alist: its lists do not have the lengths that it announces")
    if places.min(initial=0) < 0 or places[:ones].max(initial=0) >= count or places[ones:].max(initial=0) >= n:
        raise ValueError(f"it is a damaged alist: it lists a place outside its {count} rows and {n} columns")
    matrix = np.zeros((count, n), np.uint8)
    matrix[places[:ones], np.repeat(np.arange(n), weights[:n])] = 1
    by_rows = np.repeat(np.arange(count), weights[n:])[: len(places) - ones], places[ones:]
    if not np.array_equal(matrix.sum(axis=1), weights[n:]) or not matrix[by_rows].all():
        raise ValueError("it is a damaged alist: its rows and its columns disagree")
    return matrix
