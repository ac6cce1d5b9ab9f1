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
from ..plan import EDGE_BLOCK, LEFT, RIGHT, TANH, Columns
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
    store,
    unsigned,
    where_less,
)
from ..simd.vector import ALL_LANES, LANES, Vector, maximum, minimum

_TRUSTED_SINGLE, _TRUSTED_DOUBLE = 11.0, 25.0  # larger LLRs come back from tanh(L/2) too coarsely
_LEAST_SINGLE, _LEAST_DOUBLE = 1.2e-38, 2.3e-308  # the least normal numbers


@inline
def edge_cost(columns: Columns, costs: Array, edge: int, lane: int) -> float:
    left, right = columns.edges[unsigned(edge), LEFT], columns.edges[unsigned(edge), RIGHT]
    return costs[unsigned(left * LANES + lane)] + costs[unsigned(right * LANES + lane)]


@inline
def _edge_costs(columns: Columns, costs: Array, edge: int) -> Vector:
    return load(costs, columns.edges[unsigned(edge), LEFT]) + load(costs, columns.edges[unsigned(edge), RIGHT])


@inline
def _contest(columns: Columns, costs: Array, first: int, count: int) -> tuple[Vector, Vector, Vector]:
    """Of a run of edges: the least cost, the place of the first edge that has it, and the runner-up's cost."""
    best = _edge_costs(columns, costs, first)
    winner, number, second = full(costs, 0.0), full(costs, 0.0), full(costs, np.inf)
    for edge in range(first + 1, first + count):
        cost = _edge_costs(columns, costs, edge)
        number = number + 1.0
        winner = where_less(cost, best, number, winner)
        best, second = minimum(cost, best), minimum(maximum(cost, best), second)
        no_unrolling()
    return best, winner, second


@inline
def _fill_root(columns: Columns, root: int, costs: Array, winners: Array, floors: Array) -> None:
    best, winner, second = full(costs, np.inf), full(costs, 0.0), full(costs, np.inf)
    edge, fan, entry = columns.merges[root].first_edge, columns.merges[root].fan, columns.merges[root].first_entry
    for first in range(0, fan, EDGE_BLOCK):
        cost, place, next_cost = _contest(columns, costs, edge + first, min(fan, EDGE_BLOCK))
        store(floors, first // EDGE_BLOCK, cost)
        winner = where_less(cost, best, place + full(costs, first), winner)
        best, second = minimum(cost, best), minimum(maximum(cost, best), minimum(next_cost, second))
    store(costs, entry, best)
    store(winners, 2 * entry, winner)
    store(winners, 2 * entry + 1, second)


@routine
def fill_costs(
    columns: Columns, code: int, llrs: Array, source: int, width: int, costs: Array, winners: Array, floors: Any
) -> None:
    """In all lanes: each coset's cost, and in winners its cheapest edge.

    Unless floors is None, winners also gets each runner-up's cost, and floors the least cost of each block of the
    root's edges, which are by far the most.
    """
    root, stop = columns.codes[code].root, columns.codes[code].stop_merge
    for j in range(stop - root + 1):
        llr = load(llrs, source + j * width)
        # With a floor on the cost, the hard decisions win also where an LLR is 0.
        cost, nothing = maximum(magnitude(llr), _LEAST_SINGLE if is_single(llr) else _LEAST_DOUBLE), full(llr, 0.0)
        store(costs, 2 * j, where_less(llr, 0.0, cost, nothing))
        store(costs, 2 * j + 1, where_less(llr, 0.0, nothing, cost))
    for merge in range(stop - 1, columns.codes[code].rigid - 1, -1):
        edge, first = columns.merges[merge].first_edge, columns.merges[merge].first_entry
        for i in range(columns.merges[merge].entries):
            store(costs, first + i, _edge_costs(columns, costs, edge + i))
    for merge in range(columns.codes[code].rigid - 1, root - (floors is None), -1):
        edge, fan = columns.merges[merge].first_edge, columns.merges[merge].fan
        first = columns.merges[merge].first_entry
        for entry in range(first, first + columns.merges[merge].entries):
            best, winner, second = _contest(columns, costs, edge, fan)
            store(costs, entry, best)
            store(winners, 2 * entry, winner)
            if floors is not None:
                store(winners, 2 * entry + 1, second)
            edge += fan
    if floors is not None:
        _fill_root(columns, root, costs, winners, floors)


@inline
def first_edge(columns: Columns, merge: int, entry: int) -> int:
    row = unsigned(merge)
    return columns.merges[row].first_edge + (entry - columns.merges[row].first_entry) * columns.merges[row].fan


@inline
def cheapest_place(winners: Array, entry: int, lane: int) -> int:
    return int(winners[unsigned(2 * entry * LANES + lane)])


@inline
def follow(columns: Columns, merge: int, edge: int, entries: Array, lane: int, word: int) -> int:
    """Note the edge's cosets in entries[:, lane] for the merges below. Returns word with the bits that it settles."""
    row = unsigned(merge)
    entries[unsigned(columns.merges[row].left), unsigned(lane)] = columns.edges[unsigned(edge), LEFT]
    entries[unsigned(columns.merges[row].right), unsigned(lane)] = columns.edges[unsigned(edge), RIGHT]
    return word & ~columns.merges[row].settled | columns.words[unsigned(edge)]


@inline
def bit_of(words: Vector, j: int) -> int:
    return int(np.int64((words << 63 - j) < 0))


@inline
def _best_words(columns: Columns, code: int, work: Work, pending: int, tied: int) -> None:
    """Follow the cheapest edges down. All lanes pass a merge together, so that none waits for its own last step.

    Of the tied lanes, one in which a second word costs nothing gets an agreement of 0.
    """
    nothing = FAINTEST_SINGLE if is_single(work.costs) else FAINTEST_DOUBLE
    entries, words, root = work.entries, work.words, columns.codes[code].root
    store(entries[0], 0, columns.merges[root].first_entry)
    for merge in range(root, columns.codes[code].rigid):
        left = pending
        while left:
            lane = lowest_lane(left)
            entry = entries[unsigned(merge - root), unsigned(lane)]
            edge = first_edge(columns, merge, entry) + cheapest_place(work.winners[0], entry, lane)
            words[unsigned(lane)] = follow(columns, merge, edge, entries, lane, words[unsigned(lane)])
            if tied >> lane & 1 and work.winners[0, unsigned((2 * entry + 1) * LANES + lane)] < nothing:
                work.agreement[unsigned(lane)] = 0
            left &= left - 1


@routine
def decode_column(
    columns: Columns, code: int, work: Work, source: int, start: int, tied: int, rule: int | None
) -> None:
    """Turn the hard decisions at work.bits[start:] into the most likely codewords.

    tied has the lanes with an LLR of 0. On tanh(L/2) that may have underflowed, which matters while nothing has
    contradicted the frame.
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
        if tied:
            fill_costs(columns, code, column, 0, 1, work.costs, work.winners[0], work.floors[0])
        else:
            fill_costs(columns, code, column, 0, 1, work.costs, work.winners[0], None)
        if rule is not None:  # a coarse LLR matters only if it is no larger than the best word's cost
            least = minimum(load(work.costs, columns.merges[root].first_entry), strongest)
            trusted = _TRUSTED_SINGLE if is_single(column) else _TRUSTED_DOUBLE
            store(work.agreement, 0, where_less(least, trusted, load(work.agreement, 0), full(column, 0.0)))
        _best_words(columns, code, work, pending, tied)
        words = load(work.words, 0)
        for j in range(length):
            kept = work.bits[unsigned(start + j)] & ~(pending << first)
            put(work.bits, start + j, kept | (bit_of(words, j) & pending) << first)
