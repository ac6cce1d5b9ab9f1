"""A multilevel code's mapper and demapper, with gradients in the bits, the symbols, the noise and the points."""

from dataclasses import dataclass

import numpy as np

from ..._codes import Levels, modulate
from ..._engine import LARGEST_WEIGHT, reception
from .backend import Ops, Tensor

Points = tuple[Tensor, Tensor]  # the real and the imaginary part of each label's point


@dataclass(frozen=True)
class Modem:
    """What they need of `Levels`, as plain numbers, which a compiler can take as constants."""

    count: int
    per_symbol: int
    are_summed: bool
    least_no: float
    scale: float  # of shaped symbols
    points: tuple[tuple[float, ...], ...]
    axis: tuple[float, ...]  # of square QAM, the points by the bits of the levels
    labels: tuple[int, ...]  # of a symbol, by the bits of its levels; each level has one for each position

    @classmethod
    def of(cls, levels: Levels) -> "Modem":
        bits = np.indices([2] * levels.bits).reshape(levels.count, levels.per_symbol, -1)
        points = levels.as_sent.points
        in_label = np.diff(bits[levels.label_bits], axis=0, prepend=0) % 2 if levels.are_summed else bits
        labels = 2 ** np.arange(levels.bits)[::-1] @ in_label.reshape(levels.bits, -1)
        tables = tuple(points.real.tolist()), tuple(points.imag.tolist())
        shape = levels.count, levels.per_symbol, levels.are_summed, levels.unit**2 / LARGEST_WEIGHT, levels.energy**-0.5
        return cls(*shape, tables, tuple((levels.unit * levels.points.real).tolist()), tuple(labels.tolist()))

    def symbols(self, ops: Ops, words: Tensor, points: Points | None) -> tuple[Tensor, ...]:
        """From [..., n] to the real and the imaginary parts. Probabilities give the mean symbol."""
        size = self.count * self.per_symbol
        if points is None and self.per_symbol == 2:
            real, imaginary = modulate(words, size)
            return self.scale * real, self.scale * imaginary
        left = ops.math.stack(points or [ops.constant(part, words) for part in self.points], 0)
        for bit in range(size):
            half, ones = 2 ** (size - bit - 1), words[..., bit::size, None, None]
            left = (1 - ones) * left[..., :half] + ones * left[..., half:]
        return left[..., 0, 0], left[..., 1, 0]

    def level_logits(self, ops: Ops, frames: Tensor, words: Tensor, points: Points | None) -> Tensor:
        """Each level's logits when those before it are as in words, in the places of `sent`. frames are a job's."""
        symbols = frames.shape[1] // 3
        real, imaginary, no = [ops.math.reshape(frames[:, i * symbols :][:, :symbols], (-1, 1)) for i in range(3)]
        weights, words = 1 / ops.where(no > self.least_no, no, self.least_no, no), ops.stop_gradient(words)
        known = [ops.math.reshape(words, (-1, self.count, self.per_symbol))[:, bit] > 0.5 for bit in range(self.count)]
        if self.are_summed:
            for bit in range(1, self.count):
                known[bit] = known[bit] != known[bit - 1]
            known.reverse()
        if points is None and self.per_symbol == 2:
            scores = [-weights * (y - ops.constant(self.axis, y)) ** 2 for y in (real, imaginary)]
            logits = ops.concat([_in_turn(ops, scores[i], [own[:, i : i + 1] for own in known]) for i in range(2)], 2)
        else:
            given = points or [ops.constant(part, frames) for part in self.points]
            x, y = [ops.take(part, np.array(self.labels)) for part in given]
            logits = _in_turn(ops, -weights * ((real - x) ** 2 + (imaginary - y) ** 2), known)
        if self.are_summed:
            logits = ops.math.stack([logits[:, level] for level in reversed(range(self.count))], 1)
        return ops.spoil(ops.math.reshape(logits, (-1, words.shape[1])), frames[:, 2 * symbols :] > -reception.ROUNDING)


def _in_turn(ops: Ops, scores: Tensor, known: list[Tensor]) -> Tensor:
    """From log likelihoods [positions, points] and each level's bits to logits [positions, levels, bits]."""
    levels, size = [], scores.shape[1]
    for bits in known:
        halves = [ops.math.reshape(scores, (-1, 2**i, 2, size >> i + 1)) for i in range(bits.shape[1])]
        totals = [ops.log_sum_exp(own, (1, 3)) for own in halves]
        levels.append(ops.math.stack([own[:, 1] - own[:, 0] for own in totals], 1))
        for i in range(bits.shape[1]):
            size //= 2
            scores = ops.math.where(bits[:, i : i + 1], scores[:, size:], scores[:, :size])
    return ops.math.stack(levels, 1)
