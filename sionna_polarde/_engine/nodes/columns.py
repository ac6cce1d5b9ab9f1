"""Exact maximum likelihood for a column code, on its recursive trellis.

A word costs the sum of |LLR| where it differs from the hard decisions. Entries 2j and 2j + 1 of the costs
are those of 0 and 1 at coordinate j; each merge then finds the cheapest member of every coset on a
longer run of coordinates. The root has one coset, the code itself.
"""

from typing import Any

import numpy as np

from ..._basics.types import Array
from ..compiling.decorators import inline, routine
from ..frames.encoding import parity
from ..memory import Work
from ..plan import BEST_BLOCK, EDGE_BLOCK, FLOORS, SECOND_BLOCK, TANH, Columns
from ..simd.llr_arithmetic import FAINTEST_DOUBLE, FAINTEST_SINGLE, from_tanh
from ..simd.operations import (
    full,
    is_single,
    lanes,
    load,
    lowest_lane,
    magnitude,
    never_inline,
    no_unrolling,
    put,
    select,
    store,
    unsigned,
    where_less,
)
from ..simd.vector import ALL_LANES, LANES, Vector, maximum, minimum

_TRUSTED_SINGLE, _TRUSTED_DOUBLE = 11.0, 25.0  # larger LLRs come back from tanh(L/2) too coarsely
_LEAST_SINGLE, _LEAST_DOUBLE = 1.2e-38, 2.3e-308  # the least normal numbers


@inline
def edge_cost(columns: Columns, costs: Array, edge: int, lane: int) -> float:
    own = columns.edges[unsigned(edge)]
    return costs[unsigned(own.left * LANES + lane)] + costs[unsigned(own.right * LANES + lane)]


@inline
def _least_costs(columns: Columns, costs: Array, first: int, count: int) -> Vector:
    """Of a run of edges."""
    least = full(costs, np.inf)
    for edge in range(first, first + count):
        own = columns.edges[unsigned(edge)]
        least = minimum(load(costs, own.left) + load(costs, own.right), least)
        no_unrolling()
    return least


@routine
def fill_costs(columns: Columns, code: int, llrs: Array, source: int, width: int, costs: Array) -> None:
    """Each coset's cost, in all lanes.

    The root has by far the most edges. So after its entry come the number of its cheapest block of edges, the least
    cost in any other block, and each block's floor, which is its least cost.
    """
    never_inline()
    root, stop = columns.codes[code].root, columns.codes[code].stop_merge
    for j in range(stop - root + 1):
        llr = load(llrs, source + j * width)
        # With a floor on the cost, the hard decisions win also where an LLR is 0.
        cost, nothing = maximum(magnitude(llr), _LEAST_SINGLE if is_single(llr) else _LEAST_DOUBLE), full(llr, 0.0)
        store(costs, 2 * j, where_less(llr, 0.0, cost, nothing))
        store(costs, 2 * j + 1, where_less(llr, 0.0, nothing, cost))
    for number in range(stop - 1, root, -1):
        merge = columns.merges[number]
        edge, fan, first = merge.first_edge, merge.fan, merge.first_entry
        for i in range(merge.entries):
            store(costs, first + i, _least_costs(columns, costs, edge + i * fan, fan))
    edge, fan, entry = columns.merges[root].first_edge, columns.merges[root].fan, columns.merges[root].first_entry
    best = second = full(costs, np.inf)
    winner = number = full(costs, 0.0)
    for block in range(-(-fan // EDGE_BLOCK)):
        floor = _least_costs(columns, costs, edge + block * EDGE_BLOCK, minimum(fan, EDGE_BLOCK))
        store(costs, entry + FLOORS + block, floor)
        winner, number = where_less(floor, best, number, winner), number + 1.0
        best, second = minimum(floor, best), minimum(maximum(floor, best), second)
    store(costs, entry, best)
    store(costs, entry + BEST_BLOCK, winner)
    store(costs, entry + SECOND_BLOCK, second)


@inline
def first_edge(columns: Columns, merge: int, entry: int) -> int:
    own = columns.merges[unsigned(merge)]
    return own.first_edge + (entry - own.first_entry) * own.fan


@inline
def choose_edge(columns: Columns, merge: int, is_root: bool, costs: Array, lane: int, choice: Any) -> None:
    """Of the choice's entry: the first edge of least cost, and its lead over the runner-up."""
    first, count = first_edge(columns, merge, choice.entry), columns.merges[unsigned(merge)].fan
    best = second = costs.dtype.type(np.inf)
    if is_root:
        first += EDGE_BLOCK * np.int64(costs[unsigned((choice.entry + BEST_BLOCK) * LANES + lane)])
        count, second = minimum(count, EDGE_BLOCK), costs[unsigned((choice.entry + SECOND_BLOCK) * LANES + lane)]
    winner = first
    for edge in range(first, first + count):
        cost = edge_cost(columns, costs, edge, lane)
        winner += (edge - winner) & -np.int64(cost < best)  # as a branch, it would be mispredicted
        best, second = minimum(cost, best), minimum(maximum(cost, best), second)
        no_unrolling()
    choice.edge, choice.lead, choice.known = winner, second - best, choice.entry


@inline
def follow(columns: Columns, merge: int, edge: int, choices: Array, word: int) -> int:
    """Note the edge's cosets in a lane's choices for the merges below. Returns word with the bits that it settles."""
    own, parts = columns.merges[unsigned(merge)], columns.edges[unsigned(edge)]
    choices[unsigned(own.left)].entry, choices[unsigned(own.right)].entry = parts.left, parts.right
    return word & ~own.settled | parts.word


@inline
def bit_of(words: Vector, j: int) -> int:
    return np.int64((words << 63 - j) < 0)


@routine
def best_words(columns: Columns, code: int, costs: Array, pending: int, work: Work, part: int) -> None:
    """Follow the cheapest edges down, for these lanes of one vector: to their words, and their leads over any other.

    All lanes pass a merge together, so that none waits for its own last step.
    """
    never_inline()
    root = columns.codes[code].root
    store(work.leads, part, np.inf)
    for lane in range(LANES):
        work.choices[unsigned(part * LANES + lane), 0].entry = columns.merges[root].first_entry
        no_unrolling()
    for merge in range(root, columns.codes[code].rigid):
        left = pending
        while left:
            lane, left = lowest_lane(left), left & left - 1
            own = unsigned(part * LANES + lane)
            choice = work.choices[own, unsigned(merge - root)]
            choose_edge(columns, merge, merge == root, costs, lane, choice)
            work.words[own] = follow(columns, merge, choice.edge, work.choices[own], work.words[own])
            work.leads[own] = minimum(choice.lead, work.leads[own])


@routine
def decode_column(
    columns: Columns, code: int, work: Work, source: int, start: int, tied: int, rule: int | None
) -> None:
    """Turn the hard decisions at work.bits[start:] into the most likely codewords.

    tied has the lanes with an LLR of 0. On tanh(L/2) that may have underflowed, which matters while nothing has
    contradicted the frame, if a second word then costs as little.
    """
    never_inline()
    wrong = tied = tied & (load(work.agreement, 0) == 1) if rule == TANH else 0
    for check in range(columns.codes[code].first_check, columns.codes[code].stop_check):
        wrong |= parity(columns.checks, check, columns.members, work.bits, start)
    root, column, width = columns.codes[code].root, work.column, lanes(work.llrs)
    length = len(column) // LANES
    for first in range(0, width, LANES):
        pending = wrong >> first & ALL_LANES
        if pending == 0:  # hard decisions that form a codeword cannot be beaten
            continue
        strongest = full(column, 0.0)
        for j in range(length):
            if rule is None:  # the added 2^j settles ties, and float64 holds the sums exactly
                for lane in range(LANES):
                    llr = np.float64(work.llrs[unsigned((source + j) * width + first + lane)])
                    column[unsigned(j * LANES + lane)] = llr * 2.0**32 + (-1.0 if llr < 0 else 1.0) * (1 << j)
            else:
                given = load(work.llrs, source + j)
                store(column, j, from_tanh(given) if rule == TANH else given)
                strongest = maximum(magnitude(load(column, j)), strongest)
        fill_costs(columns, code, column, 0, 1, work.costs[0])
        best_words(columns, code, work.costs[0], pending, work, 0)
        if rule is not None:  # a coarse LLR matters only if it is no larger than the best word's cost
            least = minimum(load(work.costs, columns.merges[root].first_entry), strongest)
            trusted = _TRUSTED_SINGLE if is_single(column) else _TRUSTED_DOUBLE
            agreement = where_less(least, trusted, load(work.agreement, 0), full(column, 0.0))
            is_open = load(work.leads, 0) < (FAINTEST_SINGLE if is_single(column) else FAINTEST_DOUBLE)
            store(work.agreement, 0, select(tied & is_open, 0, agreement))
        words = load(work.words, 0)
        for j in range(length):
            kept = work.bits[unsigned(start + j)] & ~(pending << first)
            put(work.bits, start + j, kept | (bit_of(words, j) & pending) << first)
