"""One simulated point, cut into numbered chunks that give the same counts wherever and whenever they run."""

from dataclasses import dataclass

import numpy as np

from .. import _checks
from .._channels.base import Channel, check_channel
from .._codes.plan import plan_for
from .._decoding import Decoder
from .._engine.simd import LANES
from .._engine.tables import aligned, allocate
from .._engine.trials import count_errors
from .result import SimulationResult

Counts = tuple[int, int, int]  # blocks, block errors, bit errors


@dataclass(frozen=True)
class Experiment:
    decoder: Decoder
    channel: Channel
    seed: int
    max_blocks: int
    target_errors: int | None

    def __post_init__(self) -> None:
        check_channel(self.channel)._parts(self.decoder.code.n)
        object.__setattr__(self, "seed", _checks.integer("seed", self.seed, 0))
        object.__setattr__(self, "max_blocks", _checks.integer("max_blocks", self.max_blocks, 1))
        if self.target_errors is not None:
            object.__setattr__(self, "target_errors", _checks.integer("target_errors", self.target_errors, 1))

    def fraction_done(self, result: SimulationResult) -> float:
        by_errors = result.block_errors / self.target_errors if self.target_errors else 0
        return min(max(result.blocks / self.max_blocks, by_errors), 1)

    @property
    def chunk_blocks(self) -> int:
        """Depends on the code alone. Changing it changes every seeded result."""
        return LANES * min(max(2**16 // self.decoder.code.mother_length, 1), 512)

    @property
    def chunks(self) -> int:
        return -(-self.max_blocks // self.chunk_blocks)

    def run(self, first: int, stop: int) -> list[Counts]:
        code = self.decoder.code
        plan = plan_for(code)
        work = allocate(plan, np.float32)
        groups = self.chunk_blocks // LANES
        noise = aligned(groups * code.n * LANES, np.float32).reshape(groups, code.n, LANES)
        counts: list[Counts] = []
        for chunk in range(first, stop):
            rng = np.random.Generator(np.random.PCG64(np.random.SeedSequence(self.seed, spawn_key=(chunk,))))
            words = rng.bit_generator.random_raw(-(-groups * code.k // 4))
            messages = words.view(np.uint16)[: groups * code.k].reshape(groups, code.k)
            self.channel._draw(rng, noise)
            blocks = min(self.chunk_blocks, self.max_blocks - chunk * self.chunk_blocks)
            used = messages[: -(-blocks // LANES)]
            block_errors, bit_errors = count_errors(plan, work, used, noise, blocks, self.decoder.exact)
            counts.append((blocks, block_errors, bit_errors))
        return counts
