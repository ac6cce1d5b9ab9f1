"""Dynamic SCFlip (Chandesris, Savin and Declercq, 2018), for the frames whose CRC has failed under SC.

A set of flips has a larger metric than the set that it extends. So the decoder's result is the passing set of least
metric among the so many least, in whatever order they are tried. Lanes that no other frame needs can therefore try a
frame's next sets ahead of their turn.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._support.types import Array
from ..compiling.decorators import entry_point, inline, routine
from ..compiling.structures import Structure
from ..frames.encoding import clear, read_message
from ..frames.transposing import load_logits, unpack
from ..memory import Work, aligned
from ..nodes.column_words import best_words, first_edge, follow, scan_edges, write_words
from ..nodes.ratios import convert
from ..nodes.trellis_costs import edge_cost, fill_costs
from ..nodes.unrolled import decode_unrolled
from ..plan import CRC_FAILED, DECODED, RATE_1, RATE_1_PATTERN, RATE_R, RATIO, Columns, Plan
from ..simd.llr_arithmetic import certain, logarithm, softplus_tail
from ..simd.operations import full, load, lowest_lane, magnitude, never_inline, put, signed, store, unsigned, where_less
from ..simd.vector import ALL_LANES, LANES, minimum
from .walk import walk

_UNTRIED, _FAILED, _PASSED = range(3)
_SUREST = 1e9  # no decision beyond this is flipped, so float64 keeps a metric above its parent's
_KEY_FACTOR = 2**20 + 7  # above any place

# A set of flips is its parent's and one more place. key orders equal metrics, whenever the sets were found.
CANDIDATE = np.dtype([("metric", np.float64), *[(name, np.int64) for name in ("key", "parent", "place", "state")]])


@dataclass(frozen=True, eq=False)
class Attempts(Structure):
    """SCFlip's memory for one thread. A slot holds a frame and its candidates, and a lane tries one of those."""

    alpha: float
    places: Array  # where a decision is made: the information bits, or the first positions of the columns with some
    flips: Array  # per position: the lanes that go against their LLR there
    seen: Array  # per position: the LLRs that decided there; at a column, the lead of its best word
    candidates: Array  # [slot, number]
    order: Array  # [slot, rank]: the numbers, by their metrics
    counts: Array  # per slot: how many of them are in use
    frames: Array
    slots: Array  # per lane, as are all that follow
    tried: Array  # the candidate's number
    keys: Array
    after: Array  # its last place
    allowance: Array  # how much a further flip may add to its metric
    increments: Array

    def settle(self, plan: Plan, work: Work, level: int, kind: int, start: int, rule: int) -> bool:
        """Decide a leaf or an unrolled node, and note its LLRs, which no other shortcut would show."""
        height, source = len(plan.tree.levels) - 1 - level, plan.tree.levels[unsigned(level)].llr_start
        if kind == RATE_R or (height != 0 and height != plan.tree.short_butterflies):
            return False
        if plan.columns is not None:
            _decode_column(plan.columns, plan.columns.uncoded if kind == RATE_1 else kind, work, self, source, start)
        elif height:
            pattern = RATE_1_PATTERN if kind == RATE_1 else kind
            decode_unrolled(work, source, start, pattern, rule, self.flips, self.seen)
        else:
            store(self.seen, start, load(work.llrs, source))
            put(work.bits, start, (load(work.llrs, source) < 0) ^ self.flips[unsigned(start)])
        return True


def allocate_attempts(plan: Plan, dtype: Any, most: int, alpha: float) -> Attempts:
    size = plan.tree.levels[-1]["length"]
    return Attempts(
        alpha=alpha,
        places=np.unique(plan.layout.info // size * size).astype(np.int64),
        flips=np.zeros(plan.layout.length, np.uint16),
        seen=aligned(plan.layout.length * LANES, dtype),
        candidates=np.zeros((LANES, most + 1), CANDIDATE),
        order=np.tile(np.arange(most + 1), (LANES, 1)),
        counts=np.zeros(LANES, np.int64),
        frames=np.zeros(LANES, np.int64),
        slots=np.zeros(LANES, np.int64),
        tried=np.zeros(LANES, np.int64),
        keys=np.zeros(LANES, np.int64),
        after=aligned(LANES, dtype),
        allowance=aligned(LANES, dtype),
        increments=aligned(LANES, dtype),
    )


@inline
def _second_word(columns: Columns, code: int, work: Work, lane: int) -> None:
    """It leaves the way of the best word once, where the lead is least."""
    root, costs, choices, has_turned = columns.codes[code].root, work.costs[0], work.choices[lane], False
    for depth in range(columns.codes[code].rigid - root):
        choice, merge = choices[depth], columns.merges[root + depth]
        scan_edges(columns, merge, costs, lane, choice)
        edge = signed(choice.edge)
        if not has_turned and choice.lead == work.leads[lane]:
            first, least, has_turned = first_edge(merge, choice.entry), np.inf, True
            for other in range(first, first + merge.fan):
                cost = edge_cost(columns, costs, other, lane)
                if other != choice.edge and cost < least:
                    edge, least = other, cost
        work.words[lane] = follow(columns, merge, edge, choices, work.words[lane])


@routine
def _decode_column(columns: Columns, code: int, work: Work, attempts: Attempts, source: int, start: int) -> None:
    never_inline()
    fill_costs(columns, code, work.llrs, source, 1, work, 0)
    best_words(columns, code, ALL_LANES, work, 0)
    store(attempts.seen, start, load(work.leads, 0))
    for lane in range(LANES):
        if attempts.flips[start] >> lane & 1:
            _second_word(columns, code, work, lane)
    write_words(work, start, ALL_LANES, 0)


@inline
def _last(attempts: Attempts, slot: int) -> int:
    return signed(attempts.order[unsigned(slot), unsigned(attempts.counts[unsigned(slot)] - 1)])


@inline
def _bar(attempts: Attempts, slot: int) -> float:
    """The metric beyond which a set will never be tried."""
    last = attempts.candidates[unsigned(slot), unsigned(_last(attempts, slot))]
    is_closed = last.state == _PASSED or attempts.counts[unsigned(slot)] == attempts.order.shape[1]
    return last.metric if is_closed else np.inf


@routine
def _insert(attempts: Attempts, slot: int, parent: int, place: int, increment: float) -> None:
    """Into a slot's ranking, of which the last may drop out."""
    never_inline()
    candidates, order, count = attempts.candidates[slot], attempts.order[slot], attempts.counts[slot]
    metric, key = candidates[parent].metric + increment, candidates[parent].key * _KEY_FACTOR + place + 1
    rank = count
    while rank > 0:
        other = candidates[unsigned(order[unsigned(rank - 1)])]
        if other.metric < metric or (other.metric == metric and other.key < key):
            break
        rank -= 1
    if rank == count and _bar(attempts, slot) < np.inf:
        return
    attempts.counts[slot] = count = minimum(count + 1, len(order))
    number = order[count - 1]
    for later in range(count - 1, rank, -1):
        put(order, later, order[unsigned(later - 1)])
    order[rank], new = number, candidates[number]
    new.metric, new.key, new.parent, new.place, new.state = metric, key, parent, place, _UNTRIED


@inline
def _deal(attempts: Attempts, rows: Array) -> int:
    """Give the lanes to the slots' untried sets, the slots taking turns. Returns how many lanes have one."""
    used, before = 0, -1
    while before < used < LANES:
        before = used
        for slot in range(LANES):
            candidates = attempts.candidates[slot]
            for number in attempts.order[slot, : attempts.counts[slot] if used < LANES else 0]:
                if candidates[number].state == _UNTRIED:
                    candidates[number].state = _FAILED
                    attempts.slots[used], attempts.tried[used], rows[used] = slot, number, attempts.frames[slot]
                    link = number
                    while candidates[link].parent >= 0:
                        attempts.flips[candidates[link].place] |= 1 << used
                        link = candidates[link].parent
                    used += 1
                    break
    for lane in range(used, LANES):
        put(rows, lane, rows[0])
    return used


@inline
def _accept(attempts: Attempts, lane: int) -> bool:
    """A set that passes ends its slot's ranking, unless a better one has done so."""
    slot, number = attempts.slots[lane], attempts.tried[lane]
    for rank in range(attempts.counts[slot]):
        if attempts.order[slot, rank] == number:
            attempts.candidates[slot, number].state, attempts.counts[slot] = _PASSED, rank + 1
            return True
    return False


@inline
def _extend(attempts: Attempts, used: int, on_ratios: bool) -> None:
    """Offer each lane's set with one more flip, which adds |L|, and ln(1 + exp(-α|L|)) / α at each place up to it."""
    for lane in range(LANES):
        attempts.after[lane], attempts.allowance[lane] = 0, -1
        if lane < used:
            own = attempts.candidates[attempts.slots[lane], attempts.tried[lane]]
            allowance = (_bar(attempts, attempts.slots[lane]) - own.metric) * 1.001  # `_insert` has the last word
            attempts.after[lane], attempts.allowance[lane] = own.place, minimum(allowance, _SUREST)
            attempts.keys[lane] = own.key
    after, allowance = load(attempts.after, 0), load(attempts.allowance, 0)
    passed = nothing = full(after, 0.0)
    for place in attempts.places:
        if not passed < allowance:
            break
        if not after < place:
            continue
        size = magnitude(logarithm(load(attempts.seen, place)) if on_ratios else load(attempts.seen, place))
        passed = passed + where_less(after, place, softplus_tail(size * attempts.alpha) * (1 / attempts.alpha), nothing)
        offers = signed((passed + size < allowance) & (after < place))
        store(attempts.increments, 0, passed + size)
        while offers:
            lane, offers = lowest_lane(offers), offers & offers - 1
            slot, parent = attempts.slots[lane], attempts.tried[lane]
            if attempts.candidates[slot, parent].key == attempts.keys[lane]:  # else it has dropped out
                _insert(attempts, slot, parent, place, np.float64(attempts.increments[lane]))


@inline
def _is_finished(attempts: Attempts, slot: int) -> bool:
    for number in attempts.order[slot, : attempts.counts[slot]]:
        if attempts.candidates[slot, number].state == _UNTRIED:
            return False
    return True


@entry_point
def flip_frames(
    plan: Plan, work: Work, attempts: Attempts, logits: Array, messages: Array, rule: int, status: Array
) -> None:
    """A row of messages means something only where the status is DECODED."""
    layout, taken = plan.layout, 0
    clear(attempts.counts, 0, LANES)
    while True:
        for slot in range(LANES):
            if not _is_finished(attempts, slot):
                continue
            if attempts.counts[slot]:
                has_passed = attempts.candidates[slot, _last(attempts, slot)].state == _PASSED
                status[attempts.frames[slot]] = DECODED if has_passed else CRC_FAILED
            attempts.frames[slot], attempts.counts[slot], taken = taken, taken < len(logits), taken + 1
            empty = attempts.candidates[slot, attempts.order[slot, 0]]
            empty.metric, empty.key, empty.parent, empty.place, empty.state = 0.0, 0, -1, -1, _UNTRIED
        clear(attempts.flips, 0, layout.length)
        used = _deal(attempts, work.rows)
        if not used:
            return
        load_logits(layout, logits, work.rows, np.float64(certain(logits)), work.received, work.llrs, None)
        if rule == RATIO and not layout.holds_symbols:
            convert(work.llrs, 0, 0, layout.length, True)
        walk(plan, work, rule, None, attempts, None, None)
        failures = read_message(plan.tree, layout, work.bits, work.message)
        for lane in range(used):
            if not failures >> lane & 1 and _accept(attempts, lane):
                unpack(work.message, lane, work.rows[lane : lane + 1], work.plane, messages)
        _extend(attempts, used, rule == RATIO)
