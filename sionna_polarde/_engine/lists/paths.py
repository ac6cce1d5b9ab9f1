"""The paths of a list decoder. Each has a lane; the paths of a frame sit side by side.

A path metric is -ln P(bits so far | LLRs), or its max-log form under min-sum. When paths fork, a lane may take over
another's history. That is recorded as the lane's origin, and applied to a node's data when its child returns.
"""

import numpy as np

from ..._support.types import Array
from ..compiling.decorators import inline, routine
from ..memory import MOVED_AT_ONCE, Paths
from ..nodes.children import hard_decisions
from ..simd.llr_arithmetic import FACTORS, ceiling, cost_of_zero, logarithm, odds
from ..simd.operations import (
    add,
    full,
    is_integer,
    lanes,
    load,
    load_at,
    load_wide,
    lowest_lane,
    magnitude,
    never_inline,
    no_unrolling,
    put,
    select,
    signed,
    store,
    store_at,
    unsigned,
    where_less,
)
from ..simd.shuffles import permute, permute_bits
from ..simd.vector import ALL_LANES, LANES, Vector, minimum
from .pruning import admit_at_once, admit_in_turn, contest, frame_minimum


@inline
def restart_origins(paths: Paths, level: int) -> None:
    for part in range(paths.width):
        store(paths.origins, level * paths.width + part, load(paths.numbers, part))


@inline
def freeze(paths: Paths, llrs: Array, source: int, size: int, exact: bool) -> None:
    """Integer metrics saturate, so they are kept relative to the frame's best. One that ends at the ceiling stays."""
    for part in range(paths.width):
        metric = load(paths.path_metrics, part)
        for i in range(size):
            raised = add(metric, cost_of_zero(load(llrs, source + i * paths.width + part)))
            if is_integer(llrs):
                raised = where_less(metric, ceiling(llrs), raised - frame_minimum(raised, paths.room), metric)
            metric = raised
        store(paths.path_metrics, part, metric)
    if not is_integer(llrs) and exact:
        add_hard_decision_penalty(paths.path_metrics, llrs, source, size, paths.path_metrics)


@routine
def add_hard_decision_penalty(metrics: Array, llrs: Array, source: int, size: int, target: Array) -> None:
    """What following the hard decisions costs under the exact rule: ln(1 + exp(-|llr|)), summed as a product."""
    never_inline()
    width = len(metrics) // LANES
    for part in range(0, width, 2):
        metric = load_wide(metrics, part)
        for first in range(0, size, FACTORS):
            product = full(metric, 1.0)
            for i in range(first, minimum(first + FACTORS, size)):
                product = product * odds(load_wide(llrs, source + i * width + part)) + product
            metric = metric + logarithm(product)
        store(target, part, metric)


@inline
def fork_bit(paths: Paths, level: int, llrs: Array, source: int, bits: Array, start: int, exact: bool) -> bool:
    """Every path follows its hard decision; then the forks that are better than a path replace it.

    Returns whether any did.
    """
    metrics, forks, origins = paths.path_metrics, paths.forks, level * paths.width
    if not is_integer(llrs) and exact:
        add_hard_decision_penalty(metrics, llrs, source, 1, metrics)
    for part in range(paths.width):
        store(forks, part, add(load(metrics, part), magnitude(load(llrs, source + part))))
    hard_decisions(llrs, source, bits, start, paths.width)
    if is_integer(llrs) or paths.width == 2:
        moved = admit_in_turn(paths, origins)
    else:
        best, worst = contest(paths, metrics, 0)
        moved = (best < worst) != 0
        if moved:
            restart_origins(paths, level)
            admit_at_once(paths, origins, best, worst)
    if moved:
        reorder_bits(paths, level, bits, start, 1)
        for part in range(paths.width):
            put(bits, start + part, bits[unsigned(start + part)] ^ paths.replaced[unsigned(part)])
    return moved


@inline
def list_moves(paths: Paths, level: int) -> int:
    """Count the lanes whose origin is another lane. They go into paths.lanes, and their origins after them."""
    count, total = 0, paths.width * LANES
    for first in range(0, paths.width, 4):
        moved = -1
        for part in range(4):
            stays = load(paths.origins, level * paths.width + first + part) == load(paths.numbers, first + part)
            moved ^= signed(stays) << LANES * part
        while moved:
            lane = first * LANES + lowest_lane(moved)
            paths.lanes[unsigned(count)] = lane
            paths.lanes[unsigned(total + count)] = paths.origins[unsigned(level * total + lane)]
            count, moved = count + 1, moved & moved - 1
    return count


@inline
def _permute_each(values: Array, start: int, stop: int, width: int, origins: Vector, reach: int) -> None:
    while start < stop:
        store(values, start, permute(load(values, start), origins, reach))
        start += width


@inline
def _move_lanes(paths: Paths, values: Array, at: int, positions: int, spare: Array, moves: int) -> None:
    """positions is a constant, so that a move's lanes are looked up once for all of them."""
    total = paths.width * LANES
    for part in range(positions * paths.width):
        store(spare, part, load(values, at + part))
    for move in range(moves):
        lane, origin = at * LANES + paths.lanes[unsigned(move)], signed(paths.lanes[unsigned(total + move)])
        for i in range(positions):
            values[unsigned(lane + i * total)] = spare[unsigned(origin + i * total)]
        no_unrolling()


@routine
def _reorder_many(paths: Paths, values: Array, start: int, stop: int, spare: Array, moves: int) -> None:
    never_inline()
    while start + MOVED_AT_ONCE * paths.width <= stop:
        _move_lanes(paths, values, start, MOVED_AT_ONCE, spare, moves)
        start += MOVED_AT_ONCE * paths.width
    while start < stop:
        _move_lanes(paths, values, start, 1, spare, moves)
        start += paths.width


@inline
def reorder(paths: Paths, level: int, values: Array, start: int, size: int, spare: Array, moves: int) -> None:
    """Give each lane the values of its origin at this level. A frame of over two vectors needs `list_moves` first."""
    width, stop = paths.width, start + size * paths.width
    if is_integer(paths.forks):
        _permute_each(values, start, stop, 1, load(paths.origins, level), paths.room)
    elif paths.room <= LANES // 2:  # a constant reach spares the shuffles across registers
        low, high = load(paths.origins, 2 * level), load(paths.origins, 2 * level + 1)
        for at in range(start, stop, 2):
            store(values, at, permute(load(values, at), low, LANES // 2))
            store(values, at + 1, permute(load(values, at + 1), high, LANES // 2))
    elif paths.room == LANES:
        for part in range(2):
            origins = load(paths.origins, 2 * level + part)
            if (origins == load(paths.numbers, part)) != ALL_LANES:
                _permute_each(values, start + part, stop, 2, origins, LANES)
    elif width == 2:
        low, high = load(paths.origins, 2 * level), load(paths.origins, 2 * level + 1)
        for at in range(start, stop, 2):
            both = load_wide(values, at)
            store(values, at, permute(both, low, 2 * LANES))
            store(values, at + 1, permute(both, high, 2 * LANES))
    else:
        _reorder_many(paths, values, start, stop, spare, moves)


@inline
def reorder_states(paths: Paths, level: int, states: Array, words: int, moves: int) -> None:
    """The running sums of dynamic frozen bits, which have 32 bits for a lane however narrow its LLRs are."""
    if is_integer(paths.forks):
        total = lanes(paths.forks)
        for first in range(0, words * total, total):
            for lane in range(0, total, LANES):
                store_at(paths.lanes, lane, load_at(states, first + lane))
            for lane in range(total):
                put(states, first + lane, paths.lanes[np.uint8(paths.origins[unsigned(level * total + lane)])])
    else:
        reorder(paths, level, states, 0, words, paths.spare_lanes, moves)


@routine
def _reorder_many_bits(paths: Paths, level: int, bits: Array, start: int, size: int) -> None:
    """A vector of 32-bit words holds the bits of 512 paths."""
    never_inline()
    width, words = paths.width, paths.spare_lanes
    for at in range(start, start + size * width, width):
        for pair in range(width >> 1):
            put(words, pair, bits[unsigned(at + 2 * pair)] | signed(bits[unsigned(at + 2 * pair + 1)]) << LANES)
        for part in range(width):
            origins = load(paths.origins, level * width + part)
            word = permute(load(words, 0), origins >> 5, LANES)
            if width > 2 * LANES:
                word = where_less(origins, 512, word, permute(load(words, 1), origins >> 5, LANES))
            put(bits, at + part, (word << (31 - (origins & 31))) < 0)


@inline
def reorder_bits(paths: Paths, level: int, bits: Array, start: int, size: int) -> None:
    """Two masks of floats make one 32-bit word, in which a lane finds its origin's bit by a shift."""
    if is_integer(paths.forks):
        origins = load(paths.origins, level)
        for at in range(start, start + size):
            put(bits, at, permute(select(bits[unsigned(at)], -1, full(origins, 0)), origins, paths.room) < 0)
        return
    if paths.width <= 8 and size * paths.width >= 8:
        done = permute_bits(bits, start, size * paths.width, paths.origins, level, paths.width)
        start, size = start + done, size - (done >> lowest_lane(paths.width))
    if not size:
        return
    if paths.width > 2:
        _reorder_many_bits(paths, level, bits, start, size)
        return
    low, high = 31 - load(paths.origins, 2 * level), 31 - load(paths.origins, 2 * level + 1)
    for at in range(start, start + 2 * size, 2):
        word = full(low, bits[unsigned(at)] | signed(bits[unsigned(at + 1)]) << LANES)
        put(bits, at, (word << low) < 0)
        put(bits, at + 1, (word << high) < 0)
