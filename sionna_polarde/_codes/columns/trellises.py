"""The cheapest recursive trellis of a column code, on which its maximum-likelihood (ML) word is found.

On a run of coordinates, only the coset of a word modulo the codewords confined to that run matters to the rest. The
costs (metrics) of a run's cosets are minima over sums of the costs of its two parts, and dynamic programming picks the
cuts with the fewest sums.

See T. Fujiwara, H. Yamamoto, T. Kasami and S. Lin, "A trellis-based recursive maximum-likelihood decoding algorithm for
binary linear block codes", IEEE Transactions on Information Theory 44(2), 1998.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ..._support import Array, gf2
from .column_code import ColumnCode


@dataclass(frozen=True, eq=False)
class Section:
    """Coordinates start..stop-1. A single coordinate has no parts and two entries, for 0 and 1."""

    start: int
    stop: int
    parts: tuple["Section", ...]
    edges: Array  # [entries, fan, 2]: the entries of the two parts that make a member of each coset

    @property
    def entries(self) -> int:
        return len(self.edges)

    @cached_property
    def only_words(self) -> Array | None:
        """The word of each coset, if none has more than one."""
        if not self.parts:
            return np.array([0, 1 << self.start], np.uint64)
        left, right = (part.only_words for part in self.parts)
        if left is None or right is None or self.edges.shape[1] > 1:
            return None
        return left[self.edges[:, 0, 0]] | right[self.edges[:, 0, 1]]

    def merges(self) -> list["Section"]:
        """This section and those below it, each before its parts, down to two coordinates."""
        return [self, *self.parts[0].merges(), *self.parts[1].merges()] if self.parts else []


@lru_cache(maxsize=256)
def trellis(code: ColumnCode) -> Section:
    rows, length = code._rows, code.length
    cuts = _cheapest_cuts(rows, length)

    def build(start: int, stop: int) -> tuple[Section, list[int], list[int]]:
        """The section, a basis of the words confined to it, and a basis of its cosets."""
        if stop - start == 1:
            return Section(start, stop, (), np.zeros((2, 0, 2), np.int64)), [], [1 << start]
        parts = build(start, cuts[start, stop]), build(cuts[start, stop], stop)
        run = _mask(start, stop)
        confined = gf2.vanishing(rows, _mask(0, length) ^ run)
        cosets = gf2.complement(confined, [row & run for row in rows])
        members = gf2.complement(parts[0][1] + parts[1][1], confined)
        sides = [gf2.span(_entry(word, *part) for word in members + cosets) for part in parts]
        edges = np.stack(sides, axis=-1).astype(np.int64).reshape(1 << len(cosets), -1, 2)
        return Section(start, stop, (parts[0][0], parts[1][0]), edges), confined, cosets

    return build(0, length)[0]


def _mask(start: int, stop: int) -> int:
    return (1 << stop) - (1 << start)


def _entry(word: int, section: Section, confined: list[int], cosets: list[int]) -> int:
    """The number of word's coset in section: tag bits above the coordinates record the elimination."""
    tagged = confined + [coset | 1 << section.stop + i for i, coset in enumerate(cosets)]
    return gf2.reduce(word & _mask(section.start, section.stop), gf2.echelon(tagged)) >> section.stop


def _run_ranks(rows: tuple[int, ...] | list[int], length: int) -> dict[tuple[int, int], int]:
    columns = gf2.transpose(rows, length)
    ranks = {}
    for start in range(length):
        basis: list[int] = []
        for j in range(start, length):
            if rest := gf2.reduce(columns[j], basis):
                basis.append(rest)
            ranks[start, j + 1] = len(basis)
    return ranks


def _cheapest_cuts(rows: tuple[int, ...], length: int) -> dict[tuple[int, int], int]:
    projected, checks = _run_ranks(rows, length), _run_ranks(gf2.dual(rows, length), length)
    confined = {(a, b): b - a - rank if b - a > 1 else 0 for (a, b), rank in checks.items()}
    cost = {(j, j + 1): 0 for j in range(length)}
    cuts = {}
    for size in range(2, length + 1):
        for a, b in zip(range(length), range(size, length + 1), strict=False):
            sums, _, cuts[a, b] = min(
                (
                    cost[a, cut] + cost[cut, b] + (1 << projected[a, b] - confined[a, cut] - confined[cut, b]),
                    abs(a + b - 2 * cut),
                    cut,
                )
                for cut in range(a + 1, b)
            )
            cost[a, b] = sums + (1 << projected[a, b] - confined[a, b])
    return cuts
