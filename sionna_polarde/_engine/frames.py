"""Moving frames between the user's [frame, position] arrays and the lanes."""

import numpy as np

from .._types import Array
from .bits import clear, encode_masks, gather
from .rules import certain
from .simd import (
    ALL_LANES,
    LANES,
    kernel,
    load,
    maximum,
    minimum,
    negative,
    routine,
    store,
    transpose_tile,
)
from .tables import Layout, Plan


@routine
def fill_unsent(layout: Layout, llrs: Array, width: int) -> None:
    for part in range(width):
        for position in layout.punctured:
            store(llrs, position * width + part, 0.0)
        for position in layout.shortened:
            store(llrs, position * width + part, certain(llrs))


@routine
def load_logits(layout: Layout, logits: Array, first: int, count: int, llrs: Array, tile: Array) -> int:
    """Put count frames into the lanes of llrs. Returns the mask of frames that hold NaN."""
    length = logits.shape[1]
    limit = certain(llrs)
    clean = ALL_LANES
    for left in range(0, length, LANES):
        run = min(LANES, length - left)
        if run == LANES:
            transpose_tile(logits, first, first + count - 1, left, tile)
        else:
            for j in range(run):
                for lane in range(LANES):
                    tile[j * LANES + lane] = logits[first + min(lane, count - 1), left + j]
        for j in range(run):
            logit = load(tile, j)
            clean &= logit == logit
            store(llrs, layout.sent[np.uint64(left + j)], maximum(minimum(negative(logit), limit), -limit))
    fill_unsent(layout, llrs, np.int64(1))
    return ALL_LANES ^ clean


@routine
def unpack(masks: Array, lane: int, row: Array) -> None:
    bit = np.uint16(1 << lane)
    for j in range(len(row)):
        row[j] = 1 if masks[j] & bit else 0


@routine
def pack(row: Array, lane: int, masks: Array) -> bool:
    """Add one frame to masks. Returns whether it holds only 0 and 1."""
    bit = np.uint16(1 << lane)
    stray = False
    for j in range(len(row)):
        masks[j] |= bit if row[j] == 1 else np.uint16(0)
        stray |= (row[j] != 1) & (row[j] != 0)
    return not stray


@kernel
def encode_frames(plan: Plan, message: Array, bits: Array, messages: Array, codewords: Array, binary: Array) -> None:
    for first in range(0, len(messages), LANES):
        count = min(LANES, len(messages) - first)
        clear(message, 0, plan.layout.payload)
        for lane in range(count):
            binary[first + lane] = pack(messages[first + lane], lane, message)
        encode_masks(plan, message, bits)
        gather(bits, plan.layout.sent, message)
        for lane in range(count):
            unpack(message, lane, codewords[first + lane])
