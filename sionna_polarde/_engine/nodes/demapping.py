"""From what was received at a position of `Levels` to the LLRs of its bits. A point x costs weight · |y - x|².

For a multilevel code this is the top stage of the tree. The root holds blocks of `count` vectors: one for each
coordinate of y, and then the weights. Its children are the levels, and each is demapped with the bits of the levels
before it (multistage decoding). points is [coordinate, label], and level 0 is a label's highest bit.
"""

from ..._support.types import Array
from ..compiling.decorators import entry_point, inline, routine
from ..plan import EXACT, RATIO, TANH
from ..simd.llr_arithmetic import soft_least, to_ratio, to_tanh
from ..simd.operations import (
    as_bits,
    full,
    load,
    lowest_lane,
    never_inline,
    select,
    signed,
    store,
    unsigned,
    where_less,
)
from ..simd.shuffles import look_up, permute
from ..simd.vector import LANES, Vector, maximum, minimum

# No cost overflows within these. A shortened position arrives as certain, and is then the point 0 with a larger weight.
LARGEST_Y, LARGEST_WEIGHT, _SHORTENED = 1e4, 1e9, 1e15
TOTAL = -1  # in place of a rule


@inline
def _coordinate(root: Array, at: int, weight: Vector) -> Vector:
    return where_less(weight, _SHORTENED, minimum(maximum(load(root, at), -LARGEST_Y), LARGEST_Y), full(weight, 0.0))


@inline
def _in_lanes(values: Array, like: Array) -> Vector:
    row = full(like, 0.0)
    for lane in range(minimum(len(values), LANES)):
        row = select(1 << lane, values[lane], row)
    return row


@inline
def _square(y: Vector, values: Array, row: Vector, first: Vector, label: int, known: int) -> Vector:
    """Of one coordinate's distance. row is the start of values, and first each lane's first label."""
    if not known:
        gap = y - values[unsigned(label)]
    elif len(values) <= LANES:
        gap = y - permute(row, first + label, LANES)
    else:
        gap = y - look_up(values, first + label, y)
    return gap * gap


@routine
def demap(
    points: Array, root: Array, count: int, bits: Array, known: int, level: int, rule: int, out: Array, target: int
) -> None:
    """A level's LLRs, given the words of so many levels, which stand at the start of bits.

    TOTAL gives one vector instead: ln of each lane's likelihood over all sequences of points. With a word's `distance`
    that makes the word's path metric.
    """
    never_inline()
    real, imaginary, size, last = points[0], points[-1], points.shape[1], len(points) - 1
    real_row, imaginary_row, total = _in_lanes(real, root), _in_lanes(imaginary, root), full(root, 0.0)
    bit = size >> level + 1
    for i in range(count):
        weight = minimum(load(root, len(points) * count + i), _SHORTENED)
        x, y = _coordinate(root, i, weight), _coordinate(root, last * count + i, weight)
        first = as_bits(full(root, 0.0))
        for earlier in range(known):
            first = select(bits[unsigned(earlier * count + i)], first + (size >> earlier + 1), first)
        zero = one = x
        for label in range(size >> known):
            if not label & bit:
                a = _square(x, real, real_row, first, label, known)
                b = _square(x, real, real_row, first, label + bit, known)
                if last:
                    a = a + _square(y, imaginary, imaginary_row, first, label, known)
                    b = b + _square(y, imaginary, imaginary_row, first, label + bit, known)
                a, b = a * weight, b * weight
                zero, one = (soft_least(zero, a), soft_least(one, b)) if label else (a, b)
        llr = one - zero
        if rule == TOTAL:
            total = total - soft_least(zero, one)
        else:
            store(out, target + i, to_tanh(llr) if rule == TANH else to_ratio(llr) if rule == RATIO else llr)
    if rule == TOTAL:
        store(out, target, total)


@inline
def demap_all(points: Array, root: Array, count: int, bits: Array, llrs: Array) -> None:
    """Each bit of the labels when no other is known, as in BICM."""
    for level in range(lowest_lane(points.shape[1])):
        demap(points, root, count, bits, 0, level, EXACT, llrs, level * count)


@entry_point
def label_llrs(points: Array, root: Array, no_bits: Array, llrs: Array) -> None:
    demap_all(points, root, len(root) // LANES // (len(points) + 1), no_bits, llrs)


@routine
def distance(points: Array, root: Array, count: int, frame: int, bits: Array, width: int, lane: int) -> float:
    """The cost of the lane's codeword in one of the root's frames."""
    never_inline()
    total = 0.0
    for i in range(count):
        label, weight = 0, root[unsigned((len(points) * count + i) * LANES + frame)]
        for block in range(lowest_lane(points.shape[1])):
            label = label << 1 | signed(bits[unsigned((block * count + i) * width + (lane >> 4))]) >> (lane & 15) & 1
        for axis in range(len(points) if weight < _SHORTENED else 0):
            total += weight * (root[unsigned((axis * count + i) * LANES + frame)] - points[axis, unsigned(label)]) ** 2
    return total
