"""The engine's working memory, which it cannot allocate itself."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._support.checks import MAX_KERNEL_SIZE
from .._support.types import Array
from .compiling.structures import Structure
from .plan import EDGE_BLOCK, FLOORS, Plan
from .simd.vector import LANES, lanes_of, mask_type

MOVED_AT_ONCE = 4  # positions, when a large list follows its forks


@dataclass(frozen=True, eq=False)
class Work(Structure):
    """Memory for one thread. A position holds `width` vectors of LLRs and as many masks of bits."""

    llrs: Array  # every level in turn, then room for other kernels' registers, or for a list's ratios as LLRs
    received: Array  # the LLRs as they were sent, if that is not the mother code's order
    bits: Array
    masks: Array  # bits again, as `pieces` masks of 16 lanes for each position
    pieces: int
    states: Array  # each lane's running sums; see nodes/dynamic_frozen.py
    message: Array
    sent: Array  # a trial's true message
    flips: Array
    plane: Array
    rows: Array  # the frame in each lane, or on a folded tree the only one
    doubtful: Array  # frames that wait to be decoded again
    taken: Array  # counts the frames of a trial, which no other thread shares
    agreement: Array  # one vector: the least denominator of each lane so far
    places: Array  # where each register of a kernel's rule stands in llrs
    cursor: Array  # per level: node, child in progress, whether paths have forked in it, the lanes that it holds
    column: Array  # a column's LLRs as floats
    costs: Array  # per vector: a column's trellis
    carried: Array  # beside the costs: the best words of whole merges
    choices: Array  # [lane, merge]: the way down a trellis
    words: Array  # each lane's column word
    leads: Array  # and its lead over the second best


@dataclass(frozen=True, eq=False)
class Paths(Structure):
    """A list decoder's memory for one thread."""

    size: int  # paths of a frame
    room: int  # lanes of a frame: the next power of 2
    span: int  # vectors of a frame, at least 1
    width: int  # vectors in all
    firsts: int  # of 32 lanes, the mask of each frame's first
    numbers: Array  # 0, 1, 2, ... for the lanes
    barred: Array  # 1 or more in the lanes that no fork may take: those beyond size, and those that are held
    scores: Array  # path_metrics, margins and unvisited, in a row
    scores_before: Array  # a rate-1 node
    scores_held: Array
    held_lanes: Array  # one mask, as are the next two
    consistent: Array
    suspects: Array
    path_metrics: Array
    forks: Array  # a bound on the metric of each path's best fork
    dropped: Array  # the metrics that lost at the last fork; at a column, those of the paths before any did
    margins: Array  # how close a path that was turned away has come to the leader
    unvisited: Array  # for soft outputs: the metric of a part of all words that are not in the list
    origins: Array  # per level: the lane that each path had when the node was entered
    replaced: Array
    spare: Array
    spare_lanes: Array
    contested: Array  # metrics that compete for a frame's places, and in `lanes` whose they are
    lanes: Array
    loaded: Array  # the LLRs of as many frames as a vector has lanes
    frame: Array | None  # on a folded tree, those of the only one; with None, no folding is compiled
    received: Array  # room for one frame as it was sent, in float32
    least: Array  # the part of their codewords' path metrics that all share
    winners: Array  # the lane of each frame's chosen path
    outcomes: Array  # and whether its CRC holds


@dataclass(frozen=True, eq=False)
class Tally(Structure):
    """What a list needs for soft outputs, on one thread."""

    discounts: Array  # per position: ln 2 for each later check; infinite while the list holds every word
    at_codeword: bool  # the logits are those of the sent bits, and not of the message
    best: Array  # per trellis entry: the likelihood of its best word, and in `rest` of all its others
    rest: Array
    channel: Array  # the LLRs of Paths.loaded, or for symbols those of a demapper that knows no level
    weights: Array  # per lane
    failures: Array  # per vector: the lanes whose CRC fails
    sums: Array  # rows by position: the weight of the words with a 0, of those with a 1, and the channel's LLR


def aligned(count: int, dtype: Any) -> Array:
    """Uninitialised memory that starts on a cache line."""
    size = count * np.dtype(dtype).itemsize
    raw = np.empty(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype)


def frames_per_task(plan: Plan, dtype: Any = np.float32) -> int:
    """Enough work to pay for waking a thread."""
    return lanes_of(np.dtype(dtype)) * max(1, 2**13 // plan.layout.length)


def allocate(plan: Plan, dtype: Any, width: int = 1) -> Work:
    """Pages that the engine does not touch cost nothing."""
    levels, layout, lanes = plan.walked.levels, plan.layout, lanes_of(np.dtype(dtype))
    general = levels[(levels["is_arikan"] == 0) & (levels["arity"] > 1)]
    spare = general[0]["length"] if len(general) else layout.length * (width > 1)
    positions = levels[-1]["llr_start"] + levels[-1]["length"] + spare
    longest = max(layout.length * width, len(layout.sent)) + LANES
    floats = dtype if lanes == LANES else np.float64
    bits = aligned(longest, mask_type(dtype))
    states = aligned(plan.dynamic.taps.shape[2] * width * lanes if plan.dynamic else 0, np.int32)
    states.fill(0)
    return Work(
        llrs=aligned(positions * width * lanes, dtype),
        received=aligned(0 if layout.as_received or plan.walked.folded else len(layout.sent) * lanes, dtype),
        bits=bits,
        masks=bits.view(np.uint16),
        pieces=width * lanes // LANES,
        states=states,
        message=aligned(longest, mask_type(dtype)),
        sent=aligned(layout.length, mask_type(dtype)),
        flips=aligned(longest, mask_type(dtype)),
        plane=aligned(longest, np.uint8),
        rows=np.zeros(1 if plan.walked.folded else lanes, np.int64),
        doubtful=np.zeros(2 * lanes, np.int64),
        taken=np.zeros(1, np.int64),
        agreement=aligned(lanes, dtype),
        places=np.zeros(MAX_KERNEL_SIZE, np.int64),
        cursor=np.zeros((len(levels) + 1, 4), np.int64),  # a list folds the tree in the same memory, which adds a level
        column=aligned(levels[-1]["length"] * LANES, floats),
        costs=aligned(width * _costs_size(plan), floats).reshape(width, -1),
        carried=aligned(width * _costs_size(plan), np.int32).reshape(width, -1),
        choices=np.zeros((width * LANES, levels[-1]["length"] + 1), _choice(floats)),
        words=np.zeros(width * LANES, np.int64),
        leads=aligned(width * LANES, floats),
    )


def allocate_paths(plan: Plan, dtype: Any, size: int, folds: bool) -> Paths:
    (room, width), per_vector = _shape(size, dtype), lanes_of(np.dtype(dtype))
    lanes, levels = np.arange(width * per_vector), plan.tree.levels
    number = np.int32 if per_vector == LANES else dtype  # as many in a vector as there are paths
    scores = aligned(3 * len(lanes), dtype)
    metrics, margins, unvisited = np.split(scores, 3)
    return Paths(
        size=size,
        room=room,
        span=max(room // per_vector, 1),
        width=width,
        firsts=sum(1 << lane for lane in range(0, 2 * LANES, room)),
        numbers=lanes.astype(number),
        barred=(lanes % room >= size).astype(dtype),
        scores=scores,
        scores_before=aligned(len(scores), dtype),
        scores_held=aligned(len(scores), dtype),
        held_lanes=np.zeros(1, np.int64),
        consistent=np.zeros(1, np.int64),
        suspects=np.zeros(1, np.int64),
        path_metrics=metrics,
        forks=aligned(len(lanes), dtype),
        dropped=aligned(len(lanes), dtype),
        margins=margins,
        unvisited=unvisited,
        origins=aligned((len(levels) + 1) * len(lanes), number),
        replaced=aligned(width, mask_type(dtype)),
        spare=aligned(MOVED_AT_ONCE * len(lanes), dtype),
        spare_lanes=aligned(MOVED_AT_ONCE * len(lanes), number),
        contested=aligned(2 * len(lanes), dtype),
        lanes=aligned(2 * len(lanes), np.int32),
        loaded=aligned(plan.layout.filled * per_vector, dtype),
        frame=aligned(levels[0]["length"] + LANES, dtype) if folds else None,
        received=aligned(len(plan.layout.sent) + LANES, np.float32),
        least=aligned(LANES, dtype),
        winners=np.zeros(per_vector, np.int64),
        outcomes=np.zeros(per_vector, np.int64),
    )


def allocate_tally(plan: Plan, paths: Paths, discounts: Array, at_codeword: bool) -> Tally:
    lanes, dtype, positions = len(paths.path_metrics), paths.path_metrics.dtype, -(-plan.layout.length // LANES) * LANES
    return Tally(
        discounts=discounts,
        at_codeword=at_codeword,
        best=aligned(_costs_size(plan), dtype),
        rest=aligned(_costs_size(plan), dtype),
        channel=aligned(plan.layout.length * LANES, dtype) if plan.layout.holds_symbols else paths.loaded,
        weights=np.zeros(lanes),
        failures=np.zeros(paths.width, np.int64),
        sums=np.zeros((3, positions), dtype),
    )


def frames_per_list_task(plan: Plan, dtype: Any, size: int) -> int:
    """Whole walks, and enough of them to pay for waking a thread."""
    room, width = _shape(size, dtype)
    return max(frames_per_task(plan, dtype) // (4 * room), width * lanes_of(np.dtype(dtype)) // room)


def list_bytes(plan: Plan, dtype: Any, size: int) -> int:
    """About what one thread needs: for each lane, the LLRs of all levels, and a trellis, which soft outputs treble."""
    numbers = plan.layout.length * lanes_of(np.dtype(dtype)) + _costs_size(plan)
    return 3 * _shape(size, dtype)[1] * numbers * np.dtype(dtype).itemsize


def _shape(size: int, dtype: Any) -> tuple[int, int]:
    """A list's room and width. It has 32 lanes at least, for `load_wide`."""
    room = 1 << max(size - 1, 1).bit_length()
    return room, -(-max(room, 2 * LANES) // lanes_of(np.dtype(dtype)))


def _costs_size(plan: Plan) -> int:
    if plan.columns is None:
        return LANES
    merges = plan.columns.merges
    return LANES * int((merges["first_entry"] + merges["fan"] // EDGE_BLOCK).max(initial=0) + FLOORS + 1)


def _choice(dtype: Any) -> Any:
    """At one merge: the entry, and the cheapest edge with its lead, which hold for the entry `known`.

    A list's search adds the metric so far, how many edges it has tried, and the merge before with more to try.
    """
    numbers = [(name, np.int32) for name in ("entry", "known", "edge", "tried", "earlier", "padding")]  # to 32 bytes
    return np.dtype([("lead", dtype), ("total", dtype), *numbers], align=True)
