"""Shaping bits: inputs of the last level's polar transform that carry no payload, and are chosen for the least energy.

Source: O. İşcan, R. Böhnke and W. Xu, arXiv:1910.13240, 2019.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from ..._support import Array, checks, gf2
from ..columns.column_code import ColumnCode


@cache
def polar_rows(length: int) -> tuple[int, ...]:
    """Those of a column's own polar transform, as words."""
    return tuple(sum(1 << j for j in range(length) if j & i == j) for i in range(length))


def words_of_columns(inputs: Array, column_length: int) -> dict[int, list[int]]:
    """What each of these inputs of the whole transform adds to its column."""
    words: dict[int, list[int]] = {}
    for column, row in zip(*(part.tolist() for part in np.divmod(inputs, column_length)), strict=True):
        words.setdefault(column, []).append(polar_rows(column_length)[row])
    return words


def holds_words(column: ColumnCode, words: list[int]) -> bool:
    return len(gf2.echelon([*column._rows, *words])) == column.k


def spare_and_mixing(columns: Sequence[ColumnCode], inputs: Array) -> tuple[Array, Array]:
    """The information positions that shaping takes, and [pairs, 2]: a position, and one of those that is added to it.

    A column shows its information bits, so a shaping word changes the payload beside it. The decoder takes that out.
    """
    length, spare, pairs = columns[0].length, [], []
    for number, words in words_of_columns(inputs, length).items():
        if not holds_words(columns[number], words):
            raise ValueError(f"the code of column {number} lacks a word that shaping adds to it")
        for first, *others in map(gf2.support, gf2.echelon(words)):
            spare.append(number * length + first)
            pairs += [(number * length + other, spare[-1]) for other in others]
    return np.sort(spare).astype(np.int64), checks.read_only(np.array(pairs, np.uint32).reshape(-1, 2))
