"""Monte Carlo trials that stay in the lanes from message to error count."""

from ..._support.types import Array
from ..compiling.decorators import entry_point, inline, routine
from ..frames.encoding import clear, encode_masks, read_message
from ..frames.quantizing import store_quantized
from ..frames.transposing import prepare, spread_to_mother
from ..memory import Work
from ..plan import Layout, Plan
from ..simd.llr_arithmetic import certain
from ..simd.operations import (
    count_lanes,
    flip,
    lanes,
    load,
    lowest_lane,
    never_inline,
    no_unrolling,
    put,
    signed,
    store,
    unsigned,
)
from ..simd.vector import LANES, maximum, minimum
from .sc_entry import next_group, rule_for, set_aside
from .walk import walk


@inline
def _take_messages(messages: Array, rows: Array, again: bool, sent: Array) -> None:
    clear(sent, 0, messages.shape[1])
    for lane in range(0, len(rows), 1 if again else LANES):
        masks, shift, kept = messages[rows[lane] // LANES], rows[lane] % LANES if again else 0, 1 if again else 0xFFFF
        for i in range(len(masks)):
            sent[i] |= (signed(masks[i]) >> shift & kept) << lane


@routine
def _receive(
    layout: Layout, work: Work, noise: Array, again: bool, scale: float, limit: float, received: Array, rule: int | None
) -> None:
    """The LLRs of the codewords in work.bits, from those of the zero word."""
    rows, width = work.rows, lanes(received)
    if rule is None:
        for lane in range(0, width, LANES):
            group = noise[rows[lane] // LANES]
            for i in range(len(layout.sent)):
                store_quantized(received, i * width + lane, load(group, i), scale, limit)
        source = received
    elif again:
        for lane in range(LANES):
            group, own = noise[rows[lane] // LANES], rows[lane] % LANES
            for i in range(0, len(group), LANES):
                put(received, i + lane, group[unsigned(i + own)])
        source = received
    else:
        source = noise[rows[0] // LANES]
    for i in range(len(layout.sent)):
        llr = minimum(maximum(load(source, i), -certain(received)), certain(received))
        store(received, i, flip(llr, work.bits[layout.sent[i]]))


@routine
def _count_likelier(plan: Plan, work: Work, noise: Array, failed: int) -> int:
    """Of the failed lanes, those whose decided word is more likely than the sent one. Both are codewords."""
    never_inline()
    for i in range(plan.layout.payload):
        work.message[unsigned(i)] ^= work.sent[unsigned(i)]
    encode_masks(plan, work.message, False, work.bits)
    count = 0
    while failed:
        lane, total = lowest_lane(failed), 0.0
        group, own = noise[work.rows[lane] // LANES], work.rows[lane] % LANES
        for i in range(len(plan.layout.sent)):
            differs = signed(work.bits[plan.layout.sent[unsigned(i)]]) >> lane & 1
            total += group[unsigned(i * LANES + own)] if differs else 0.0
            no_unrolling()
        count, failed = count + (total < 0), failed & failed - 1
    return count


@entry_point
def count_errors(
    plan: Plan,
    work: Work,
    messages: Array,
    noise: Array,
    frames: int,
    rule: int | None,
    scale: float,
    limit: float,
    deferred: Array,
) -> tuple[int, int, int, int]:
    """Block errors, bit errors, the block errors that maximum likelihood would make too, and those that pass the CRC.

    messages [groups, k] are masks; noise [groups, 16 n] holds the zero word's LLRs, which scale and limit quantise for
    integers. If deferred has an entry for each frame, the frames that fail the CRC are marked there and not counted.
    """
    layout, sent = plan.layout, work.sent
    received = work.llrs if layout.as_received else work.received
    taken = work.taken
    taken[0], first, waiting = len(work.rows), 0, 0
    block_errors = bit_errors = ml_errors = undetected = 0
    while first < frames or waiting:
        count, first, waiting, again = next_group(work, taken, first, frames, waiting)
        now = rule_for(again, rule)
        _take_messages(messages, work.rows, again, sent)
        for i in range(layout.payload):
            work.message[i] = sent[i]
        encode_masks(plan, work.message, True, work.bits)
        _receive(layout, work, noise, again, scale, limit, received, now)
        if not layout.as_received:
            spread_to_mother(layout, received, work.llrs)
        prepare(work.llrs, 0, layout.length, now)
        upcoming = noise[first // LANES : (first + len(work.rows)) // LANES], noise[:0]
        walk(plan, work, now, upcoming, None, None, None)
        failures = read_message(plan.tree, layout, work.bits, work.message)
        doubtful, waiting = set_aside(work, count, waiting, now)
        counted = ~doubtful & (-1 if count == 64 else (1 << count) - 1)
        if len(deferred):
            for lane in range(count):
                deferred[work.rows[lane]] = failures >> lane & 1
            counted &= ~failures
        failed = 0
        for i in range(layout.payload):
            wrong = (work.message[i] ^ sent[i]) & counted
            failed |= wrong
            bit_errors += count_lanes(wrong)
        block_errors += count_lanes(failed)
        if failed:
            undetected += count_lanes(failed & ~failures)
            ml_errors += _count_likelier(plan, work, noise, failed)
    return block_errors, bit_errors, ml_errors, undetected
