"""The last three Arikan stages in registers, where walking the tree would cost more than the arithmetic.

Bit i of a pattern is set if bit i of the node carries information. Results are masks packed side by side.
"""

import numpy as np

from .._types import Array
from .rules import box_plus, flip, min_sum
from .simd import Vector, halves, inline, load_four, never_inline, routine, store_masks


@inline
def _decode_two(llrs: Vector, pattern: int) -> int:
    a, b = halves(llrs)
    first = np.int64(min_sum(a, b) < 0.0) if pattern & 1 else 0  # both rules give the same sign
    second = np.int64(flip(a, first) + b < 0.0) if pattern & 2 else 0
    return first ^ second | second << 16


@inline
def _decode_four(llrs: Vector, pattern: int, exact: bool) -> int:
    a, b = halves(llrs)
    first = 0
    if pattern & 3:  # magnitudes decide nothing in a pair with no frozen bit
        first = _decode_two(box_plus(a, b) if exact and pattern & 3 != 3 else min_sum(a, b), pattern)
    second = _decode_two(flip(a, first) + b, pattern >> 2)
    return first ^ second | second << 32


@inline
def _decode_eight(llrs: Array, source: int, bits: Array, start: int, pattern: int, exact: bool) -> None:
    a, b = load_four(llrs, source), load_four(llrs, source + 4)
    first = 0
    if pattern & 15:
        first = _decode_four(box_plus(a, b) if exact else min_sum(a, b), pattern, exact)
    second = _decode_four(flip(a, first) + b, pattern >> 4, exact)
    store_masks(bits, start, first ^ second)
    store_masks(bits, start + 4, second)


@routine
def _decode_eight_exactly(llrs: Array, source: int, bits: Array, start: int, pattern: int) -> None:
    never_inline()
    _decode_eight(llrs, source, bits, start, pattern, np.bool_(True))


@inline
def decode_eight(llrs: Array, source: int, bits: Array, start: int, pattern: int, exact: bool) -> None:
    if exact:
        _decode_eight_exactly(llrs, source, bits, start, pattern)
    else:
        _decode_eight(llrs, source, bits, start, pattern, exact)
