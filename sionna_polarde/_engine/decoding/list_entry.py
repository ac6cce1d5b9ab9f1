"""List decoding of frames: copy each into its lanes, walk the tree, and pick a path."""

from ..._support.types import Array
from ..compiling.decorators import entry_point, inline, routine
from ..frames.encoding import clear, read_message, take_part
from ..frames.transposing import load_logits, unpack
from ..lists.evidence import Verdict, evidence_of, is_enough
from ..lists.folded_paths import copy_into_paths, unfold_paths
from ..lists.noiseless import discrepancy
from ..lists.posteriors import write_posteriors
from ..memory import Paths, Tally, Work
from ..nodes.demapping import TOTAL, demap, demap_all, distance
from ..nodes.folding import load_folded, spread_positions
from ..nodes.ratios import convert, cost_of_hard_decisions
from ..plan import BY_BLOCKS, CRC_FAILED, DECODED, EXACT, HAS_NAN, MIN_SUM, RATIO, Plan
from ..simd.llr_arithmetic import ceiling
from ..simd.operations import (
    full,
    is_integer,
    lanes,
    load,
    lowest_lane,
    negative,
    never_inline,
    put,
    store,
    unsigned,
    where_less,
)
from ..simd.shuffles import permute
from ..simd.vector import LANES, minimum
from .walk import walk


@inline
def _copy_frames(paths: Paths, llrs: Array, skipped: int, length: int) -> None:
    """From the lanes of paths.loaded into those of their paths."""
    if is_integer(llrs):
        frames = (load(paths.numbers, 0) >> lowest_lane(paths.room)) + skipped
        for i in range(length):
            store(llrs, i, permute(load(paths.loaded, i), frames, lanes(llrs)))
    elif paths.room <= LANES:
        low = (load(paths.numbers, 0) >> lowest_lane(paths.room)) + skipped
        high = low + (LANES >> lowest_lane(paths.room))
        for i in range(length):
            store(llrs, 2 * i, permute(load(paths.loaded, i), low, LANES))
            store(llrs, 2 * i + 1, permute(load(paths.loaded, i), high, LANES))
    else:
        for i in range(length):
            for part in range(paths.width):
                store(llrs, i * paths.width + part, paths.loaded[unsigned(i * LANES + skipped)])


@routine
def _begin(plan: Plan, paths: Paths, llrs: Array, skipped: int, rule: int | None, watches: bool) -> None:
    """Start one path for each of the next frames of paths.loaded. Margins are watched only on demand."""
    are_llrs = not plan.layout.holds_symbols
    length = plan.walked.levels[0].length if are_llrs else plan.layout.filled
    if paths.frame is not None and plan.walked.folded:
        copy_into_paths(paths, paths.frame, llrs, length)
    else:
        _copy_frames(paths, llrs, skipped, length)
    for part in range(paths.width):
        unused = full(llrs, ceiling(llrs))
        places = load(paths.numbers, part) & paths.room - 1
        store(paths.path_metrics, part, where_less(places, 1, full(llrs, 0), unused))
        store(paths.margins, part, unused if watches else negative(unused))
        store(paths.unvisited, part, unused)
    if rule is not None:
        firsts = 1 if plan.walked.folded else paths.firsts
        paths.consistent[0], paths.suspects[0] = firsts if rule != MIN_SUM and are_llrs else 0, 0
        if rule == RATIO and are_llrs:
            convert(llrs, 0, 0, length * paths.width, True)


@routine
def _choose(plan: Plan, work: Work, paths: Paths, rows: Array, wanted: int, messages: Array) -> None:
    """The most likely path that passes the CRC, or if none does the most likely of all. Wanted frames are written."""
    never_inline()
    best, width, unused = 0.0, lanes(work.llrs), ceiling(work.llrs)
    for part in range(-(-len(rows) * paths.room // width)):
        take_part(work.bits, paths.width, part, plan.layout.length, work.flips)
        failures = read_message(plan.tree, plan.layout, work.flips, work.message)
        chosen = -1
        for lane in range(width):
            own = part * width + lane
            frame, path = own >> lowest_lane(paths.room), own & paths.room - 1
            if frame >= len(rows):
                break
            metric, outcome = paths.path_metrics[own], CRC_FAILED if failures >> lane & 1 else DECODED
            so_far = paths.outcomes[frame]
            if path == 0 or (metric < unused and (outcome < so_far or (outcome == so_far and metric < best))):
                best, paths.outcomes[frame], paths.winners[frame], chosen = metric, outcome, own, lane
            if chosen >= 0 and (path == paths.room - 1 or lane == width - 1):
                if wanted >> frame & 1:
                    unpack(work.message, chosen, rows[frame : frame + 1], work.plane, messages)
                chosen = -1


@inline
def _decode(
    plan: Plan,
    work: Work,
    paths: Paths,
    tally: Tally | None,
    skipped: int,
    rows: Array,
    wanted: int,
    rule: int | None,
    watches: bool,
    messages: Array,
) -> None:
    _begin(plan, paths, work.llrs, skipped, rule, watches)
    paths.outcomes[0] = DECODED  # unless the walk stops early
    walk(plan, work, rule, None, None, paths, tally)
    if plan.dynamic is not None:  # the sums for early stops stay open
        clear(work.states, 0, len(work.states))
    if paths.frame is not None and plan.walked.folded:
        unfold_paths(paths, work.bits, plan.walked.levels[0].length)
    if paths.outcomes[0] == DECODED:
        _choose(plan, work, paths, rows, wanted, messages)


@inline
def _is_trusted(plan: Plan, work: Work, paths: Paths, frame: int, loaded: int, is_last: bool) -> bool:
    """On ratios: whether the winner's metric is -ln P(its codeword | the frame's LLRs)."""
    if paths.outcomes[frame] != DECODED:
        return not is_last
    lane = paths.winners[frame]
    if plan.tree.kernels is not None and plan.layout.holds_symbols:
        points, count = plan.tree.kernels.points[BY_BLOCKS], plan.tree.levels[1].length
        cost = distance(points, paths.loaded, count, loaded, work.bits, paths.width, lane)
    else:
        cost = discrepancy(paths, loaded, work.bits, lane)
    metric = paths.path_metrics[lane]
    return abs(metric - (paths.least[loaded] + cost)) < 0.01 + 1e-4 * metric


@inline
def _is_hard_decisions(work: Work, paths: Paths, frame: int, loaded: int) -> bool:
    return paths.outcomes[frame] == DECODED and discrepancy(paths, loaded, work.bits, paths.winners[frame]) == 0


@inline
def _take_left(status: Array, first: int, most: int, rows: Array) -> tuple[int, int]:
    """Fill rows with frames from first on that are left to this list. Returns their count, and where to go on."""
    count = 0
    while count < most and first < len(status):
        put(rows, count, first)
        count, first = count + (status[unsigned(first)] == CRC_FAILED), first + 1
    for lane in range(count, len(rows) if count else 0):
        put(rows, lane, rows[unsigned(count - 1)])
    return count, first


@inline
def _load(
    plan: Plan, work: Work, paths: Paths, tally: Tally | None, logits: Array, limit: float, rule: int | None
) -> int:
    """Into paths.loaded, for the frames in work.rows. Returns the mask of those that hold NaN."""
    if paths.frame is not None and plan.walked.folded:
        spoilt = load_folded(plan.layout, logits[work.rows[0]], limit, paths.frame)
        if rule != MIN_SUM:  # for the checks of the exact rule
            spread_positions(paths.frame, 0, paths.loaded, 0, plan.layout.length)
    else:
        spoilt = load_logits(plan.layout, logits, work.rows, limit, work.received, paths.loaded, None)
    if rule is not None and plan.tree.kernels is not None and plan.layout.holds_symbols:
        points, count = plan.tree.kernels.points, plan.tree.levels[1].length
        if rule == RATIO:
            demap(points, BY_BLOCKS, paths.loaded, count, work.bits, 0, 0, TOTAL, paths.least, 0)
        if tally is not None:
            demap_all(points, paths.loaded, count, work.bits, tally.channel)
    elif rule is not None and rule == RATIO:
        cost_of_hard_decisions(paths.loaded, plan.layout.length, paths.least)
    return spoilt


@inline
def _conclude(paths: Paths, verdict: Verdict, frame: int, row: int, status: Array, evidence: Array) -> None:
    status[row] = paths.outcomes[frame]
    if verdict.watches:
        evidence[row] = evidence_of(paths, verdict, frame)


@entry_point
def decode_lists(
    plan: Plan,
    work: Work,
    paths: Paths,
    tally: Tally | None,
    verdict: Verdict,
    logits: Array,
    messages: Array,
    rule: int | None,
    limit: float,
    status: Array,
    evidence: Array,
) -> None:
    """It takes the frames whose status is CRC_FAILED, and leaves that status on those that need a larger list.

    With a tally, messages takes soft outputs. A walk may be repeated under another rule, but only the frames that
    need it take its result: those that ratios cannot be trusted with, then the suspects of `noiseless`.
    """
    together, rows, first, watches = len(paths.forks) // paths.room, work.rows, 0, verdict.watches
    while True:
        count, first = _take_left(status, first, 1 if plan.walked.folded else len(rows), rows)
        if not count:
            return
        spoilt = _load(plan, work, paths, tally, logits, limit, rule)
        for skipped in range(0, count, together):
            own = rows[skipped : minimum(skipped + together, count)]
            if rule is None:
                _decode(plan, work, paths, None, skipped, own, -1, None, watches, messages)
                for frame in range(len(own)):
                    _conclude(paths, verdict, frame, own[frame], status, evidence)
                continue
            now, pending, suspects = rule, (1 << len(own)) - 1, 0
            while pending:
                is_search = now == MIN_SUM and rule != MIN_SUM
                wanted = pending if tally is None and not is_search else 0
                _decode(plan, work, paths, tally, skipped, own, wanted, now, watches, messages)
                done = 0
                for frame in range(len(own)):
                    if not pending >> frame & 1:
                        continue
                    if is_search:
                        if _is_hard_decisions(work, paths, frame, skipped + frame):
                            done, status[own[frame]] = done | 1 << frame, DECODED
                    elif now != RATIO or _is_trusted(plan, work, paths, frame, skipped + frame, verdict.is_last):
                        done |= 1 << frame
                        _conclude(paths, verdict, frame, own[frame], status, evidence)
                        if tally is None and paths.suspects[0] >> frame * paths.room & 1:
                            suspects |= (not _is_hard_decisions(work, paths, frame, skipped + frame)) << frame
                if tally is not None:
                    write_posteriors(plan, work, paths, tally, skipped, own, done, messages)
                if is_search and done:
                    _choose(plan, work, paths, own, done, messages)
                pending, now = 0 if is_search else pending ^ done, EXACT
                if not pending:
                    pending, suspects, now = suspects, 0, MIN_SUM
        for lane in range(count):
            row = rows[lane]
            if spoilt >> lane & 1:
                status[row] = HAS_NAN
            elif verdict.weighs and status[row] == DECODED:
                is_sure = is_enough(verdict, evidence[row], logits[row], limit, paths.received)
                status[row] = DECODED if is_sure else CRC_FAILED
