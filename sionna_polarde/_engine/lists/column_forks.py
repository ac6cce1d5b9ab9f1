"""Extend a list by the best words of a column code, exactly.

Every path first takes its most likely word. A depth-first search of its trellis then offers every other word
that beats the worst path in the list. The trellis holds the exact cost of the best completion at every step, so
the search enters no branch in vain.
"""

import numpy as np

from ..._support.types import Array
from ..compiling.decorators import inline, routine
from ..memory import Paths, Work
from ..nodes.column_words import best_words, bit_of, first_edge, follow, lead_of, read_ranking, scan_edges, with_whole
from ..nodes.trellis_costs import edge_cost, fill_costs, fill_floors
from ..plan import EDGE_BLOCK, FLOORS, Columns
from ..simd.operations import count_lanes, load, never_inline, put, signed, store, unsigned
from ..simd.vector import LANES, minimum
from .paths import add_hard_decision_penalty, restart_origins
from .pruning import contest


@routine
def _sink(heap: Array, size: int, place: int, metrics: Array) -> None:
    """Restore a heap of lanes that has the worst metric on top."""
    lane = heap[unsigned(place)]
    while 2 * place + 1 < size:
        left, right = 2 * place + 1, minimum(2 * place + 2, size - 1)
        child = left + (metrics[np.uint32(heap[unsigned(right)])] > metrics[np.uint32(heap[unsigned(left)])])
        if metrics[np.uint32(heap[unsigned(child)])] <= metrics[np.uint32(lane)]:
            break
        heap[unsigned(place)], place = heap[unsigned(child)], child
    heap[unsigned(place)] = lane


@inline
def _rank(paths: Paths, first: int, order: Array, heap: Array) -> None:
    """A frame's lanes roughly from best to worst, and as a heap.

    A path's rank among the 32 beside it is a count, which takes no branch. The blocks of 32 then take turns.
    """
    block = minimum(paths.room, 2 * LANES)
    blocks, own = paths.room // block, (1 << block) - 1 << first % (2 * LANES)
    for turn in range(blocks):
        start = first + turn * block
        low, high = load(paths.path_metrics, start // LANES & -2), load(paths.path_metrics, start // LANES | 1)
        for path in range(start, start + block):
            metric = paths.path_metrics[unsigned(path)]
            better = signed(low < metric) | signed(high < metric) << LANES
            equal = signed(low == metric) | signed(high == metric) << LANES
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
    count, floors = columns.codes[code].rigid - root, columns.merges[root].first_entry + FLOORS
    choices, costs, lane = work.choices[unsigned(path)], work.costs[unsigned(path // LANES)], path % LANES
    carried, worst, total = work.carried[unsigned(path // LANES)], heap[0], paths.path_metrics[path]
    limit, resumed, latest, word = paths.path_metrics[unsigned(worst)], -1, -1, 0
    while True:
        depth = resumed
        while depth + 1 < count:
            depth += 1
            choice, merge = choices[unsigned(depth)], columns.merges[unsigned(root + depth)]
            if merge.whole and total + lead_of(merge, costs, choice.entry, lane) >= limit:
                word, depth = with_whole(merge, carried, choice.entry, lane, word), depth + merge.whole - 1
                continue
            if merge.is_ranked:
                read_ranking(merge, costs, lane, choice)
            elif choice.known != choice.entry:
                scan_edges(columns, merge, costs, lane, choice)
            choice.tried, choice.earlier, choice.total = 1, latest, total
            latest += (depth - latest) & -signed(total + choice.lead < limit)
            word = follow(columns, merge, choice.edge, choices, word)
        if resumed >= 0:
            work.words[worst], paths.path_metrics[worst], origins[worst] = word, total, path
            _sink(heap, paths.size, 0, paths.path_metrics)
            worst = heap[0]
        limit, resumed = paths.path_metrics[unsigned(worst)], -1
        while resumed < 0:
            if latest < 0:
                return
            choice, merge = choices[unsigned(latest)], columns.merges[unsigned(root + latest)]
            tried, fan = signed(choice.tried), merge.fan
            first, least = first_edge(merge, choice.entry), costs[unsigned(choice.entry + lane)]
            best = choice.edge - first
            while tried < fan and choice.total + choice.lead < limit:
                if latest == 0 and tried % EDGE_BLOCK == 0:
                    floor = costs[unsigned((floors + (best ^ tried) // EDGE_BLOCK) * LANES + lane)]
                    if choice.total + (floor - least) >= limit:
                        tried += EDGE_BLOCK
                        continue
                total = choice.total + (edge_cost(columns, costs, first + (best ^ tried), lane) - least)
                if total < limit:
                    word = follow(columns, merge, first + (best ^ tried), choices, word)
                    choice.tried, resumed = tried + 1, latest
                    break
                tried += 1
            if resumed < 0:
                latest = signed(choice.earlier)


@routine
def fork_column(
    columns: Columns, code: int, work: Work, paths: Paths, level: int, source: int, start: int, exact: bool
) -> None:
    never_inline()
    width, root, metrics = paths.width, columns.codes[code].root, paths.path_metrics
    length = columns.codes[code].stop_merge - root + 1
    if exact:
        add_hard_decision_penalty(metrics, work.llrs, source, length, metrics)
    for part in range(width):
        costs = work.costs[part]
        fill_costs(columns, code, work.llrs, source + part, width, work, part)
        fill_floors(columns, code, costs)
        with_best_word = load(metrics, part) + load(costs, columns.merges[root].first_entry)
        best_words(columns, code, signed(with_best_word < np.inf), work, part)
        store(metrics, part, with_best_word)
        store(paths.dropped, part, with_best_word)
        store(paths.forks, part, with_best_word + load(work.leads, part))
    restart_origins(paths, level)
    origins = paths.origins[level * width * LANES :]
    order, heap = paths.spare_lanes, paths.lanes
    for first in range(0, width * LANES, paths.room):
        best, worst = contest(paths, metrics, first // LANES)
        if not (best < worst) >> first % LANES & 1:
            continue
        _rank(paths, first, order, heap)
        for path in order[: paths.size]:  # the best first, since their words may spare the search of the others
            if origins[path] == path and paths.forks[path] < metrics[heap[0]]:
                _offer_words(columns, code, work, paths, origins, heap, signed(path))
    for part in range(width):
        words = load(work.words, part)
        for j in range(length):
            put(work.bits, start + j * width + part, bit_of(words, j))
