"""Prune a list: choose by their path metrics which paths survive a fork at a bit, in time that grows as the list.

At a column of a concatenated code, `column_forks` prunes instead.
"""

from ..._support.types import Array
from ..compiling.decorators import inline, routine
from ..frames.encoding import clear
from ..memory import Paths
from ..simd.llr_arithmetic import ceiling
from ..simd.operations import (
    count_lanes,
    full,
    load,
    load_wide,
    lowest_lane,
    negative,
    never_inline,
    put,
    signed,
    store,
    unsigned,
    where_equal,
    where_less,
)
from ..simd.shuffles import least_of_pairs
from ..simd.vector import LANES, Vector, maximum, minimum

_BISECTIONS = 8
_NO_LANE = 127
_IS_FORK = 1 << 30  # a mark in Paths.lanes


@inline
def _least_of_eight(value: Vector) -> Vector:
    return least_of_pairs(least_of_pairs(least_of_pairs(value, 1), 2), 4)


@inline
def frame_minimum(value: Vector, room: int) -> Vector:
    """In every lane, the minimum over the lanes of this vector that belong to the same frame."""
    if room > 8:  # the long steps first, after which fewer registers differ
        if room > 16:
            return _least_of_eight(least_of_pairs(least_of_pairs(value, 16), 8))
        return _least_of_eight(least_of_pairs(value, 8))
    if room > 4:
        return _least_of_eight(value)
    value = least_of_pairs(value, 1)
    return least_of_pairs(value, 2) if room > 2 else value


@inline
def _in_use(paths: Paths, metrics: Array, part: int) -> Vector:
    """Barred lanes count as better than any, so that no fork takes them."""
    return where_less(load(paths.barred, part), 1.0, load(metrics, part), full(metrics, -ceiling(metrics)))


@inline
def contest(paths: Paths, kept: Array, first: int) -> tuple[Vector, Vector]:
    """For the frames from vector `first` on: the best fork and the worst kept path."""
    best = worst = full(kept, ceiling(kept))
    for part in range(first, first + paths.span):
        best = minimum(best, load(paths.forks, part))
        worst = minimum(worst, negative(_in_use(paths, kept, part)))
    return frame_minimum(best, paths.room), negative(frame_minimum(worst, paths.room))


@inline
def watch(paths: Paths) -> None:
    """After a fork: no path that was turned away is better than the best fork, or than the worst path kept."""
    for first in range(0, paths.width, paths.span):
        best_fork, worst = contest(paths, paths.path_metrics, first)
        leader = worst
        for part in range(first, first + paths.span):
            leader = minimum(leader, load(paths.path_metrics, part))
        margin = maximum(best_fork, worst) - frame_minimum(leader, paths.room)
        store(paths.margins, first, minimum(margin, load(paths.margins, first)))


@inline
def _enter(paths: Paths, metrics: Array, part: int, mask: int, mark: int, count: int) -> int:
    while mask:
        lane = part * LANES + lowest_lane(mask)
        paths.contested[unsigned(count)], paths.lanes[unsigned(count)] = metrics[unsigned(lane)], lane | mark
        count, mask = count + 1, mask & mask - 1
    return count


@inline
def _partition(values: Array, tags: Array, low: int, high: int, places: int) -> None:
    """Hoare's selection from low to high: move the least values, with their tags, to the first places."""
    while low < high:
        pivot, i, j = values[unsigned(low + high >> 1)], low, high
        while i <= j:
            while values[unsigned(i)] < pivot:
                i += 1
            while values[unsigned(j)] > pivot:
                j -= 1
            if i <= j:
                values[unsigned(i)], values[unsigned(j)] = values[unsigned(j)], values[unsigned(i)]
                tags[unsigned(i)], tags[unsigned(j)] = tags[unsigned(j)], tags[unsigned(i)]
                i, j = i + 1, j - 1
        if j < places:
            low = i
        if i >= places:
            high = j


@inline
def admit_in_turn(paths: Paths, origins: int) -> bool:
    """In the registers of one wide vector: in all its frames, the best fork replaces the worst path while it wins.

    Of equal forks or paths, it is the first. The paths' metrics are negated here, so that the worst is a minimum too.
    Returns whether any fork won.
    """
    forks, metrics, own = load_wide(paths.forks, 0), load_wide(paths.path_metrics, 0), load_wide(paths.numbers, 0)
    negated = where_less(load_wide(paths.barred, 0), 1, negative(metrics), full(metrics, ceiling(paths.forks)))
    sources, nobody, moved = own, full(own, _NO_LANE), False
    while True:
        best, worst = frame_minimum(forks, paths.room), frame_minimum(negated, paths.room)
        if not best < negative(worst):
            break
        active = where_less(best, negative(worst), own, nobody)
        winner = frame_minimum(where_less(best, forks, nobody, own), paths.room)
        loser = frame_minimum(where_less(worst, negated, nobody, own), paths.room)
        forks = where_equal(active, winner, negative(worst), forks)
        negated = where_equal(active, loser, negative(best), negated)
        sources = where_equal(active, loser, winner, sources)
        moved = True
    if moved:
        store(paths.path_metrics, 0, where_equal(sources, own, metrics, negative(negated)))
        store(paths.dropped, 0, forks)
        store(paths.origins, origins, sources)
        for part in range(paths.width):
            put(paths.replaced, part, ~signed(sources == own) >> LANES * part)
    return moved


@inline
def _cut_between(paths: Paths, low: Vector, high: Vector) -> tuple[Vector, Vector]:
    """Narrow down the metric that parts survivors from the rest. Counting takes no branch, unlike Hoare's selection."""
    for _ in range(_BISECTIONS):
        middle, surplus = (low + high) * 0.5, 0
        for part in range(paths.width):
            surplus += count_lanes(load(paths.forks, part) < middle)
            surplus -= count_lanes(_in_use(paths, paths.path_metrics, part) > middle)
        low, high = low if surplus > 0 else middle, high if surplus < 0 else middle
        if surplus == 0:
            break
    return low, high


@routine
def admit_at_once(paths: Paths, origins: int, best: Vector, worst: Vector) -> None:
    """For one frame of many vectors. Each fork that wins takes the lane of a path that loses.

    Lined up are the forks that surely win, the paths and forks near the cut, and the paths that surely lose.
    """
    never_inline()
    clear(paths.replaced, 0, paths.width)
    low, high = _cut_between(paths, best, worst)
    count = places = 0
    for part in range(paths.width):
        store(paths.dropped, part, load(paths.forks, part))
        count = _enter(paths, paths.forks, part, signed(load(paths.forks, part) < low), _IS_FORK, count)
    first = count
    for part in range(paths.width):
        forks, metrics = load(paths.forks, part), _in_use(paths, paths.path_metrics, part)
        count = _enter(paths, paths.forks, part, signed((forks < high) & ~(forks < low)), _IS_FORK, count)
        near_the_cut = signed((metrics > low) & ~(metrics > high))
        count = _enter(paths, paths.path_metrics, part, near_the_cut, 0, count)
        places += count_lanes(metrics > low)
    _partition(paths.contested, paths.lanes, first, count - 1, places)
    for part in range(paths.width):
        losing = signed(_in_use(paths, paths.path_metrics, part) > high)
        count = _enter(paths, paths.path_metrics, part, losing, 0, count)
    loser = places
    for place in range(places):
        if paths.lanes[unsigned(place)] & _IS_FORK:
            while paths.lanes[unsigned(loser)] & _IS_FORK:
                loser += 1
            lane, origin = signed(paths.lanes[unsigned(loser)]), paths.lanes[unsigned(place)] ^ _IS_FORK
            paths.dropped[unsigned(origin)] = paths.path_metrics[unsigned(lane)]
            paths.path_metrics[unsigned(lane)] = paths.contested[unsigned(place)]
            paths.origins[unsigned(origins * LANES + lane)] = origin
            paths.replaced[unsigned(lane >> 4)] |= 1 << (lane & 15)
            loser += 1
