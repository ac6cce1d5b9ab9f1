"""HARQ's rounds in a layer's tensors, under the names of Sionna's redundancy versions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .._decoders import Ops, Tensor
from .._support import checks

_LEAST_NO = 1e-12


@dataclass(frozen=True)
class Rounds:
    """Plain numbers, which a compiler can take as constants. With more versions than rounds, the rounds repeat."""

    lengths: tuple[int, ...]
    order: tuple[int, ...]

    @classmethod
    def of(cls, lengths: tuple[int, ...], rv_order: Any) -> "Rounds":
        order = tuple(
            checks.integer("rv_order", own, 0) for own in (range(len(lengths)) if rv_order is None else rv_order)
        )
        if len(set(order)) < max(len(order), len(lengths)):
            raise ValueError(f"rv_order must give each of the {len(lengths)} rounds a number of its own, got {order}")
        return cls(lengths, order)

    def numbers(self, rv: Any) -> list[int]:
        if not isinstance(rv, list | tuple | range) or not len(rv) or any(own not in self.order for own in rv):
            raise ValueError(f"rv must be a list of one or more of the Python integers {self.order}, got {rv}")
        return [self.order.index(own) % len(self.lengths) for own in rv]

    def width(self, numbers: list[int]) -> int:
        """A shorter round ends with zeros."""
        return max([self.lengths[number] for number in numbers])

    def split(self, ops: Ops, words: Tensor, numbers: list[int]) -> Tensor:
        """From the words [batch, n] of the last of these rounds to these side by side."""
        parts = []
        for number in numbers:
            parts.append(words[:, sum(self.lengths[:number]) :][:, : self.lengths[number]])
            parts.append(0 * words[:, : self.width(numbers) - self.lengths[number]])
        return ops.concat(parts, 1)

    def usable(self, numbers: list[int], shape: Sequence[Any], warns: bool) -> int:
        """How many rounds to decode. One is of no use without those before it."""
        if len(shape) < 2 or shape[-2] not in (None, len(numbers)):
            raise ValueError(f"the input must have the shape [..., len(rv) = {len(numbers)}, n], got {tuple(shape)}")
        missing = min([number for number in range(len(numbers) + 1) if number not in numbers])
        if warns and missing < max(numbers):
            checks.warn(
                f"rv {self.order[missing]} is missing, and later rounds build on it; their order is {self.order}"
            )
        return missing or max(numbers) + 1

    def combined(self, ops: Ops, logits: Tensor, numbers: list[int], count: int) -> Tensor:
        """From [batch · len(rv), width] to the logits of so many rounds. Those of the same round add up."""
        given, parts = ops.math.reshape(logits, (-1, len(numbers), logits.shape[1])), []
        for number in range(count):
            own = [given[:, i, : self.lengths[number]] for i in range(len(numbers)) if numbers[i] == number]
            nothing = ops.total(given[:, 0, :0], 1)[:, None]
            parts.append(sum(own[1:], own[0]) if own else nothing + ops.constant([0.0] * self.lengths[number], logits))
        return ops.concat(parts, 1)


def combined_symbols(ops: Ops, frames: Tensor, count: int) -> Tensor:
    """Maximum-ratio combining of so many copies of the same symbols. frames are a job's."""
    real, imaginary, no = [ops.math.reshape(frames, (-1, count, 3, frames.shape[1] // 3))[:, :, i] for i in range(3)]
    weights = 1 / (abs(no) + _LEAST_NO)
    total = ops.total(weights, 1) + _LEAST_NO
    return ops.concat([ops.total(weights * real, 1) / total, ops.total(weights * imaginary, 1) / total, 1 / total], 1)
