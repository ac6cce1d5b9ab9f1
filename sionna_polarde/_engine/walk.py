"""Successive cancellation: one walk of the tree for every code, 16 frames at a time."""

import numpy as np

from .._types import Array
from .bits import apply_kernel, clear, read_message
from .columns import decode_column
from .frames import load_logits, unpack
from .simd import LANES, inline, kernel, prefetch, routine
from .sixteen import decode_sixteen
from .stages import child_llrs, hard_decisions
from .tables import ARITY, FORWARD, FREE, FROZEN, KIND_START, LLR_START, MIXED, SIZE, Plan, Work

_index = np.uint64
_PREFETCH_BYTES = 2**18


@inline
def _settle(plan: Plan, work: Work, level: int, kind: int, start: int, exact: bool) -> bool:
    """Decide a whole node if that can be done without visiting its children."""
    levels = plan.tree.levels
    size, source = levels[_index(level), SIZE], levels[_index(level), LLR_START]
    if kind == FROZEN:
        clear(work.bits, start, size)
        return True
    if kind >= 0 and level < len(levels) - 1:
        decode_sixteen(work.llrs, source, work.bits, start, kind, exact)
        return True
    tied = hard_decisions(work.llrs, source, work.bits, start, size)
    if kind == FREE:  # SC breaks a tie on a message bit, which is not the same as on a code bit
        return not tied or level == len(levels) - 1
    decode_column(plan.columns, kind, work, source, start)
    return True


@routine
def walk(plan: Plan, work: Work, exact: bool, upcoming: Array) -> None:
    """From channel LLRs at the top of work.llrs to the mother codeword in work.bits.

    The frames in upcoming are drawn into the cache on the way, while the memory bus is idle.
    """
    tree, cursor = plan.tree, work.cursor
    levels = tree.levels
    width = np.int64(1)
    level = node = np.int64(0)
    kind = np.int64(tree.kinds[0])
    fetched, to_fetch = 0, min(upcoming.size * upcoming.itemsize, _PREFETCH_BYTES)
    while True:
        if fetched < to_fetch:
            for line in range(12):
                prefetch(upcoming, fetched + 64 * line)
            fetched += 12 * 64
        start = node * levels[_index(level), SIZE] * width
        child = np.int64(0)
        if kind != MIXED and _settle(plan, work, level, kind, start, exact):
            while True:
                if level == 0:
                    return
                level -= 1
                node, child = cursor[_index(level), 0], cursor[_index(level), 1] + 1
                start = node * levels[_index(level), SIZE] * width
                if child < levels[_index(level), ARITY]:
                    break
                apply_kernel(tree, level, FORWARD, work.bits, start, levels[_index(level + 1), SIZE] * width)
        cursor[_index(level), 0], cursor[_index(level), 1] = node, child
        node = node * levels[_index(level), ARITY] + child
        kind = np.int64(tree.kinds[_index(levels[_index(level + 1), KIND_START] + node)])
        if kind != FROZEN:
            child_llrs(tree, work, level, child, start, width, exact)
        level += 1


@kernel
def decode_frames(plan: Plan, work: Work, logits: Array, messages: Array, exact: bool, clean: Array) -> None:
    """A frame that holds NaN is marked in clean; its message means nothing."""
    for first in range(0, len(logits), LANES):
        count = min(LANES, len(logits) - first)
        spoilt = load_logits(plan.layout, logits, first, count, work.llrs)
        walk(plan, work, exact, logits[first + count : first + 2 * count])
        read_message(plan.tree, plan.layout, work.bits, work.message)
        for lane in range(count):
            unpack(work.message, lane, messages[first + lane])
            clean[first + lane] = not spoilt >> lane & 1
