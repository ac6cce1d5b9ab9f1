"""A channel's noise as a function of standard normal numbers, which a Markov chain can move."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ..._channels import Observation, normal_noise
from ..._codes import Constellation, Levels
from ..._support import Array


class Words:
    """Differences between codewords.

    A *change* is a symbol and the mask of its bits that differ; `changes` has them as two rows. `incidence` is the
    sparse matrix [words, changes] of those that each word has.
    """

    def __init__(self, bits: Array, bits_per_symbol: int) -> None:
        masks = label_numbers(bits, bits_per_symbol)
        rows, symbols = np.nonzero(masks)
        distinct, columns = np.unique(symbols << bits_per_symbol | masks[rows, symbols], return_inverse=True)
        self.bits, self.changes = bits, np.array(np.divmod(distinct, 1 << bits_per_symbol))
        self.incidence = csr_array((np.ones(len(rows), np.float32), (rows, columns)), (len(bits), len(distinct)))


@dataclass(frozen=True)
class Noise(ABC):
    """The noise of n bits on a family of channels, which get better as a *level* rises.

    A *state* is all that is random in a frame. It is standard normal at every level; only its meaning changes. States
    come as [frames, coordinates, symbols].
    """

    n: int

    @property
    def bits_per_symbol(self) -> int:
        return 1

    @property
    def coordinates(self) -> int:
        return 1

    @property
    def shares_fades(self) -> bool:
        """Whether several bits have one gain."""
        return False

    def labelled(self, labels: Levels | None) -> "Noise":
        """For the words of a multilevel code with these labels."""
        return self

    def log_bias(self, states: Array) -> Array | float:
        """ln of the part of the weight of `toward` that no word has a share in."""
        return 0.0

    def draw(self, rng: np.random.Generator, frames: int) -> Array:
        shape = frames, self.coordinates, self.n // self.bits_per_symbol
        return normal_noise(rng, math.prod(shape), 1.0).reshape(shape)

    @abstractmethod
    def observed(self, codewords: Array, states: Array, level: float, labels: Constellation | None) -> Observation:
        """What the decoder gets: logits, or the symbols of a multilevel code with these labels."""

    @abstractmethod
    def toward(self, rng: np.random.Generator, codewords: Array, words: Array, level: float) -> Array:
        """Draw states with the weight exp(-LLR / 2), where the LLR tells each codeword from its sum with a word."""

    @abstractmethod
    def llrs(self, changes: Array, codewords: Array, states: Array, level: float) -> Array:
        """What each change adds to that LLR, as [changes, frames]."""

    @abstractmethod
    def log_bhattacharyya(self, changes: Array, codewords: Array, level: float) -> Array:
        """ln of the mean of exp(-LLR / 2), as [changes, frames], or with one column if all frames are alike."""

    @abstractmethod
    def pair_error(self, words: Words, level: float) -> float:
        """The mean chance that a codeword's sum with one of the words is likelier than itself. A tie counts half."""


def label_numbers(bits: Array, bits_per_symbol: int) -> Any:
    """[frames, symbols], with a symbol's first bit as the lowest."""
    return sum(bits[:, i::bits_per_symbol].astype(np.int16) << i for i in range(bits_per_symbol))
