"""The paper's uniform grid of LLR values."""

import math
from dataclasses import dataclass
from typing import Any

from .._support import checks

_MAX_BAND_CELLS = 2**26


@dataclass(frozen=True)
class Grid:
    """The uniform grid of LLR values on which density evolution works: 2Q + 1 cells with centres from -A to A.

    A larger Q is more accurate and slower. Error probabilities below about exp(-A) leave the grid, and are then
    estimates that serve for ranking. The paper uses Grid(Q=8192, A=60).

    Args:
        Q: The number of cells on each side of 0, from 8 to 65,536.
        A: The largest LLR, from 4 to 300.

    Raises:
        ValueError: If Q or A is out of range, or Q times `band` exceeds 2^26.

    References:
        G. Bonik, S. Goreinov and N. Zamarashkin, arXiv:1207.4343, 2012.

    Examples:
        >>> Grid(Q=512, A=32).step
        0.0625
    """

    Q: int = 1024
    A: float = 40.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "Q", checks.integer("Q", self.Q, 8, 2**16))
        object.__setattr__(self, "A", checks.real("A", self.A, 4, 300))
        if self.Q * self.band > _MAX_BAND_CELLS:
            raise ValueError(f"Q = {self.Q} with A = {self.A:g} is past the limit Q·M(δ) ≤ 2^26; lower Q or raise A")

    @property
    def step(self) -> float:
        """The width of a cell, which is the paper's δ."""
        return self.A / self.Q

    @property
    def band(self) -> int:
        """The number of cells by which a check node's output can fall below its smaller input: the paper's M(δ)."""
        return math.ceil(math.log(2) / self.step - 0.5)


def check_grid(grid: Any) -> Grid:
    if not isinstance(grid, Grid | None):
        raise TypeError(f"grid must be a Grid(Q=..., A=...), got {grid!r}")
    return grid or Grid()
