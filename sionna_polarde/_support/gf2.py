"""Linear algebra over GF(2) on Python integers: bit j of a word is coordinate j."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from .types import Array


def to_words(matrix: Array) -> tuple[int, ...]:
    return tuple(sum(int(bit) << j for j, bit in enumerate(row)) for row in matrix)


def to_matrix(words: Sequence[int] | Array, length: int) -> Array:
    shifts = np.arange(length, dtype=np.uint64)
    return (np.asarray(words, np.uint64)[..., None] >> shifts & np.uint64(1)).astype(np.uint8)


def to_strings(words: Sequence[int], length: int) -> list[str]:
    return [format(word, f"0{length}b")[::-1] for word in words]


def transpose(words: Sequence[int], length: int) -> list[int]:
    return [sum((word >> j & 1) << i for i, word in enumerate(words)) for j in range(length)]


def support(word: int) -> list[int]:
    return [j for j in range(word.bit_length()) if word >> j & 1]


def pivot(word: int) -> int:
    return (word & -word).bit_length() - 1


def reduce(word: int, basis: Iterable[int]) -> int:
    """What is left of word after clearing, in order, the lowest bit of each basis word."""
    for row in basis:
        if word & row & -row:
            word ^= row
    return word


def complement(basis: Sequence[int], words: Iterable[int]) -> list[int]:
    """Words that extend the span of basis to include all of words."""
    rows = list(echelon(basis))
    known = len(rows)
    for word in words:
        if rest := reduce(word, rows):
            rows.append(rest)
    return rows[known:]


def echelon(words: Iterable[int]) -> tuple[int, ...]:
    """The reduced row echelon basis, which is unique to the span."""
    rows: list[int] = []
    for word in words:
        if rest := reduce(word, rows):
            rows = [reduce(row, [rest]) for row in rows] + [rest]
    return tuple(sorted(rows, key=pivot))


def dual(words: Sequence[int], length: int) -> list[int]:
    """One parity check for each non-pivot coordinate, which is that check's highest bit."""
    rows = echelon(words)
    pivots = {pivot(row) for row in rows}
    return [1 << j | sum(1 << pivot(row) for row in rows if row >> j & 1) for j in range(length) if j not in pivots]


def vanishing(words: Sequence[int], mask: int) -> list[int]:
    """A basis of the subcode that is zero wherever mask is set."""
    rows = list(echelon(words))
    for j in support(mask):
        hits = [row for row in rows if row >> j & 1]
        rows = [row for row in rows if not row >> j & 1] + [row ^ hits[0] for row in hits[1:]]
    return rows


def span(words: Iterable[int]) -> Array:
    """All combinations; bit i of the index says whether word i takes part."""
    sums = np.zeros(1, np.uint64)
    for word in words:
        sums = np.concatenate([sums, sums ^ np.uint64(word)])
    return sums


def reduced(matrix: Array, between_rows: Callable[[], object] = object) -> tuple[Array, Array]:
    """The reduced row echelon form of a large matrix of 0 and 1, without its zero rows, and the pivot of each row."""
    length, pivots = matrix.shape[1], np.full(len(matrix), -1)
    packed = np.packbits(np.pad(matrix, ((0, 0), (0, -length % 64))), axis=1, bitorder="little")
    rows = np.ascontiguousarray(packed).view("<u8")
    for number, row in enumerate(rows):
        between_rows()
        if (used := np.flatnonzero(row)).size:
            first, lowest = used[0], pivot(int(row[used[0]]))
            others = np.flatnonzero(rows[:, first] & np.uint64(1 << lowest))
            rows[others[others != number], first:] ^= row[first:]
            pivots[number] = 64 * first + lowest
    order = np.argsort(pivots)[np.count_nonzero(pivots < 0) :]
    return np.unpackbits(rows[order].view(np.uint8), axis=1, count=length, bitorder="little"), pivots[order]
