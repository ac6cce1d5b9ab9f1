"""Encoder blocks."""

from typing import Any

import torch

from .._adapters import BAD_MESSAGE, BAD_RNTI, HasEncoder, multilevel_blocks, public, sionna, sionna_5g
from .._codes import flipped
from .._decoders import Points
from .._support import checks
from ._backend import OPS
from ._base import CodeBlock, as_tensor


@public
class Encoder(HasEncoder, CodeBlock):
    """The block that encodes with any code.

    Beside the constructor's arguments it takes these:

    - device is where an input that is no tensor goes. A tensor stays on its device.
    - backend is "auto" or "kernel", which are the same here.
    - check_input says whether a value outside [0, 1] raises an error. Else that frame's output is NaN.

    Input:
        bits [..., k]: The message as 0 and 1, or as probabilities of 1, which get gradients.
        rnti [...], optional and by name: For `nr.dci`, each frame's RNTI, in place of the code's.
        rv, optional and by name: A list of Python integers, the redundancy versions of the rounds to send.

    Output:
        [..., n]: The codewords, or with rv the rounds as [..., len(rv), n]. A shorter round ends with zeros.
    """

    def __init__(self, code: Any, precision: str | None = None, *, check_input: bool = True, **options: Any) -> None:
        super().__init__(code, precision, **options)
        self._complaint = BAD_MESSAGE if checks.flag("check_input", check_input) else ""

    def call(self, bits: Any, *, rnti: Any = None, rv: Any = None) -> torch.Tensor:
        frames, leading = self._flatten("the message", bits, "k", self.k)
        self._check_users((*leading, self.k), -2)
        if rv is not None:
            numbers = self._round_numbers(rv, rnti)
            words = self._run(self._steps_by_round[max(numbers)].first, frames, self._complaint)
            return self._rounds.split(OPS, words, numbers).reshape(*leading, len(numbers), self._rounds.width(numbers))
        if rnti is None:
            return self._run(self._described.first, frames, self._complaint).reshape(*leading, self.n)
        flips, complaint = self._flips(rnti, frames, leading), self._complaint and self._complaint + BAD_RNTI
        words = self._run(self._described.first, frames + 0 * flips[:, :1], complaint)  # so it sees a bad RNTI's NaN
        return flipped(words, flips).reshape(*leading, self.n)


@public
class PolarEncoder(sionna.PolarEncoder, Encoder):
    """The encoder for a PolarCode, or for Sionna's (frozen_pos, n). Call it as any `Encoder`."""


@public
class Polar5GEncoder(sionna_5g.Polar5GEncoder, PolarEncoder):
    """The 5G NR polar encoder with CRC and rate matching, bit for bit as Sionna's. Call it as any `Encoder`."""


@public
class ConcatenatedPolarEncoder(sionna.ConcatenatedPolarEncoder, Encoder):
    """The encoder for a ConcatenatedCode. Call it as any `Encoder`."""


@public
class MultilevelEncoder(multilevel_blocks.MultilevelEncoder, Encoder):
    """The encoder and mapper for a MultilevelCode. It stands in for Sionna's encoder and Mapper together.

    Input:
        bits [..., k]: The message as 0 and 1, or as probabilities of 1, which get gradients.
        points, optional and by name: Complex points in place of `code.constellation.points`, as a tensor or Sionna's
            constellation. They get gradients.

    Output:
        [..., n / num_bits_per_symbol]: The complex symbols.
    """

    def call(self, bits: Any, *, points: Any = None) -> torch.Tensor:  # type: ignore[override]
        words = super().call(bits)
        return torch.complex(*self._modem.symbols(OPS, words, parts_of(self, points, words)))


def parts_of(block: Any, points: Any, like: torch.Tensor) -> Points | None:
    if points is None:
        return None
    block._check_points((points := as_tensor(points)).is_complex(), points.shape)
    return points.real.to(like), points.imag.to(like)
