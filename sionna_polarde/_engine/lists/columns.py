"""Extend a list by the best words of a column code, exactly.

Every path first takes its most likely word. A depth-first search of its trellis then offers every other word
that beats the worst path in the list. The trellis holds the exact cost of the best completion at every step, so
the search enters no branch in vain.
"""

import numpy as np

from ..._basics.types import Array
from ..compiling.decorators import inline, routine
from ..memory import Paths, Work
from ..nodes.columns import bit_of, cheapest_place, edge_cost, fill_costs, first_edge, follow
from ..plan import EDGE_BLOCK, Columns
from ..simd.operations import count_lanes, load, never_inline, put, store, unsigned
from ..simd.vector import LANES
from .paths import add_hard_decision_penalty, restart_origins

_ENTRY, _TRIED, _EARLIER = range(3)


@routine
def _sink(heap: Array, size: int, place: int, metrics: Array) -> None:
    """Restore a heap of lanes that has the worst metric on top."""
    lane = heap[unsigned(place)]
    while 2 * place + 1 < size:
        left, right = 2 * place + 1, min(2 * place + 2, size - 1)
        child = right if metrics[np.uint32(heap[unsigned(right)])] > metrics[np.uint32(heap[unsigned(left)])] else left
        if metrics[np.uint32(heap[unsigned(child)])] <= metrics[np.uint32(lane)]:
            break
        heap[unsigned(place)], place = heap[unsigned(child)], child
    heap[unsigned(place)] = lane


@inline
def _rank(paths: Paths, first: int, order: Array, heap: Array) -> None:
    """A frame's lanes roughly from best to worst, and as a heap.

    A path's rank among the 32 beside it is a count, which takes no branch. The blocks of 32 then take turns.
    """
    block = min(paths.room, 2 * LANES)
    blocks, own = paths.room // block, (1 << block) - 1 << first % (2 * LANES)
    for turn in range(blocks):
        start = first + turn * block
        low, high = load(paths.path_metrics, start // LANES & -2), load(paths.path_metrics, start // LANES | 1)
        for path in range(start, start + block):
            metric = paths.path_metrics[unsigned(path)]
            better = np.int64(low < metric) | np.int64(high < metric) << LANES
            equal = np.int64(low == metric) | np.int64(high == metric) << LANES
            put(order, count_lanes((better | equal & (1 << (path & 31)) - 1) & own) * blocks + turn, path)
    count = 0
    for place in range(paths.room):
        lane = order[unsigned(place)]
        if lane < first + paths.size:
            put(order, count, lane)
            put(heap, paths.size - 1 - count, lane)
            count += 1
    if blocks > 1:
        for parent in range(paths.size // 2 - 1, -1, -1):
            _sink(heap, paths.size, parent, paths.path_metrics)


@inline
def _offer_words(columns: Columns, code: int, work: Work, paths: Paths, origins: Array, heap: Array, path: int) -> None:
    """`latest` is the deepest merge with another edge worth trying, and each such merge names the one before it."""
    root = columns.codes[code].root
    count = columns.codes[code].rigid - root
    state, winners, floors = paths.choices, work.winners[path // LANES], work.floors[path // LANES]
    costs, totals, lane = paths.costs[path // LANES], paths.totals, path % LANES
    state[0, _ENTRY] = columns.merges[root].first_entry
    worst, total = heap[0], paths.path_metrics[path]
    closest = paths.forks[path]
    resumed, detour, latest, word, is_first = -1, 0, -1, 0, True
    while True:
        limit = paths.path_metrics[unsigned(worst)]
        for depth in range(max(resumed, 0), count):
            here, merge = unsigned(depth), root + depth
            entry = state[here, _ENTRY]
            edge = detour
            if depth != resumed:
                edge = first_edge(columns, merge, entry) + cheapest_place(winners, entry, lane)
                gap = winners[unsigned((2 * entry + 1) * LANES + lane)] - costs[unsigned(entry * LANES + lane)]
                state[here, _TRIED], state[here, _EARLIER], totals[here] = 1, latest, total
                latest, closest = depth if total + gap < limit else latest, min(closest, total + gap)
            word = follow(columns, merge, edge, state, _ENTRY, word)
        if is_first:
            work.words[path], paths.forks[path], is_first = word, closest, False
        else:
            work.words[worst], paths.path_metrics[worst], origins[worst] = word, total, path
            _sink(heap, paths.size, 0, paths.path_metrics)
            worst = heap[0]
        limit, resumed = paths.path_metrics[unsigned(worst)], -1
        while resumed < 0:
            if latest < 0:
                return
            here, merge = unsigned(latest), root + latest
            entry, tried, fan = state[here, _ENTRY], state[here, _TRIED], columns.merges[unsigned(merge)].fan
            first, best = first_edge(columns, merge, entry), cheapest_place(winners, entry, lane)
            least = costs[unsigned(entry * LANES + lane)]
            while tried < fan:
                if latest == 0 and tried % EDGE_BLOCK == 0:
                    floor = floors[unsigned(best ^ tried) // unsigned(EDGE_BLOCK) * unsigned(LANES) + unsigned(lane)]
                    if totals[here] + (floor - least) >= limit:
                        tried += EDGE_BLOCK
                        continue
                detour = first + (best ^ tried)
                total = totals[here] + (edge_cost(columns, costs, detour, lane) - least)
                if total < limit:
                    break
                tried += 1
            if tried < fan:
                state[here, _TRIED], resumed = tried + 1, latest
            else:
                latest = state[here, _EARLIER]


@routine
def fork_column(
    columns: Columns, code: int, work: Work, paths: Paths, level: int, source: int, start: int, exact: bool
) -> None:
    never_inline()
    width, root = paths.width, columns.codes[code].root
    length = columns.codes[code].stop_merge - root + 1
    if exact:
        add_hard_decision_penalty(paths.path_metrics, work.llrs, source, length, paths.path_metrics)
    for part in range(width):
        costs = paths.costs[part]
        fill_costs(columns, code, work.llrs, source + part, width, costs, work.winners[part], work.floors[part])
        with_best_word = load(paths.path_metrics, part) + load(costs, columns.merges[root].first_entry)
        store(paths.path_metrics, part, with_best_word)
        store(paths.dropped, part, with_best_word)
        store(paths.forks, part, np.inf)
    restart_origins(paths, level)
    origins = paths.origins[level * width * LANES :]
    order, heap = paths.spare_lanes, paths.lanes
    for first in range(0, width * LANES, paths.room):
        _rank(paths, first, order, heap)
        for path in order[: paths.size]:  # the best first, since their words may spare the search of the others
            if origins[path] == path and paths.path_metrics[path] < np.inf:  # not yet replaced, and in use
                _offer_words(columns, code, work, paths, origins, heap, np.int64(path))
    for part in range(width):
        words = load(work.words, part)
        for j in range(length):
            put(work.bits, start + j * width + part, bit_of(words, j))
