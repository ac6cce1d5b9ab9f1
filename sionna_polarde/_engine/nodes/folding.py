"""One frame at a time, with its positions in the lanes.

In a folded level, a vector holds neighbouring positions and a mask their bits. A node is then so many times shorter,
and the arithmetic stays what it is. The last folded level has one child, which is the same node with a vector for
each position. From there on all lanes hold the same frame.
"""

from ..._support.types import Array
from ..compiling.decorators import inline, routine
from ..plan import Layout
from ..simd.llr_arithmetic import certain
from ..simd.operations import (
    full,
    is_integer,
    lanes,
    load,
    negative,
    no_unrolling,
    put,
    select,
    signed,
    store,
    unsigned,
)
from ..simd.vector import LANES, maximum, minimum


@routine
def load_folded(layout: Layout, logits: Array, limit: float, llrs: Array) -> int:
    """As `load_logits`, for one frame. Returns 1 if it holds NaN."""
    width, spoilt = lanes(llrs), 0
    if layout.as_received:
        ordered = every = full(llrs, 0) == 0
        for i in range(layout.length // width):
            given = load(logits, i)
            ordered &= given == given
            store(llrs, i, negative(minimum(maximum(given, -limit), limit)))
        return signed(ordered != every)
    for i in range(layout.filled // width):
        store(llrs, i, 0)
    top, positions = llrs.dtype.type(limit), layout.sent if layout.repeats else layout.places
    for i in range(len(logits)):
        logit, position = logits[unsigned(i)], positions[unsigned(i)]
        spoilt |= logit != logit
        total = llrs[position] - minimum(maximum(logit, -top), top)
        put(llrs, position, minimum(maximum(total, -certain(llrs)), certain(llrs)) if is_integer(llrs) else total)
    for position in layout.shortened:
        put(llrs, position, certain(llrs))
    return spoilt


@inline
def spread_positions(folded: Array, source: int, llrs: Array, target: int, size: int) -> None:
    for i in range(size):
        store(llrs, target + i, folded[unsigned(source * lanes(llrs) + i)])


@inline
def collect_bits(bits: Array, masks: Array, node: int, size: int) -> None:
    """The way back, for a node of so many positions. masks are the bits in pieces of 16 lanes."""
    for piece in range(node * size // LANES, (node + 1) * size // LANES):
        masks[unsigned(piece)] = (load(bits, piece) & 1) == 1
        no_unrolling()


@routine
def unfold_bits(masks: Array, length: int, bits: Array) -> None:
    """In place, to a mask for each position."""
    for piece in range(length // LANES - 1, -1, -1):
        store(bits, piece, select(signed(masks[unsigned(piece)]), 1, full(bits, 0)))
