"""The number format of a fixed-point decoder."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._support import Array, checks
from ..frames.quantizing import quantize_frames
from ..plan import HAS_NAN
from ..simd.vector import LANES


@dataclass(frozen=True, init=False)
class FixedPoint:
    """The number format of an integer min-sum decoder, as hardware runs it. docs/fixed-point.md gives the arithmetic.

    Args:
        bits: The width of a channel LLR with its sign, from 2 to 16.
        fraction: The number of those bits that follow the point. An LLR is multiplied by 2^fraction and rounded.
        internal_bits: Sums saturate at 8 or 16 bits. The default is the smaller width that holds a channel LLR.

    Raises:
        ValueError: If a width is out of range.

    References:
        C. Leroux, A. J. Raymond, G. Sarkis and W. J. Gross, "A semi-parallel successive-cancellation decoder for polar
        codes", IEEE Transactions on Signal Processing 61(2), 2013.

    Examples:
        >>> FixedPoint(6, 1)
        FixedPoint(bits=6, fraction=1, internal_bits=8)
    """

    bits: int
    fraction: int
    internal_bits: int

    def __init__(self, bits: int, fraction: int = 0, internal_bits: int | None = None) -> None:
        bits, fraction = checks.integer("bits", bits, 2, 16), checks.integer("fraction", fraction, -16, 16)
        if internal_bits is None:
            internal_bits = 8 if bits <= 8 else 16
        if checks.integer("internal_bits", internal_bits, bits) not in (8, 16):
            raise ValueError(f"internal_bits must be 8 or 16, got {internal_bits}")
        vars(self).update(bits=bits, fraction=fraction, internal_bits=int(internal_bits))

    @property
    def _dtype(self) -> Any:
        return np.dtype(f"int{self.internal_bits}")

    @property
    def _scale(self) -> float:
        return 2.0**self.fraction

    @property
    def _limit(self) -> int:
        return int(2 ** (self.bits - 1) - 1)

    @property
    def _saturation(self) -> int:
        return int(2 ** (self.internal_bits - 1) - 1)

    def _quantized(self, llrs: Array) -> tuple[Array, Array]:
        """Floats [frames, n] in this format, and which frames hold NaN."""
        if (n := llrs.shape[1]) < LANES:
            llrs = np.pad(llrs, ((0, 0), (0, LANES - n)))
        whole, has_nan = np.empty(llrs.shape, self._dtype), np.empty(len(llrs), bool)
        quantize_frames(checks.read_only(llrs), self._scale, float(self._limit), whole, has_nan)
        return np.ascontiguousarray(whole[:, :n]), has_nan

    def _decode_floats(self, decode: Callable[..., Array], logits: Array, bits: Array, *more: Any) -> Array:
        """decode takes the other arguments, with integers for logits. Both return the frames' status."""
        (whole, has_nan), decided = self._quantized(logits), np.empty(bits.shape, np.int8)
        status = decode(whole, decided, *more)
        bits[:] = decided
        bits[has_nan], status[has_nan] = np.nan, HAS_NAN
        return status

    def _as_llrs(self, integers: Array) -> Array:
        return integers.clip(-self._limit, self._limit) / np.float32(self._scale)

    def _narrowed(self, integers: Array) -> Array:
        """Cut where the cast to the internal type would wrap around."""
        if np.can_cast(integers.dtype, self._dtype):
            return integers
        own = np.iinfo(integers.dtype)
        return integers.clip(max(-self._limit, own.min), min(self._limit, own.max))
