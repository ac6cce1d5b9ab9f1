"""A list's shortcut through a rate-1 node: hard decisions, if no fork inside the node can enter the list.

Frames share a walk, and the exact rule's path metrics round differently through the children. So that a frame's
decision is its own, one that could take the shortcut takes it, and is held while the others go the long way.
"""

import math

from ..._support.types import Array
from ..compiling.decorators import inline, routine
from ..memory import Paths
from ..simd.llr_arithmetic import ceiling
from ..simd.operations import add, full, is_integer, load, magnitude, never_inline, select, signed, store
from ..simd.vector import ALL_LANES, LANES, minimum
from .paths import add_hard_decision_penalty
from .pruning import contest

_ALL = 2 ** (2 * LANES) - 1  # several frames share two vectors; a mask of those stands for a larger frame too


@inline
def _safe_lanes(paths: Paths, kept: Array) -> int:
    """Those of the frames in which no fork beats any of these path metrics."""
    best, worst = contest(paths, kept, 0)
    low = high = signed(best > worst)
    if paths.span == 1:
        best, worst = contest(paths, kept, 1)
        high = signed(best > worst)
    return signed(low | high << LANES)


@inline
def pass_rate_1(paths: Paths, llrs: Array, source: int, size: int, exact: bool) -> tuple[int, bool]:
    """Returns the lanes that pass, and whether they are all. If any do, the metrics are those after the node.

    Box-plus lowers a magnitude by at most ln 2 for each halving, which bounds the cost of any fork.
    """
    weakest = full(llrs, 0)
    for part in range(paths.width):
        weakest = full(llrs, ceiling(llrs))
        for i in range(size):
            weakest = minimum(weakest, magnitude(load(llrs, source + i * paths.width + part)))
        store(paths.forks, part, add(load(paths.path_metrics, part), weakest) - (math.log(size) if exact else 0.0))
    if is_integer(llrs):  # a fork that ties with the worst path does not enter
        best, worst = contest(paths, paths.path_metrics, 0)
        are_safe = not ((best < worst) | (weakest == 0))
        return _ALL * are_safe, are_safe
    safe = _safe_lanes(paths, paths.path_metrics)
    if not exact:  # min-sum's metrics are the same either way
        return _ALL * (safe == _ALL), safe == _ALL
    if safe & ~paths.held_lanes[0]:
        add_hard_decision_penalty(paths.path_metrics, llrs, source, size, paths.spare)
        safe = _safe_lanes(paths, paths.spare)
    passing = safe & ~paths.held_lanes[0]
    if passing:
        for row in range(0 if safe == _ALL else len(paths.scores) // LANES):
            store(paths.scores_before, row, load(paths.scores, row))
        for part in range(paths.width):
            store(paths.path_metrics, part, load(paths.spare, part))
    return passing, safe == _ALL


@routine
def hold(paths: Paths, lanes: int) -> None:
    """Keep these lanes' scores from after the shortcut, take the shortcut back, and let no fork enter their frames."""
    never_inline()
    paths.held_lanes[0] |= lanes
    for row in range(len(paths.scores) // LANES):
        own = lanes >> LANES * (row & 1) & ALL_LANES
        store(paths.scores_held, row, select(own, load(paths.scores, row), load(paths.scores_held, row)))
        store(paths.scores, row, load(paths.scores_before, row))
    for part in range(2):
        barred = load(paths.barred, part)
        store(paths.barred, part, select(lanes >> LANES * part, barred + 1.0, barred))


@routine
def release(paths: Paths, lanes: int) -> None:
    """When the node is left."""
    never_inline()
    paths.held_lanes[0] &= ~lanes
    for row in range(len(paths.scores) // LANES):
        own = lanes >> LANES * (row & 1) & ALL_LANES
        store(paths.scores, row, select(own, load(paths.scores_held, row), load(paths.scores, row)))
    for part in range(2):
        barred = load(paths.barred, part)
        store(paths.barred, part, select(lanes >> LANES * part, barred - 1.0, barred))
