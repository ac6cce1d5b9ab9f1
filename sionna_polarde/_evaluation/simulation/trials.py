"""One simulated point, cut into numbered chunks that give the same counts wherever and whenever they run."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..._support import checks
from .counts import SimulationResult


@dataclass(frozen=True)
class Trials(ABC):
    seed: int
    max_blocks: int
    target_errors: int | None
    runs_ahead = True  # whether chunks may be simulated and then not counted

    def __post_init__(self) -> None:
        vars(self)["seed"] = checks.integer("seed", self.seed, 0)
        vars(self)["max_blocks"] = checks.integer("max_blocks", self.max_blocks, 1)
        if self.target_errors is not None:
            vars(self)["target_errors"] = checks.integer("target_errors", self.target_errors, 1)

    @property
    @abstractmethod
    def chunk_blocks(self) -> int: ...

    @abstractmethod
    def run(self, first: int, stop: int) -> list[SimulationResult]:
        """The counts of each of these chunks."""

    @property
    def chunks(self) -> int:
        return -(-self.max_blocks // self.chunk_blocks)

    def fraction_done(self, result: SimulationResult) -> float:
        by_errors = result.block_errors / self.target_errors if self.target_errors else 0
        return min(max(result.blocks / self.max_blocks, by_errors), 1)

    def _streams(self, first: int, stop: int) -> Iterator[tuple[np.random.Generator, int]]:
        """Each chunk's random stream, and its blocks."""
        for chunk in range(first, stop):
            rng = np.random.Generator(np.random.PCG64(np.random.SeedSequence(self.seed, spawn_key=(chunk,))))
            yield rng, min(self.chunk_blocks, self.max_blocks - chunk * self.chunk_blocks)
