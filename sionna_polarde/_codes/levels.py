"""How a constellation is cut into levels, which a multistage decoder demaps in turn.

A *position* holds one bit of each level. It is a whole symbol or, for square QAM, one axis of it. Under set
partitioning the bit of level 0 tells neighbours apart, and each known level widens the distance for the next.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import brentq
from scipy.special import softmax

from .._support import Array, checks, gf2
from .constellation import Constellation, gray_points, unit
from .parts.kernel import Kernel, side_by_side

LABELLINGS = ("partition", "gray")


@dataclass(frozen=True)
class Levels:
    """The levels are the bits of a position's label, from the highest."""

    constellation: Constellation
    are_summed: bool = False  # or, for square QAM, they are a set partition, and a Gray bit is the sum of two of them
    energy: float = 1.0  # the mean that shaping leaves; the symbols are scaled up by its root

    @classmethod
    def of(cls, constellation: Constellation, labelling: str) -> "Levels":
        if checks.choice("labelling", labelling, LABELLINGS) == "gray":
            return cls(constellation)
        if constellation.is_square_qam:
            return cls(constellation, constellation.num_bits_per_symbol > 2)
        return cls(constellation.partitioned())

    @cached_property
    def labelling(self) -> str:
        return "partition" if replace(self, energy=1.0) == Levels.of(self.constellation, "partition") else "gray"

    @property
    def bits(self) -> int:
        """Of a symbol."""
        return self.constellation.num_bits_per_symbol

    @property
    def per_symbol(self) -> int:
        """Positions."""
        return 2 if self.constellation.is_square_qam else 1

    @property
    def count(self) -> int:
        return self.bits // self.per_symbol

    @cached_property
    def unit(self) -> float:
        """Of `points`. For square QAM it is half the distance between neighbours."""
        return unit(self.bits) * math.sqrt(1 / self.energy if self.per_symbol == 2 else self.constellation.energy)

    @cached_property
    def as_sent(self) -> Constellation:
        return (
            self.constellation
            if self.energy == 1
            else Constellation(self.constellation.points / math.sqrt(self.energy))
        )

    @cached_property
    def prior(self) -> float:
        """A point x of `points` has a chance that goes with exp(-prior · x²), which gives that energy."""
        if self.energy >= 1:
            return 0.0
        squares = self.points**2
        wanted = max(self.energy * squares.mean(), 1.01)
        return float(brentq(lambda prior: softmax(-prior * squares) @ squares - wanted, 0, 10))

    @cached_property
    def kernels(self) -> tuple[Kernel, ...]:
        """The first stage of a code, which turns the levels' words into label bits. One level needs none."""
        if self.count == 1:
            return ()
        return (Kernel(np.eye(self.count) + np.eye(self.count, k=-1)) if self.are_summed else side_by_side(self.count),)

    @cached_property
    def label_bits(self) -> Array:
        """For each block of that stage's output, the bit of a position's label that it is, from the highest."""
        return np.arange(self.count)[:: -1 if self.are_summed else 1]

    @cached_property
    def points_of_blocks(self) -> Array:
        """A position's points by the bits of those blocks, the first one highest. They are real for an axis."""
        by_label = gray_points(self.count) if self.per_symbol == 2 else self.constellation.points / self.unit
        return by_label[self._all_bits @ (2 ** (self.count - 1 - self.label_bits))]

    @cached_property
    def points(self) -> Array:
        """The same by the bits of the levels."""
        return self.points_of_blocks[np.argsort(self.levels_of_blocks)]

    @cached_property
    def levels_of_blocks(self) -> Array:
        """From the one kind of label to the other."""
        blocks = self._all_bits @ self.kernels[0].matrix % 2 if self.kernels else self._all_bits
        return np.argsort(blocks @ 2 ** np.arange(self.count)[::-1]).astype(np.int32)

    @cached_property
    def last_level(self) -> int:
        """The bits of such a label of the blocks that the last level flips."""
        return int(np.argmax(self.levels_of_blocks == 1))

    def labels_of_blocks(self, words: Array) -> Array:
        """From sent bits [frames, n] to [frames, positions]."""
        bits = words.reshape(len(words), words.shape[1] // self.bits, self.count, self.per_symbol).astype(np.int32)
        labels = sum(bits[:, :, bit] << self.count - 1 - block for block, bit in enumerate(self.label_bits.tolist()))
        return np.reshape(labels, (len(words), words.shape[1] // self.count))

    @property
    def _all_bits(self) -> Array:
        return gf2.to_matrix(np.arange(2**self.count), self.count)[:, ::-1].astype(np.int64)

    @cached_property
    def log_distances(self) -> Array:
        """For each level, ln of the least squared distance between a 0 and a 1, over that of level 0."""
        halves = (self.points.reshape(2**level, 2, -1) for level in range(self.count))
        least = np.array([np.abs(own[:, 0, :, None] - own[:, 1, None]).min() for own in halves])
        return 2 * np.log(least / least[0])

    def sent(self, positions: Array, level_length: int) -> Array:
        """A code's `sent`, if its symbols show these positions of a level in turn."""
        return (positions.reshape(-1, 1, self.per_symbol) + level_length * self.label_bits[:, None]).ravel()

    def positions(self, sent: Array) -> Array:
        """The reverse, as [symbols, per_symbol]."""
        return sent.reshape(-1, self.count, self.per_symbol)[:, self.label_bits[0]]
