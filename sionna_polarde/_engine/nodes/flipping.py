"""SCFlip's decisions. Each is noted with its LLR, and some lanes take the second most likely bit or column word."""

import numpy as np

from ..compiling.decorators import inline, routine
from ..memory import Attempts, Work
from ..plan import RATE_1, RATE_1_PATTERN, RATE_R, Columns, Plan
from ..simd.operations import load, never_inline, put, signed, store, unsigned
from ..simd.vector import ALL_LANES, LANES
from .columns import best_words, bit_of, first_edge, follow, scan_edges
from .trellis import edge_cost, fill_costs
from .unrolled import decode_unrolled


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
    words = load(work.words, 0)
    for j in range(len(work.column) // LANES):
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
