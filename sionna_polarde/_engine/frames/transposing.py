"""Moving frames between the user's [frame, position] arrays and the lanes."""

import numpy as np

from ..._support.types import Array
from ..compiling.decorators import entry_point, inline, routine
from ..memory import Work
from ..plan import CRC_FAILED, DECODED, HAS_NAN, TANH, Layout, Plan
from ..simd.llr_arithmetic import certain, to_tanh
from ..simd.operations import add, lanes, load, load_wide, never_inline, no_unrolling, put, signed, store, unsigned
from ..simd.shuffles import load_tile, store_tile
from ..simd.vector import LANES, minimum
from .encoding import clear, encode_masks, failed_crc, gather

_STRIP = 4 * LANES  # positions that are transposed and converted while they are in the nearest cache


@inline
def _fill_unsent(layout: Layout, llrs: Array) -> None:
    for i in range(len(layout.punctured)):
        store(llrs, layout.punctured[unsigned(i)], 0)
    for i in range(len(layout.shortened)):
        store(llrs, layout.shortened[unsigned(i)], certain(llrs))


@routine
def spread_to_mother(layout: Layout, received: Array, llrs: Array) -> None:
    """Add up the n received vectors at their places, and fill in the positions that were not sent."""
    for position in range(layout.length):
        store(llrs, position, 0)
    for i in range(len(layout.sent)):
        store(llrs, layout.sent[i], add(load(llrs, layout.sent[i]), load(received, i)))
    _fill_unsent(layout, llrs)


@routine
def prepare(llrs: Array, start: int, stop: int, rule: int | None) -> None:
    """Bring LLRs into the form that the rule works on."""
    never_inline()
    if rule is not None and rule == TANH:
        for i in range(start, stop - 1, 2):
            store(llrs, i, to_tanh(load_wide(llrs, i)))
        for i in range(stop - (stop - start) % 2, stop):
            store(llrs, i, to_tanh(load(llrs, i)))


@inline
def take_rows(rows: Array, first: int, count: int) -> None:
    """Spare lanes repeat the last frame."""
    for lane in range(len(rows)):
        put(rows, lane, first + minimum(lane, count - 1))


@routine
def load_logits(
    layout: Layout, logits: Array, rows: Array, limit: float, received: Array, mother: Array, rule: int | None
) -> int:
    """Put these frames, cut at ±limit, into the lanes of mother. Returns the mask of frames that hold NaN."""
    llrs = received if layout.repeats else mother
    length, width = logits.shape[1], lanes(llrs)
    spoilt = 0
    for start in range(0, length, _STRIP):
        stop = minimum(start + _STRIP, length)
        done, beyond = stop - (stop - start) % width, False
        for lane in range(0, width, 32 // logits.itemsize):
            for left in range(start, done, width):
                beyond |= load_tile(logits, rows, lane, left, limit, llrs, layout.places)
        for j in range(start if beyond else done, stop):
            for lane in range(width):
                logit, at = logits[unsigned(rows[lane]), unsigned(j)], layout.places[unsigned(j)] * width + lane
                spoilt |= (logit != logit) << lane
                put(llrs, at, -limit if logit > limit else -logit if logit > -limit else limit)
        if layout.as_received:
            prepare(llrs, start, stop, rule)
    if layout.repeats:
        spread_to_mother(layout, received, mother)
    elif not layout.as_received:
        _fill_unsent(layout, mother)
    if not layout.as_received:
        prepare(mother, 0, 0 if layout.holds_symbols else layout.length, rule)
    return spoilt


@routine
def store_logits(llrs: Array, places: Array, rows: Array, logits: Array) -> None:
    """From the lanes of these vectors to these frames."""
    whole = len(places) - len(places) % LANES
    for start in range(0, whole, _STRIP):
        for lane in range(0, LANES, 16 // logits.itemsize):
            for left in range(start, minimum(start + _STRIP, whole), LANES):
                store_tile(llrs, places, lane, left, logits, rows)
    for j in range(whole, len(places)):
        for lane in range(LANES):
            logits[rows[lane], j] = -llrs[signed(places[j]) * LANES + lane]


@routine
def set_status(status: Array, rows: Array, spoilt: int, failures: int) -> None:
    for lane in range(len(rows)):
        status[rows[lane]] = HAS_NAN if spoilt >> lane & 1 else CRC_FAILED if failures >> lane & 1 else DECODED
        no_unrolling()


@routine
def unpack(masks: Array, first_lane: int, rows: Array, plane: Array, out: Array) -> None:
    """The lanes from first_lane on go to these rows. A plane holds one byte of each mask, which is quick to widen."""
    for lane in range(first_lane, first_lane + len(rows)):
        if lane % 8 == 0 or lane == first_lane:
            for j in range(out.shape[1]):
                plane[j] = unsigned(masks[j]) >> unsigned(lane & -8)
        row, bit = out[rows[lane - first_lane]], np.uint8(1 << lane % 8)
        for j in range(len(row)):
            row[j] = 1 if np.uint8(plane[j] & bit) else 0


@routine
def pack(row: Array, lane: int, masks: Array) -> bool:
    """Add one frame to masks. Returns whether it holds only 0 and 1."""
    bit = np.uint16(1 << lane)
    stray = False
    for j in range(len(row)):
        masks[j] |= bit if row[j] == 1 else np.uint16(0)
        stray |= (row[j] != 1) & (row[j] != 0)
    return not stray


@entry_point
def encode_frames(plan: Plan, work: Work, messages: Array, codewords: Array, binary: Array) -> None:
    for first in range(0, len(messages), LANES):
        count = minimum(LANES, len(messages) - first)
        clear(work.message, 0, plan.layout.payload)
        for lane in range(count):
            binary[first + lane] = pack(messages[first + lane], lane, work.message)
        encode_masks(plan, work.message, True, work.bits)
        gather(work.bits, plan.layout.sent, work.message)
        take_rows(work.rows, first, count)
        unpack(work.message, 0, work.rows[:count], work.plane, codewords)


@entry_point
def check_frames(plan: Plan, work: Work, messages: Array, status: Array) -> None:
    """Whether the CRC holds in messages that have its bits after the payload."""
    for first in range(0, len(messages), LANES):
        count = minimum(LANES, len(messages) - first)
        clear(work.message, 0, len(plan.layout.info))
        for lane in range(count):
            pack(messages[first + lane], lane, work.message)
        take_rows(work.rows, first, count)
        set_status(status, work.rows[:count], 0, failed_crc(plan.layout, work.message, work.bits))
