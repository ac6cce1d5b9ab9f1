"""Exact maximum likelihood for a column code: each lane's way down the filled trellis."""

from typing import Any

import numpy as np

from ..._support.types import Array
from ..compiling.decorators import inline, routine
from ..frames.encoding import parity
from ..memory import Work
from ..plan import TANH, Columns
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
    signed,
    store,
    unsigned,
    where_less,
)
from ..simd.vector import ALL_LANES, LANES, Vector, maximum, minimum
from .trellis_costs import edge_cost, fill_costs

_TRUSTED_SINGLE, _TRUSTED_DOUBLE = 11.0, 25.0  # larger LLRs come back from tanh(L/2) too coarsely


@inline
def first_edge(merge: Any, entry: int) -> int:
    """entry counts elements of the costs, as an edge's parts do."""
    return merge.first_edge + ((entry >> 4) - merge.first_entry) * merge.fan


@inline
def lead_of(merge: Any, costs: Array, entry: int, lane: int) -> float:
    """At a ranked merge."""
    return costs[unsigned(entry + 2 * merge.entries * LANES + lane)]


@inline
def scan_edges(columns: Columns, merge: Any, costs: Array, lane: int, choice: Any) -> None:
    """Of the choice's entry: the first edge of least cost, and its lead over the runner-up."""
    first = winner = first_edge(merge, choice.entry)
    best, second = edge_cost(columns, costs, first, lane), costs.dtype.type(np.inf)
    for edge in range(first + 1, first + merge.fan):
        cost = edge_cost(columns, costs, edge, lane)
        winner += (edge - winner) & -signed(cost < best)  # as a branch, it would be mispredicted
        best, second = minimum(cost, best), minimum(maximum(cost, best), second)
        no_unrolling()
    choice.edge, choice.lead, choice.known = winner, second - best, choice.entry


@inline
def read_ranking(merge: Any, costs: Array, lane: int, choice: Any) -> None:
    """The same at a ranked merge."""
    place = signed(costs[unsigned(choice.entry + merge.entries * LANES + lane)])
    choice.edge, choice.lead = first_edge(merge, choice.entry) + place, lead_of(merge, costs, choice.entry, lane)


@inline
def with_whole(merge: Any, carried: Array, entry: int, lane: int, word: int) -> int:
    """word with the best bits at all coordinates of a whole merge."""
    return word & ~merge.coordinates | signed(np.uint32(carried[unsigned(entry + lane)])) << merge.shift


@inline
def follow(columns: Columns, merge: Any, edge: int, choices: Array, word: int) -> int:
    """Note the edge's cosets in a lane's choices for the merges below. Returns word with the bits that it settles."""
    parts = columns.edges[unsigned(edge)]
    choices[unsigned(merge.left)].entry, choices[unsigned(merge.right)].entry = parts.left, parts.right
    return word & ~merge.settled | columns.words[unsigned(edge)]


@inline
def bit_of(words: Vector, j: int) -> int:
    return signed((words << 63 - j) < 0)


@inline
def write_words(work: Work, start: int, pending: int, first: int) -> None:
    """Into the masks from start on, for these of the 16 lanes from the first."""
    words = load(work.words, 0)
    for j in range(len(work.column) // LANES):
        kept = work.bits[unsigned(start + j)] & ~(pending << first)
        put(work.bits, start + j, kept | (bit_of(words, j) & pending) << first)


@routine
def best_words(columns: Columns, code: int, pending: int, work: Work, part: int) -> None:
    """Follow the cheapest edges down, for these lanes of one vector: to their words, and their leads over any other.

    All lanes pass a merge together, so that none waits for its own last step.
    """
    never_inline()
    root, first = columns.codes[code].root, part * LANES
    store(work.leads, part, np.inf)
    for lane in range(LANES):
        work.choices[unsigned(first + lane), 0].entry = columns.merges[root].first_entry * LANES
        no_unrolling()
    costs, carried, depth = work.costs[part], work.carried[part], 0
    while depth < columns.codes[code].rigid - root:
        merge, left = columns.merges[unsigned(root + depth)], pending
        while left:
            lane, left = lowest_lane(left), left & left - 1
            own = unsigned(first + lane)
            choice = work.choices[own, unsigned(depth)]
            if merge.whole:
                work.leads[own] = minimum(lead_of(merge, costs, choice.entry, lane), work.leads[own])
                work.words[own] = with_whole(merge, carried, choice.entry, lane, work.words[own])
                continue
            if merge.is_ranked:
                read_ranking(merge, costs, lane, choice)
            else:
                scan_edges(columns, merge, costs, lane, choice)
            work.leads[own] = minimum(choice.lead, work.leads[own])
            work.words[own] = follow(columns, merge, choice.edge, work.choices[own], work.words[own])
        depth += maximum(merge.whole, 1)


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
        fill_costs(columns, code, column, 0, 1, work, 0)
        best_words(columns, code, pending, work, 0)
        if rule is not None:  # a coarse LLR matters only if it is no larger than the best word's cost
            least = minimum(load(work.costs, columns.merges[root].first_entry), strongest)
            trusted = _TRUSTED_SINGLE if is_single(column) else _TRUSTED_DOUBLE
            agreement = where_less(least, trusted, load(work.agreement, 0), full(column, 0.0))
            is_open = load(work.leads, 0) < (FAINTEST_SINGLE if is_single(column) else FAINTEST_DOUBLE)
            store(work.agreement, 0, select(tied & is_open, 0, agreement))
        write_words(work, start, pending, first)
