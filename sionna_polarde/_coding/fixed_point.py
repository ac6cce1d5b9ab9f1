"""The number format of a fixed-point decoder."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._basics import checks
from .._basics.types import Array
from .._codes.kernel import has_formulas

_LONGEST_COLUMN = 32  # beyond it, float64 cannot hold a word's cost together with the rule for ties


@dataclass(frozen=True, init=False)
class FixedPoint:
    """Integer min-sum, as hardware runs it; docs/fixed-point.md gives the arithmetic.

    Args:
        bits: of a channel LLR, with its sign: 2 to 16.
        fraction: how many of them follow the point. An LLR is multiplied by 2^fraction and rounded.
        internal_bits: 8 or 16, where sums saturate; by default the smaller that holds a channel LLR.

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

    def _narrowed(self, integers: Array) -> Array:
        """Cut where the cast to the internal type would wrap around."""
        if np.can_cast(integers.dtype, self._dtype):
            return integers
        own = np.iinfo(integers.dtype)
        return integers.clip(max(-self._limit, own.min), min(self._limit, own.max))


def check_fixed_point(quantization: Any, code: Any, check_node: str, list_size: int) -> None:
    """For a code, or its skeleton."""
    if not isinstance(quantization, FixedPoint):
        raise TypeError(f"quantization must be a FixedPoint such as FixedPoint(6, 1), got {quantization!r:.60}")
    if check_node != "minsum":
        raise ValueError("fixed point is min-sum only: leave out check_node, or give 'minsum'")
    if list_size > 1:
        raise ValueError("fixed point is built for SC only: leave out list_size, or decode the list in floating point")
    if not all(map(has_formulas, code.kernels)):
        raise ValueError("fixed point needs kernels that have a formula for every bit; see Kernel.formulas")
    if code.column_length > _LONGEST_COLUMN:
        raise ValueError(f"fixed point takes columns up to length {_LONGEST_COLUMN}, got {code.column_length}")
