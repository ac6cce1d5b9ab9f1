"""Codes for a list decoder, from density evolution and a few choices.

They generalise the randomized polar subcodes of Trifonov and Trofimiuk to columns: design for a few more bits than
are needed, take those back where light words would meet few later checks, and make the surest checks random sums.

Source: P. Trifonov and G. Trofimiuk, "A randomized construction of polar subcodes", IEEE International Symposium on
Information Theory, 2017.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..._channels import Channel
from ..._codes import Code, PolarCode, palette
from ..._codes import crc as crcs
from ..._density import MotherCode, choose_model
from ..._support import Array
from ..construction.allocation import allocate
from ..construction.column_options import ColumnOptions
from ..construction.for_lists import random_dynamic_bits
from ..construction.mean_over_frames import frames_of


class Recipe(NamedTuple):
    """The choices that turn the columns' errors into a rate profile."""

    crc: crcs.Checked = None
    taken_back: int = 0  # bits that are placed on top of the payload, and then frozen again
    distance_power: float = 0.0  # a column's error is divided by its row weight to this power
    taper: float = 0.0  # ln of how much more an error counts in the first column than in the last


class Move(NamedTuple):
    """Of one information bit, between two columns."""

    gain: float  # the fall of ln BLER
    giver: int
    taker: int


class DesignSpace(ColumnOptions):
    """The options of the full palette under SC, and the candidates that they give."""

    def __init__(self, mother: MotherCode, channel: Channel, k: int, list_size: int) -> None:
        frames = frames_of(channel, mother.n, mother.labels, k + len(mother.shaping), list_size)
        steady, codes = frames.typical if frames else channel, palette("full", mother.column_length)
        super().__init__(codes, mother, steady, choose_model(steady, mother), frames=frames)
        self._padded_costs = np.pad(self.log_costs, ((0, 0), (1, 1)), constant_values=np.inf)

    def costs_of(self, dimensions: Array) -> Array:
        """Infinite where a dimension is not on offer."""
        return self._padded_costs[np.arange(len(dimensions)), dimensions + 1]

    def lasting_costs(self, dimensions: Array) -> Array:
        """Of the errors that no list mends: each later check halves them. -inf where no bit can be taken away."""
        checks = (~self.mother.zeroed).sum(axis=1) - dimensions
        later = checks.sum() - np.cumsum(checks)
        can_give = self.costs_of(dimensions - 1) < np.inf
        return np.where(can_give, self.costs_of(dimensions) - math.log(2) * later, -np.inf)

    def candidate(self, k: int, recipe: Recipe) -> "Candidate | None":
        mother = self.mother
        reward = recipe.distance_power * mother.log_row_weights + np.linspace(0, recipe.taper, mother.columns)
        dimensions = allocate(
            self.log_costs - reward[:, None], k + crcs.degree(recipe.crc) + recipe.taken_back + len(mother.shaping)
        )
        if dimensions is None:
            return None
        for _ in range(recipe.taken_back):
            removable = np.flatnonzero(self.costs_of(dimensions - 1) < np.inf)
            if not removable.size:
                return None
            dimensions[removable[np.argmax(self.lasting_costs(dimensions)[removable])]] -= 1
        return Candidate(self, tuple(dimensions.tolist()), recipe.crc)


@dataclass(frozen=True)
class Candidate:
    """A code that is not built yet: its rate profile, which is each column's dimension, and its CRC."""

    space: DesignSpace
    dimensions: tuple[int, ...]
    crc: crcs.Checked
    draw: int = 0  # numbers the choices of random sums
    redraws: tuple[int, ...] = ()  # each of these numbers draws a few of the sums again

    def moved(self, fewer: Array | int, more: Array | int) -> "Candidate":
        dimensions = np.array(self.dimensions)
        dimensions[fewer] -= 1
        dimensions[more] += 1
        return replace(self, dimensions=tuple(dimensions.tolist()))

    @property
    def log_bound(self) -> float:
        return float(np.logaddexp.reduce(self.space.costs_of(np.array(self.dimensions))))

    def code(self, seed: int | None, method: str | None = None) -> Code:
        """Without a seed it has no dynamic frozen bits, which do not help SC."""
        mother = self.space.mother
        columns = self.space.codes[np.arange(mother.columns), self.dimensions]
        starts = {column: column.info_pos for column in set(columns)}
        info_pos = np.concatenate([i * column.length + starts[column] for i, column in enumerate(columns)])
        draws = [[seed, self.draw], *([seed, self.draw, number] for number in self.redraws)]
        dynamic = None if seed is None else random_dynamic_bits(mother, self.space.log_bit_errors, info_pos, draws)
        options: dict[str, Any] = {"dynamic": dynamic, "crc": self.crc, "method": method}
        if mother.column_length > 1 or mother.labels:
            return mother.with_columns(columns, **options)
        frozen_pos = np.delete(np.arange(mother.length), info_pos)
        return PolarCode(frozen_pos, mother.n, **(options | mother.code_arguments))
