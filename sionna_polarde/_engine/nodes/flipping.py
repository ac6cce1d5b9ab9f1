"""SCFlip's decisions. Each is noted with its LLR, and some lanes take the second most likely bit or column word."""

import numpy as np

from ..compiling.decorators import inline, routine
from ..memory import Attempts, Work
from ..plan import RATE_1, RATE_1_PATTERN, RATE_R, Columns, Plan
from ..simd.operations import load, never_inline, put, store, unsigned
from ..simd.vector import LANES
from .columns import bit_of, cheapest_place, edge_cost, fill_costs, first_edge, follow
from .unrolled import decode_unrolled


@routine
def _descend(columns: Columns, code: int, work: Work, lane: int, turn: int) -> tuple[float, int]:
    """Follow the cheapest edges to work.words[lane], but at the merge `turn` the runner-up.

    Returns the least lead of an edge over its runner-up, and its merge. A turn there gives the second best word.
    """
    root, winners = columns.codes[code].root, work.winners[0]
    work.entries[0, lane] = columns.merges[root].first_entry
    least, closest = np.inf, root
    for merge in range(root, columns.codes[code].rigid):
        entry = work.entries[merge - root, lane]
        first = first_edge(columns, merge, entry)
        best = edge = first + cheapest_place(winners, entry, lane)
        lead, lowest = winners[(2 * entry + 1) * LANES + lane] - work.costs[entry * LANES + lane], np.inf
        if lead < least:
            least, closest = lead, merge
        for other in range(first, first + columns.merges[merge].fan * (merge == turn)):
            cost = edge_cost(columns, work.costs, other, lane)
            if other != best and cost < lowest:
                edge, lowest = other, cost
        work.words[lane] = follow(columns, merge, edge, work.entries, lane, work.words[lane])
    return least, closest


@routine
def _decode_column(columns: Columns, code: int, work: Work, attempts: Attempts, source: int, start: int) -> None:
    never_inline()
    fill_costs(columns, code, work.llrs, source, 1, work.costs, work.winners[0], work.floors[0])
    for lane in range(LANES):
        attempts.seen[start * LANES + lane], turn = _descend(columns, code, work, lane, -1)
        if attempts.flips[start] >> lane & 1:
            _descend(columns, code, work, lane, turn)
    words = load(work.words, 0)
    for j in range(len(work.entries)):
        put(work.bits, start + j, bit_of(words, j))


@inline
def settle_flipped(plan: Plan, work: Work, attempts: Attempts, level: int, kind: int, start: int, rule: int) -> bool:
    """Decide a node that is not frozen, if it is a leaf or unrolled. No other shortcut would show each bit's LLR."""
    height, source = len(plan.tree.levels) - 1 - level, plan.tree.levels[unsigned(level)].llr_start
    if kind == RATE_R or (height != 0 and height != plan.tree.short_butterflies):
        return False
    if plan.columns is not None:
        _decode_column(plan.columns, plan.columns.uncoded if kind == RATE_1 else kind, work, attempts, source, start)
    elif height:
        pattern = RATE_1_PATTERN if kind == RATE_1 else kind
        decode_unrolled(work, source, start, pattern, rule, attempts.flips, attempts.seen)
    else:
        store(attempts.seen, start, load(work.llrs, source))
        put(work.bits, start, (load(work.llrs, source) < 0) ^ attempts.flips[unsigned(start)])
    return True
