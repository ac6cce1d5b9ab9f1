"""From what was received on one axis of a QAM to the LLRs of its bits. A point x costs weight · (y - x)².

For a multilevel code this is the top stage of the tree. The root holds y for each position of a level, and then the
weights. Its children are the levels, and each is demapped with the bits of the levels before it (multistage decoding).
"""

from ..._support.types import Array
from ..compiling.decorators import entry_point, inline, routine
from ..plan import RATIO, TANH
from ..simd.llr_arithmetic import soft_least, to_ratio, to_tanh
from ..simd.operations import full, load, never_inline, select, signed, store, unsigned, where_less
from ..simd.vector import LANES, Vector, maximum, minimum

# No cost overflows within these. A shortened position arrives as certain, and is then the point 0 with a larger weight.
LARGEST_Y, LARGEST_WEIGHT, _SHORTENED = 1e4, 1e9, 1e15


@inline
def _observation(root: Array, at: int, count: int) -> tuple[Vector, Vector]:
    y, weight = minimum(maximum(load(root, at), -LARGEST_Y), LARGEST_Y), load(root, at + count)
    return where_less(weight, _SHORTENED, y, full(y, 0.0)), minimum(weight, _SHORTENED)


@inline
def _costs(y: Vector, weight: Vector, points: Array, bit: int, stride: int) -> tuple[Vector, Vector]:
    """-ln of the likelihoods of a 0 and of a 1 in this bit, over the labels that are multiples of stride."""
    zero = one = y
    for label in range(0, len(points), stride):
        if not label >> bit & 1:
            a, b = y - points[unsigned(label)], y - points[unsigned(label | 1 << bit)]
            a, b = a * a * weight, b * b * weight
            zero, one = (soft_least(zero, a), soft_least(one, b)) if label else (a, b)
    return zero, one


@routine
def level_llrs(points: Array, llrs: Array, target: int, count: int, level: int, bits: Array, rule: int) -> None:
    """A level has count vectors, and the earlier levels' words stand at the start of bits."""
    never_inline()
    for i in range(count):
        y, weight = _observation(llrs, i, count)
        for earlier in range(level):
            y = select(bits[unsigned(earlier * count + i)], y - points[1 << earlier], y)
        zero, one = _costs(y, weight, points, level, 1 << level)
        llr = one - zero
        store(llrs, target + i, to_tanh(llr) if rule == TANH else to_ratio(llr) if rule == RATIO else llr)


@routine
def log_likelihoods(points: Array, root: Array, count: int, totals: Array) -> None:
    """Of each lane's frame, over all sequences of points. With a word's `distance` it makes that word's path metric."""
    never_inline()
    total = full(root, 0.0)
    for i in range(count):
        y, weight = _observation(root, i, count)
        zero, one = _costs(y, weight, points, 0, 1)
        total = total - soft_least(zero, one)
    store(totals, 0, total)


@routine
def distance(points: Array, root: Array, frame: int, levels: int, bits: Array, width: int, lane: int) -> float:
    """The cost of the lane's codeword, whose labels are Gray's, in one of the root's frames."""
    never_inline()
    total, count = 0.0, len(root) // LANES // levels
    for i in range(count):
        label = 0
        for level in range(levels - 1, -1, -1):
            gray = signed(bits[unsigned((level * count + i) * width + (lane >> 4))]) >> (lane & 15)
            label = label << 1 | (gray ^ label) & 1
        y, weight = root[unsigned(i * LANES + frame)], root[unsigned((count + i) * LANES + frame)]
        total += weight * (y - points[unsigned(label)]) ** 2 if weight < _SHORTENED else 0.0
    return total


@entry_point
def gray_logits(points: Array, received: Array, logits: Array) -> None:
    """received has a row of y and one of weights, in whole vectors. logits has a row for each bit, the sign first."""
    count = logits.shape[1] // LANES
    for i in range(count):
        y, weight = _observation(received, i, count)
        for row in range(len(logits)):
            zero, one = _costs(y, weight, points, len(logits) - 1 - row, 1)
            store(logits, row * count + i, zero - one)
