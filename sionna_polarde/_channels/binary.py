"""The binary symmetric and the binary erasure channel."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import logit

from .._engine import noise
from .._support import Array, checks
from .channel import Channel


@dataclass(frozen=True)
class _WithProbability(Channel):
    p: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "p", checks.probability("p", self.p))

    def _identity(self) -> str:
        return f"{type(self).__name__}(p={self.p:.12g})"


class BSC(_WithProbability):
    """The binary symmetric channel. The receiver knows p, so p and 1 - p are equally good.

    Args:
        p: The probability that a bit is flipped.

    Raises:
        ValueError: If p lies outside [0, 1].

    Examples:
        >>> round(BSC(0.11).capacity, 3)
        0.5
    """

    def _draw(self, rng: np.random.Generator, out: Array) -> None:
        llr = float(logit(self.p))
        noise.fill_two_valued(noise.seeds(rng), self.p, llr, -llr, out)

    def llr_magnitudes(self) -> tuple[Array, Array]:
        return np.abs(logit([self.p])), np.ones(1)


class BEC(_WithProbability):
    """The binary erasure channel. The logit of an erased bit is 0, and that of every other bit is ±inf.

    Args:
        p: The probability that a bit is erased.

    Raises:
        ValueError: If p lies outside [0, 1].

    Examples:
        >>> round(BEC(0.25).capacity, 3)
        0.75
    """

    def _draw(self, rng: np.random.Generator, out: Array) -> None:
        noise.fill_two_valued(noise.seeds(rng), self.p, 0.0, math.inf, out)

    def llr_magnitudes(self) -> tuple[Array, Array]:
        return np.array([0, math.inf]), np.array([self.p, 1 - self.p])
