"""The probability of the words that a list leaves unvisited, after Yuan, Duffy and Médard.

A path that is dropped stands for all words that begin with it. Each later check is taken to leave half of their
probability. No sum here is a difference of nearly equal ones, since what is dropped is often tiny.
"""

import math

import numpy as np

from ..._support.types import Array
from ..compiling.decorators import inline, routine
from ..memory import Paths, Tally, Work
from ..plan import Columns, Plan
from ..simd.llr_arithmetic import logarithm, negligible, odds, soft_least
from ..simd.operations import full, load, load_wide, never_inline, no_unrolling, store, unsigned, where_less
from ..simd.vector import LANES, Vector, maximum, minimum


@inline
def _other_words(columns: Columns, code: int, llrs: Array, source: int, width: int, tally: Tally) -> Vector:
    """The likelihood of all words of a column code but the best, over that of the best."""
    root, stop = columns.codes[code].root, columns.codes[code].stop_merge
    best, rest, floor = tally.best, tally.rest, negligible(llrs)
    for j in range(stop - root + 1):
        llr = load(llrs, source + j * width)
        against, one = maximum(odds(llr), floor), full(llr, 1.0)
        store(best, 2 * j, where_less(llr, 0.0, against, one))
        store(best, 2 * j + 1, where_less(llr, 0.0, one, against))
        store(rest, 2 * j, 0.0)
        store(rest, 2 * j + 1, 0.0)
    for merge in range(stop - 1, root - 1, -1):
        edge, fan = columns.merges[merge].first_edge, columns.merges[merge].fan
        first = columns.merges[merge].first_entry
        for entry in range(first, first + columns.merges[merge].entries):
            top = others = full(llrs, 0.0)
            for member in range(edge, edge + fan):
                left, right = columns.edges[unsigned(member)].left >> 4, columns.edges[unsigned(member)].right >> 4
                own = load(best, left) * load(best, right)
                on_the_right = load(best, right) + load(rest, right)
                beside = load(best, left) * load(rest, right) + load(rest, left) * on_the_right
                top, others = maximum(top, own), others + (beside + minimum(top, own))
                no_unrolling()
            store(best, entry, maximum(top, floor))
            store(rest, entry, where_less(others, floor, full(others, 0.0), others))
            edge += fan
    return load(rest, columns.merges[root].first_entry) / load(best, columns.merges[root].first_entry)


@inline
def _dropped_by_column(columns: Columns, code: int, llrs: Array, source: int, paths: Paths, tally: Tally) -> None:
    """The paths' other words, and the paths that lost their lanes, less the words that took those lanes."""
    for part in range(paths.width):
        store(paths.spare, part, _other_words(columns, code, llrs, source + part, paths.width, tally))
    for first in range(0, paths.width * LANES, paths.room):
        leader, lost = np.inf, 0.0
        for lane in range(first, first + paths.size):
            leader = minimum(leader, paths.path_metrics[lane])
        for lane in range(first, first + paths.size):
            before = math.exp(leader - paths.dropped[lane])
            lost += before * paths.spare[lane]
            if paths.dropped[lane] != paths.path_metrics[lane]:
                lost += before - math.exp(leader - paths.path_metrics[lane])
            paths.dropped[lane] = np.inf
        if lost > 0:
            paths.dropped[first] = leader - math.log(lost)


@inline
def _dropped_by_shortcut(llrs: Array, source: int, size: int, paths: Paths) -> None:
    """All words of a node without frozen bits but its hard decisions."""
    for part in range(0, paths.width, 2):
        others = full(load_wide(llrs, source), 0.0)
        for i in range(size):
            against = maximum(odds(load_wide(llrs, source + i * paths.width + part)), negligible(llrs))
            others = others * against + (others + against)
            no_unrolling()
        store(paths.dropped, part, load_wide(paths.path_metrics, part) - logarithm(others))


@routine
def count_dropped(
    plan: Plan, work: Work, paths: Paths, tally: Tally, level: int, node: int, code: int, source: int, moved: bool
) -> None:
    """After a node that is not frozen has been settled. moved says whether its paths forked."""
    never_inline()
    size = plan.tree.levels[unsigned(level)].length
    discount, dropped = tally.discounts[unsigned((node + 1) * size - 1)], paths.dropped
    if discount == np.inf:
        return
    if size == 1:
        dropped = dropped if moved else paths.forks
    elif plan.columns is not None and moved:
        _dropped_by_column(plan.columns, code if code >= 0 else plan.columns.uncoded, work.llrs, source, paths, tally)
    else:
        _dropped_by_shortcut(work.llrs, source, size, paths)
    for part in range(0, paths.width, 2):
        store(paths.unvisited, part, soft_least(load_wide(paths.unvisited, part), load_wide(dropped, part) + discount))
