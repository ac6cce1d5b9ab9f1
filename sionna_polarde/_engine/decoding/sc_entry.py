"""Successive cancellation of many frames, a vector of them at a time or, on a folded tree, one at a time.

The exact rule first runs on tanh(L/2), where it is as cheap as min-sum but loses its precision if strong LLRs
contradict each other. The few frames in which they do are set aside, and decoded again on their LLRs once they fill
the lanes.
"""

from typing import Any

from ..._support.types import Array
from ..compiling.decorators import entry_point, inline
from ..frames.encoding import read_message
from ..frames.transposing import load_logits, prepare, set_status, take_rows, unpack
from ..memory import Work
from ..nodes.folding import load_folded, unfold_bits
from ..plan import EXACT, TANH, Plan
from ..simd.llr_arithmetic import LEAST_AGREEMENT_DOUBLE, LEAST_AGREEMENT_SINGLE
from ..simd.operations import claim, is_single, load, lowest_lane, put, signed, store
from ..simd.vector import ALL_LANES, minimum
from .walk import walk


@inline
def next_group(work: Work, taken: Array, first: int, total: int, waiting: int) -> tuple[int, int, int, bool]:
    """Fill work.rows from frame first on, and claim the next group to be prefetched; or with frames that wait.

    Returns their count, the new first and waiting, and whether they are decoded a second time.
    """
    width = len(work.rows)
    store(work.agreement, 0, 1)
    if waiting < width and first < total:
        count = minimum(width, total - first)
        take_rows(work.rows, first, count)
        return count, claim(taken, width), waiting, False
    count = minimum(width, waiting)
    for lane in range(width):
        put(work.rows, lane, work.doubtful[waiting - 1 - minimum(lane, count - 1)])
    return count, first, waiting - count, True


@inline
def set_aside(work: Work, count: int, waiting: int, rule: int | None) -> tuple[int, int]:
    """Returns the mask of the doubtful frames, and the new number of those that wait."""
    doubtful = 0
    if rule is not None and rule == TANH:
        least = LEAST_AGREEMENT_SINGLE if is_single(work.agreement) else LEAST_AGREEMENT_DOUBLE
        lanes = ALL_LANES ^ (load(work.agreement, 0) > least)
        doubtful = lanes & (1 << count) - 1 if len(work.rows) > 1 else signed(lanes != 0)
    pending = doubtful
    while pending:
        work.doubtful[waiting] = work.rows[lowest_lane(pending)]
        waiting, pending = waiting + 1, pending & pending - 1
    return doubtful, waiting


@inline
def rule_for(again: bool, rule: int | None) -> Any:
    if rule is not None and again:
        return EXACT
    return rule


@entry_point
def decode_frames(
    plan: Plan, work: Work, logits: Array, messages: Array, rule: int | None, limit: float, taken: Array, status: Array
) -> None:
    """messages may be as wide as the payload, or take the CRC bits too. LLRs are cut at ±limit.

    Threads share the work by calling this with the same arrays, and one counter `taken` that starts at 0.
    """
    layout, is_folded = plan.layout, plan.walked.folded > 0
    first, waiting = claim(taken, len(work.rows)), 0
    while first < len(logits) or waiting:
        count, first, waiting, again = next_group(work, taken, first, len(logits), waiting)
        now, rows = rule_for(again, rule), work.rows[:count]
        if is_folded:
            spoilt = load_folded(layout, logits[rows[0]], limit, work.llrs)
            prepare(work.llrs, 0, 0 if layout.holds_symbols else plan.walked.levels[0].length, now)
        else:
            spoilt = load_logits(layout, logits, work.rows, limit, work.received, work.llrs, now)
        upcoming = logits[first : first + len(work.rows)], messages[rows[0] : rows[0] + count]
        walk(plan, work, now, upcoming, None, None, None)
        if is_folded:
            unfold_bits(work.masks, layout.length, work.bits)
        failures = read_message(plan.tree, layout, work.bits, work.message)
        unpack(work.message, 0, rows, work.plane, messages)
        set_status(status, rows, spoilt, failures)
        waiting = set_aside(work, count, waiting, now)[1]
