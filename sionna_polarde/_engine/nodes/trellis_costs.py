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
def _carried_over(columns: Columns, merge: Any, costs: Array, carried: Array, edge: int) -> tuple[Vector, Vector]:
    """In a whole merge: the best word through this edge, and its least lead in the merges below."""
    parts = columns.edges[unsigned(edge)]
    word, lead = full(carried, columns.words[unsigned(edge)] >> merge.shift), full(costs, np.inf)
    if merge.left_leads:
        word, lead = word | load_at(carried, parts.left), load_at(costs, parts.left + merge.left_leads)
    if merge.right_leads:
        word, lead = (
            word | load_at(carried, parts.right),
            minimum(load_at(costs, parts.right + merge.right_leads), lead),
        )
    return word, lead


@inline
def _fill_ranked(columns: Columns, merge: Any, costs: Array, carried: Array, is_whole: bool) -> None:
    """The same, and after those the place of each run's first cheapest edge, and then its lead over the runner-up.

    is_whole is a constant. With it, each entry carries its best word, and its lead is the least here or below.
    """
    edge, fan, target, count = merge.first_edge, merge.fan, merge.first_entry, merge.entries
    word, below = full(carried, 0), full(costs, np.inf)
    for i in range(count):
        best, second = _edge_costs(columns, costs, edge), full(costs, np.inf)
        winner = full(costs, 0.0)
        if is_whole:
            word, below = _carried_over(columns, merge, costs, carried, edge)
        for place in range(1, fan):
            cost = _edge_costs(columns, costs, edge + place)
            winner = where_less(cost, best, full(costs, place), winner)
            if is_whole:
                own_word, own_lead = _carried_over(columns, merge, costs, carried, edge + place)
                word, below = where_less(cost, best, own_word, word), where_less(cost, best, own_lead, below)
            best, second = minimum(cost, best), minimum(maximum(cost, best), second)
            no_unrolling()
        store(costs, target + i, best)
        store(costs, target + count + i, winner)
        store(costs, target + 2 * count + i, minimum(second - best, below) if is_whole else second - best)
        if is_whole:
            store(carried, target + i, word)
        edge += fan


@routine
def fill_costs(columns: Columns, code: int, llrs: Array, source: int, width: int, work: Work, part: int) -> None:
    """Each coset's cost, in all lanes."""
    never_inline()
    root, stop, costs = columns.codes[code].root, columns.codes[code].stop_merge, work.costs[part]
    carried = work.carried[part]
    for j in range(stop - root + 1):
        llr = load(llrs, source + j * width)
        # With a floor on the cost, the hard decisions win also where an LLR is 0.
        cost, nothing = maximum(magnitude(llr), _LEAST_SINGLE if is_single(llr) else _LEAST_DOUBLE), full(llr, 0.0)
        store(costs, 2 * j, where_less(llr, 0.0, cost, nothing))
        store(costs, 2 * j + 1, where_less(llr, 0.0, nothing, cost))
    for number in range(stop - 1, root - 1, -1):
        merge = columns.merges[number]
        if merge.whole:
            _fill_ranked(columns, merge, costs, carried, True)
        elif merge.is_ranked:
            _fill_ranked(columns, merge, costs, carried, False)
        else:
            _fill_least(columns, costs, merge.first_edge, merge.fan, merge.first_entry, merge.entries)


@inline
def fill_floors(columns: Columns, code: int, costs: Array) -> None:
    """The root has by far the most edges, so a search goes by the least cost in each block of them."""
    root = columns.merges[columns.codes[code].root]
    _fill_least(columns, costs, root.first_edge, EDGE_BLOCK, root.first_entry + FLOORS, root.fan // EDGE_BLOCK)
