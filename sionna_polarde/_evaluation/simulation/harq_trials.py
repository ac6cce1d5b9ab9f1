"""Simulate hybrid ARQ: a block is sent round after round until its CRC holds."""

import math
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._channels import Channel, Logits, check_channel
from ..._codes import Code, round_lengths
from ..._decoders import Decoder, as_decoder, check_pair
from ..._engine import LANES
from ..._support import Array, progress_bar
from ..link import Link, random_messages
from .counts import SimulationResult
from .schedule import advance, choose_workers
from .trials import Trials

_DEVIATIONS = 1.96


@dataclass(frozen=True)
class HarqResult:
    """What `simulate_harq` counted.

    Attributes:
        k: The number of payload bits in a block.
        lengths: The number of bits that each round sends.
        blocks: The number of blocks.
        delivered: For each round, the blocks whose CRC first held there, and that were right.
        undetected: For each round, those that were wrong all the same. They get no further round.
    """

    k: int
    lengths: tuple[int, ...]
    blocks: int
    delivered: tuple[int, ...]
    undetected: tuple[int, ...]

    @property
    def residual(self) -> list[SimulationResult]:
        """After each round, the blocks that are not delivered, with their rate, interval and undetected errors."""
        counts = zip(np.cumsum(self.delivered).tolist(), np.cumsum(self.undetected).tolist(), strict=True)
        return [
            SimulationResult(self.k, self.blocks, self.blocks - right, undetected_errors=wrong, crc_blocks=self.blocks)
            for right, wrong in counts
        ]

    @property
    def block_errors(self) -> int:
        """The blocks that no round has delivered."""
        return self.blocks - sum(self.delivered)

    @property
    def throughput(self) -> float:
        """The payload bits that were delivered, for each bit that was sent."""
        counts, gained, spent = self._outcomes
        return float(counts @ gained / max(counts @ spent, 1))

    @property
    def throughput_interval(self) -> tuple[float, float]:
        """Its 95% interval, by the normal law of a ratio. It is at least as wide as three more errors would make it."""
        (counts, gained, spent), mean = self._outcomes, self.throughput
        spread = max(_DEVIATIONS * math.sqrt(counts @ (gained - mean * spent) ** 2), 3 * self.k)
        spread /= max(float(counts @ spent), 1.0)
        return max(mean - spread, 0.0), min(mean + spread, self.k / self.lengths[0])

    @property
    def _outcomes(self) -> tuple[Array, Array, Array]:
        """For each way that a block can end: how many did, and the bits that each gained and spent."""
        counts = [*self.delivered, *self.undetected, self.block_errors - sum(self.undetected)]
        sent = np.cumsum(self.lengths)
        return np.array(counts), self.k * (np.arange(len(counts)) < len(sent)), np.array([*sent, *sent, sent[-1]])

    def _plus(self, other: "HarqResult") -> "HarqResult":
        delivered, undetected = np.add([self.delivered, self.undetected], [other.delivered, other.undetected]).tolist()
        return HarqResult(self.k, self.lengths, self.blocks + other.blocks, tuple(delivered), tuple(undetected))

    def __str__(self) -> str:
        lines = [
            f"after round {t + 1}: {own}, {own.undetected_errors} undetected" for t, own in enumerate(self.residual)
        ]
        return "\n".join(
            [*lines, "throughput {:.4g} [{:.4g}, {:.4g}]".format(self.throughput, *self.throughput_interval)]
        )


@dataclass(frozen=True)
class _HarqTrials(Trials):
    codes: tuple[Code, ...]
    lengths: tuple[int, ...]
    decoder: Decoder
    channel: Channel

    @property
    def chunk_blocks(self) -> int:
        return LANES * min(max(2**16 // self.codes[-1].mother_length, 1), 64)

    def run(self, first: int, stop: int) -> list[Any]:
        return [self._chunk(*stream) for stream in self._streams(first, stop)]

    def _chunk(self, rng: np.random.Generator, blocks: int) -> HarqResult:
        messages = random_messages(rng, blocks, self.codes[0].k)
        words, logits, counts = self.codes[-1].encode(messages, threads=1), np.zeros((blocks, 0), np.float32), []
        for code, n in zip(self.codes, self.lengths, strict=True):
            noise = self.channel._noise(rng, max(len(words), 1), n)
            new = self.channel._logits(words[:, code.n - n : code.n], noise) if len(words) else words[:, :n]
            found = Link(code, self.decoder).decide(messages, Logits(logits := np.hstack([logits, new])))
            is_right = (found.bits[:, : code.k] == messages).all(axis=1)[found.crc_holds]
            counts.append((int(is_right.sum()), int((~is_right).sum())))
            messages, words, logits = (own[~found.crc_holds] for own in (messages, words, logits))
        return HarqResult(self.codes[0].k, self.lengths, blocks, *zip(*counts, strict=True))


def simulate_harq(
    codes: Sequence[Code],
    channel: Channel,
    max_blocks: int = 10**5,
    target_errors: int | None = 200,
    seed: int = 0,
    *,
    decoder: Decoder | None = None,
    executor: Any = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> HarqResult:
    """Send each block round after round until its CRC holds. Every round draws new noise, and a new row of any gains.

    Args:
        codes: Those of `construct_harq`, or any others with a CRC of which each begins with the one before.
        channel: The channel of one round.
        max_blocks: The most blocks to send.
        target_errors: The number of blocks that no round delivers at which to stop; None sets no target.
        seed: As in `sweep`.
        decoder: By default it is `SC()`.
        executor: As in `sweep`.
        threads: As in `sweep`.
        progress: As in `sweep`.

    Returns:
        The counts, with the residual error rate after each round and the throughput.

    Raises:
        ValueError: If the codes are not nested or have no CRC, or as in `sweep`.
    """
    lengths, chosen = round_lengths(codes), as_decoder(decoder, {})
    for code, n in zip(codes, lengths, strict=True):
        check_pair(chosen, code)
        check_channel(channel)._check_length(n)
        if code.crc is None:
            raise ValueError("HARQ needs codes with a CRC, to tell when a block has arrived")
    trials = _HarqTrials(seed, max_blocks, target_errors, tuple(codes), lengths, chosen, channel)
    result: Any = HarqResult(codes[0].k, lengths, 0, *[(0,) * len(codes)] * 2)
    steps = advance(trials, result, *choose_workers(executor, threads))
    with progress_bar(f"HARQ on {channel}", progress) as bar, closing(steps):
        for result in steps:
            bar.update(max(trials.fraction_done(result) - bar.n, 0))
    return result
