"""The costs in a column code's recursive trellis, for all lanes at once.

A word costs the sum of |LLR| where it differs from the hard decisions. Entries 2j and 2j + 1 of the costs
are those of 0 and 1 at coordinate j; each merge then finds the cheapest member of every coset on a
longer run of coordinates. The root has one coset, the code itself.
"""

from typing import Any

import numpy as np

from ..._support.types import Array
from ..compiling.decorators import inline, routine
from ..memory import Work
from ..plan import EDGE_BLOCK, FLOORS, Columns
from ..simd.operations import (
    full,
    is_single,
    load,
    load_at,
    magnitude,
    never_inline,
    no_unrolling,
    store,
    unsigned,
    where_equal,
    where_less,
)
from ..simd.vector import Vector, maximum, minimum

_LEAST_SINGLE, _LEAST_DOUBLE = 1.2e-38, 2.3e-308  # the least normal numbers


@inline
def edge_cost(columns: Columns, costs: Array, edge: int, lane: int) -> float:
    own = columns.edges[unsigned(edge)]
    return costs[unsigned(own.left + lane)] + costs[unsigned(own.right + lane)]


@inline
def _edge_costs(columns: Columns, costs: Array, edge: int) -> Vector:
    own = columns.edges[unsigned(edge)]
    return load_at(costs, own.left) + load_at(costs, own.right)


@inline
def _fill_least(columns: Columns, costs: Array, edge: int, fan: int, target: int, count: int) -> None:
    """The least cost in each of so many runs of edges. fan is a power of 2."""
    if fan == 1:
        for i in range(count):
            store(costs, target + i, _edge_costs(columns, costs, edge + i))
        return
    for i in range(count):
        least, stop = minimum(_edge_costs(columns, costs, edge), _edge_costs(columns, costs, edge + 1)), edge + fan
        edge += 2
        while edge < stop:
            least = minimum(minimum(_edge_costs(columns, costs, edge), _edge_costs(columns, costs, edge + 1)), least)
            edge += 2
            no_unrolling()
        store(costs, target + i, least)


@inline
def _fill_ranked(columns: Columns, costs: Array, edge: int, fan: int, target: int, count: int) -> None:
    """The same, and after those the place of each run's first cheapest edge, and then its lead over the runner-up."""
    for i in range(count):
        best, second = _edge_costs(columns, costs, edge + i * fan), full(costs, np.inf)
        winner = place = full(costs, 0.0)
        for other in range(edge + i * fan + 1, edge + (i + 1) * fan):
            cost, place = _edge_costs(columns, costs, other), place + 1.0
            winner = where_less(cost, best, place, winner)
            best, second = minimum(cost, best), minimum(maximum(cost, best), second)
            no_unrolling()
        store(costs, target + i, best)
        store(costs, target + count + i, winner)
        store(costs, target + 2 * count + i, second - best)


@inline
def _carry_words(columns: Columns, merge: Any, costs: Array, carried: Array) -> None:
    """For a whole merge: each entry's best word, and its least lead here or in the merges below."""
    winners = merge.first_entry + merge.entries
    has_left, has_right, shift = merge.left_leads > 0, merge.right_leads > 0, merge.shift
    for i in range(merge.entries):
        winner, place = load(costs, winners + i), full(costs, 0.0)
        best, inherited = full(carried, 0), full(costs, np.inf)
        for edge in range(merge.first_edge + i * merge.fan, merge.first_edge + (i + 1) * merge.fan):
            parts = columns.edges[unsigned(edge)]
            word, lead = full(carried, columns.words[unsigned(edge)] >> shift), full(costs, np.inf)
            if has_left:
                word, lead = word | load_at(carried, parts.left), load_at(costs, parts.left + merge.left_leads)
            if has_right:
                word = word | load_at(carried, parts.right)
                lead = minimum(load_at(costs, parts.right + merge.right_leads), lead)
            best, inherited = where_equal(winner, place, word, best), where_equal(winner, place, lead, inherited)
            place = place + 1.0
            no_unrolling()
        store(carried, merge.first_entry + i, best)
        store(costs, winners + merge.entries + i, minimum(load(costs, winners + merge.entries + i), inherited))


@routine
def fill_costs(columns: Columns, code: int, llrs: Array, source: int, width: int, work: Work, part: int) -> None:
    """Each coset's cost, in all lanes."""
    never_inline()
    root, stop, costs = columns.codes[code].root, columns.codes[code].stop_merge, work.costs[part]
    for j in range(stop - root + 1):
        llr = load(llrs, source + j * width)
        # With a floor on the cost, the hard decisions win also where an LLR is 0.
        cost, nothing = maximum(magnitude(llr), _LEAST_SINGLE if is_single(llr) else _LEAST_DOUBLE), full(llr, 0.0)
        store(costs, 2 * j, where_less(llr, 0.0, cost, nothing))
        store(costs, 2 * j + 1, where_less(llr, 0.0, nothing, cost))
    for number in range(stop - 1, root - 1, -1):
        merge = columns.merges[number]
        if merge.is_ranked:
            _fill_ranked(columns, costs, merge.first_edge, merge.fan, merge.first_entry, merge.entries)
        else:
            _fill_least(columns, costs, merge.first_edge, merge.fan, merge.first_entry, merge.entries)
        if merge.whole:
            _carry_words(columns, merge, costs, work.carried[part])


@inline
def fill_floors(columns: Columns, code: int, costs: Array) -> None:
    """The root has by far the most edges, so a search goes by the least cost in each block of them."""
    root = columns.merges[columns.codes[code].root]
    _fill_least(columns, costs, root.first_edge, EDGE_BLOCK, root.first_entry + FLOORS, root.fan // EDGE_BLOCK)
