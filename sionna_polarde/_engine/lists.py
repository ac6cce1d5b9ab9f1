"""List decoding of frames: copy each into its lanes, walk the tree, and pick a path."""

import numpy as np

from .._basics.types import Array
from .bits import read_message
from .frames import load_logits, take_rows, unpack
from .memory import Paths, Tally, Work
from .plan import CRC_FAILED, DECODED, EXACT, HAS_NAN, RATIO, Plan
from .posteriors import write_posteriors
from .ratios import convert, cost_of_hard_decisions, is_true_metric
from .rules import certain
from .shuffles import permute
from .simd import inline, kernel, load, lowest_lane, put, routine, store
from .vector import LANES
from .walk import walk


@routine
def _begin(paths: Paths, llrs: Array, length: int, skipped: int, is_last: bool) -> None:
    """Start one path for each of the next frames of paths.loaded. The last list need not watch its margins."""
    for part in range(paths.width):
        frames = (load(paths.numbers, part) >> lowest_lane(paths.room)) + skipped
        for i in range(length):
            store(llrs, i * paths.width + part, permute(load(paths.loaded, i), frames, np.bool_(False)))
    for lane in range(paths.width * LANES):
        paths.metrics[lane] = np.inf if lane % paths.room else 0.0
        paths.margins[lane] = -np.inf if is_last else np.inf


@routine
def _choose(plan: Plan, work: Work, paths: Paths, rows: Array, messages: Array, status: Array) -> None:
    """The most likely path that passes the CRC, or if none does the most likely of all."""
    best = 0.0
    for part in range(paths.width):
        for i in range(plan.layout.length):
            put(work.flips, i, work.bits[np.uint64(i * paths.width + part)])
        failures = read_message(plan.tree, plan.layout, work.flips, work.message)
        chosen = -1
        for lane in range(LANES):
            frame, path = divmod(part * LANES + lane, paths.room)
            if frame >= len(rows):
                break
            metric, outcome = paths.metrics[part * LANES + lane], CRC_FAILED if failures >> lane & 1 else DECODED
            so_far = status[rows[frame]]
            if path == 0 or (metric < np.inf and (outcome < so_far or (outcome == so_far and metric < best))):
                best, status[rows[frame]], chosen = metric, outcome, lane
                paths.winners[frame] = part * LANES + lane
            if chosen >= 0 and (path == paths.room - 1 or lane == LANES - 1):
                unpack(work.message, chosen, rows[frame : frame + 1], work.plane, messages)
                chosen = -1


@routine
def _is_trusted(work: Work, paths: Paths, skipped: int, rows: Array, status: Array, is_last: bool) -> bool:
    for frame in range(len(rows)):
        lane, loaded = paths.winners[frame], skipped + frame
        if status[rows[frame]] != DECODED:
            if is_last:
                return False
        elif not is_true_metric(
            paths.metrics[lane], paths.loaded, loaded, paths.least[loaded], work.bits, paths.width, lane
        ):
            return False
    return True


@inline
def _margin(paths: Paths, frame: int) -> float:
    """The list's margin, less what the winner lies behind the leader."""
    first, winner = frame * paths.room, paths.metrics[paths.winners[frame]]
    leader = winner
    for lane in range(first, first + paths.size):
        leader = min(leader, paths.metrics[lane])
    return paths.margins[first] - (winner - leader)


@kernel
def decode_lists(
    plan: Plan,
    work: Work,
    paths: Paths,
    tally: Tally | None,
    logits: Array,
    messages: Array,
    rule: int,
    is_last: bool,
    status: Array,
    margins: Array,
) -> None:
    """Unless this list is the last, a larger one will take the frames whose CRC fails.

    With a tally, messages takes soft outputs.
    """
    together, rows, length = paths.width * LANES // paths.room, work.rows, plan.layout.length
    for first in range(0, len(logits), LANES):
        count = min(LANES, len(logits) - first)
        take_rows(rows, first, count)
        spoilt = load_logits(plan.layout, logits, rows, certain(logits), work.received, paths.loaded, None)
        if rule == RATIO:
            cost_of_hard_decisions(paths.loaded, length, paths.least)
        for skipped in range(0, count, together):
            own = rows[skipped : min(skipped + together, count)]
            for now in (rule, np.int64(EXACT)):
                _begin(paths, work.llrs, length, skipped, is_last)
                if now == RATIO:
                    convert(work.llrs, np.int64(0), np.int64(0), length * paths.width, np.bool_(True))
                if tally is not None:
                    for part in range(paths.width):
                        store(tally.outside, part, np.inf)
                walk(plan, plan.sums, work, paths, tally, now, None)
                if tally is None:
                    _choose(plan, work, paths, own, messages, status)
                else:
                    _choose(plan, work, paths, own, messages[:, :0], status)
                if now != RATIO or _is_trusted(work, paths, skipped, own, status, is_last):
                    break
            for frame in range(len(own)):
                margins[own[frame]] = _margin(paths, frame)
            if tally is not None:
                write_posteriors(plan, work, paths, tally, skipped, own, messages)
        for lane in range(count):
            if spoilt >> lane & 1:
                status[first + lane] = HAS_NAN
