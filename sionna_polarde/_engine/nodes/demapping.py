"""From what was received at a position of `Levels` to the LLRs of its bits. A point x costs weight · |y - x|².

For a multilevel code this is the top stage of the tree. The root holds blocks of `count` vectors: one for each
coordinate of y, then the masks, and then the weights. Its children are the levels, and each is demapped with the bits
of the levels before it (multistage decoding). points is [coordinate, label], and level 0 is a label's highest bit.

A mask is added to the code's label, and so chooses a coset. It stands in the lowest bits of the number 1: first as the
bits of the levels, and above that as those of the blocks.
"""

from ..._support.types import Array
from ..compiling.decorators import entry_point, inline, routine
from ..plan import BY_BLOCKS, EXACT, RATIO, TANH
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
MASK_BITS = 10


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
def _masks(root: Array, at: int, weight: Vector, labelling: int, size: int) -> Vector:
    return as_bits(_coordinate(root, at, weight)) >> MASK_BITS * labelling & size - 1


@inline
def _square(y: Vector, values: Array, row: Vector, first: Vector, label: int, differs: bool) -> Vector:
    """Of one coordinate's distance. row is the start of values, and first each lane's first label, if that differs."""
    if not differs:
        gap = y - values[unsigned(label)]
    elif len(values) <= LANES:
        gap = y - permute(row, first ^ label, LANES)
    else:
        gap = y - look_up(values, first ^ label, y)
    return gap * gap


@routine
def demap(
    tables: Array,
    labelling: int,
    root: Array,
    count: int,
    bits: Array,
    known: int,
    level: int,
    rule: int,
    out: Array,
    target: int,
) -> None:
    """A level's LLRs, given the words of so many levels, which stand at the start of bits.

    TOTAL gives one vector instead: ln of each lane's likelihood over all sequences of points. With a word's `distance`
    that makes the word's path metric.
    """
    never_inline()
    points = tables[labelling]
    real, imaginary, size, last = points[0], points[-1], points.shape[1], len(points) - 1
    real_row, imaginary_row, total = _in_lanes(real, root), _in_lanes(imaginary, root), full(root, 0.0)
    bit = size >> level + 1
    for i in range(count):
        weight = minimum(load(root, (last + 2) * count + i), _SHORTENED)
        x, y = _coordinate(root, i, weight), _coordinate(root, last * count + i, weight)
        first = _masks(root, (last + 1) * count + i, weight, labelling, size)
        differs = known > 0 or (first > 0) != 0
        for earlier in range(known):
            first = select(bits[unsigned(earlier * count + i)], first ^ (size >> earlier + 1), first)
        zero = one = x
        for label in range(size >> known):
            if not label & bit:
                a = _square(x, real, real_row, first, label, differs)
                b = _square(x, real, real_row, first, label + bit, differs)
                if last:
                    a = a + _square(y, imaginary, imaginary_row, first, label, differs)
                    b = b + _square(y, imaginary, imaginary_row, first, label + bit, differs)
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
def demap_all(tables: Array, root: Array, count: int, bits: Array, llrs: Array) -> None:
    """Each bit of the labels when no other is known, as in BICM."""
    for level in range(lowest_lane(tables.shape[2])):
        demap(tables, BY_BLOCKS, root, count, bits, 0, level, EXACT, llrs, level * count)


@entry_point
def label_llrs(tables: Array, root: Array, no_bits: Array, llrs: Array) -> None:
    demap_all(tables, root, len(root) // LANES // (tables.shape[1] + 2), no_bits, llrs)


@routine
def distance(points: Array, root: Array, count: int, frame: int, bits: Array, width: int, lane: int) -> float:
    """The cost of the lane's codeword in one of the root's frames."""
    never_inline()
    total = 0.0
    for i in range(count):
        label, weight = 0, root[unsigned(((len(points) + 1) * count + i) * LANES + frame)]
        for block in range(lowest_lane(points.shape[1])):
            label = label << 1 | signed(bits[unsigned((block * count + i) * width + (lane >> 4))]) >> (lane & 15) & 1
        if 0 < weight < _SHORTENED:
            mask = root[unsigned((len(points) * count + i) * LANES + frame)] - 1
            label ^= int(mask * (2.0**23 if root.itemsize == 4 else 2.0**52)) >> MASK_BITS
        for axis in range(len(points) if weight < _SHORTENED else 0):
            total += weight * (root[unsigned((axis * count + i) * LANES + frame)] - points[axis, unsigned(label)]) ** 2
    return total
