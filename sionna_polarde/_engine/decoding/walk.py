"""Successive cancellation: one walk of the tree for every code, by itself, with a list, or steered by a decoder."""

from typing import Any

from ..._support.types import Array
from ..compiling.decorators import inline, method, routine
from ..frames.encoding import FORWARD, apply_kernel, clear, odd_lanes
from ..lists.column_forks import fork_column
from ..lists.folded_paths import collect_paths, group_bits, spread_paths
from ..lists.noiseless import watch_first_paths
from ..lists.paths import fork_bit, freeze, list_moves, reorder, reorder_bits, reorder_states, restart_origins
from ..lists.pruning import watch
from ..lists.rate_1 import hold, pass_rate_1, release
from ..lists.unvisited import count_dropped
from ..memory import Paths, Tally, Work
from ..nodes.children import child_and_grandchild, child_llrs, hard_decisions
from ..nodes.column_words import decode_column
from ..nodes.dynamic_frozen import (
    add_copies,
    all_paths_fail,
    count_node,
    enter_coset,
    has_copies,
    has_dynamic_bits,
    is_counted,
)
from ..nodes.folding import collect_bits, spread_positions
from ..nodes.ratios import child_ratios, convert
from ..nodes.unrolled import decode_folded, decode_unrolled
from ..plan import CRC_FAILED, MIN_SUM, RATE_0, RATE_1, RATE_R, RATIO, SPC_PATTERN, Plan, Tree
from ..simd.llr_arithmetic import ceiling
from ..simd.operations import count_lanes, is_integer, load, never_inline, prefetch, select, signed, store, unsigned
from ..simd.vector import minimum

_PREFETCH_BYTES, _INPUT_LINES = 2**18, 10
_NODE, _CHILD, _MOVED, _HELD = range(4)  # columns of Work.cursor


@inline
def _prefetch(array: Array, visits: int, lines: int) -> None:
    if 64 * lines * visits < minimum(array.size * array.itemsize, _PREFETCH_BYTES):
        for line in range(lines):
            prefetch(array, 64 * (lines * visits + line))


@inline
def _settle(plan: Plan, work: Work, level: int, kind: int, start: int, rule: int | None) -> bool:
    """Decide a whole node if that can be done without visiting its children."""
    levels = plan.walked.levels
    size, source = levels[unsigned(level)].length, levels[unsigned(level)].llr_start
    is_unrolled = kind >= 0 and level < len(levels) - 1
    if not is_unrolled or kind == SPC_PATTERN:
        tied = hard_decisions(work.llrs, source, work.bits, start, size)
        if kind == RATE_1:  # SC breaks a tie on a message bit, which is not the same as on a code bit
            if rule is not None and tied:
                store(work.agreement, 0, select(tied, 0, load(work.agreement, 0)))
            return not tied or level == len(levels) - 1
        if plan.columns is not None and kind >= 0:
            decode_column(plan.columns, kind, work, source, start, tied, rule)
            return True
        odd = odd_lanes(work.bits, start, size)  # at an SPC node, SC returns hard decisions that form a word
        if not (tied or (count_lanes(odd) & 1 if level < plan.walked.folded else odd)):
            return True
    if plan.columns is None and is_unrolled:
        if rule is not None and level < plan.walked.folded:
            decode_folded(work, source, start, kind, rule)
        else:
            decode_unrolled(work, source, start, kind, rule, None, None)
    return is_unrolled


@inline
def _llrs_of_paths(tree: Tree, work: Work, paths: Paths, level: int, kind: int, rule: Any) -> int:
    """Where a node's LLRs are. If it may be settled, they are unfolded, and ratios are turned back into them."""
    levels, width = tree.levels, paths.width
    source, spare = levels[unsigned(level)].llr_start * width, (levels[-1].llr_start + levels[-1].length) * width
    if rule is not None and (kind in (RATE_0, RATE_1) or level == len(levels) - 1):
        if paths.frame is not None and level < tree.folded:
            spread_paths(paths, work.llrs, source, spare, levels[unsigned(level)].length)
            source = spare
        if rule == RATIO:
            convert(work.llrs, source, spare, _length(tree, paths, level) * width, False)
            source = spare
    return source


@inline
def _length(tree: Tree, paths: Paths, level: int) -> int:
    """Of a node, as it is when unfolded."""
    return tree.levels[unsigned(level)].length << (group_bits(paths) if level < tree.folded else 0)


@inline
def _settle_paths(
    plan: Plan, work: Work, paths: Paths, level: int, kind: int, start: int, source: int, exact: bool
) -> bool:
    if kind == RATE_0:
        freeze(paths, work.llrs, source, _length(plan.walked, paths, level), exact)
        return True
    if level < len(plan.walked.levels) - 1:
        return False
    if plan.columns is None:
        work.cursor[unsigned(level), _MOVED] = fork_bit(paths, level, work.llrs, source, work.bits, start, exact)
    else:
        code = plan.columns.uncoded if kind == RATE_1 else kind
        fork_column(plan.columns, code, work, paths, level, source, start, exact)
        work.cursor[unsigned(level), _MOVED] = True
    return True


@inline
def _account(
    plan: Plan, work: Work, paths: Paths, tally: Tally | None, level: int, node: int, kind: int, source: int
) -> None:
    """For the paths that a node has turned away."""
    if paths.margins[0] > -ceiling(paths.margins):
        watch(paths)
    if tally is not None:
        count_dropped(plan, work, paths, tally, level, node, kind, source, work.cursor[unsigned(level), _MOVED] != 0)


@inline
def _visit(
    plan: Plan,
    work: Work,
    paths: Paths,
    tally: Tally | None,
    level: int,
    node: int,
    kind: int,
    source: int,
    exact: bool,
) -> bool:
    """Extend a list by a whole node if that can be done without visiting its children."""
    here = unsigned(level)
    size = _length(plan.walked, paths, level)
    start = node * size * paths.width
    work.cursor[here, _MOVED] = work.cursor[here, _HELD] = 0
    if kind == RATE_1 and size > (2 if exact else 1):  # two exact bits are quicker than the test
        passing, are_all = pass_rate_1(paths, work.llrs, source, size, exact)
        if passing:
            _account(plan, work, paths, tally, level, node, kind, source)
        if are_all:
            hard_decisions(work.llrs, source, work.bits, start, size * paths.width)
            if paths.frame is not None and level < plan.walked.folded:
                collect_paths(paths, work.bits, node, plan.walked.levels[here].length)
            return True
        if not is_integer(work.llrs) and passing:
            hold(paths, passing)
            work.cursor[here, _HELD] = passing
    if not _settle_paths(plan, work, paths, level, kind, start, source, exact):
        return False
    if kind != RATE_0:
        _account(plan, work, paths, tally, level, node, kind, source)
    if not is_integer(work.llrs) and paths.consistent[0]:
        watch_first_paths(paths, work.llrs, source, work.bits, start, size, kind == RATE_0)
    return True


@inline
def _follow_forks(plan: Plan, work: Work, paths: Paths, level: int, node: int, finished: int, start: int) -> int:
    """Bring a node's data in line with the forks in the child that has just returned. Returns their count."""
    levels, here, below = plan.walked.levels, unsigned(level), level + 1
    reorder_bits(paths, below, work.bits, start, (finished - 1) * levels[unsigned(below)].length)
    moves = list_moves(paths, below) if not is_integer(work.llrs) and paths.span > 2 else 0
    if node and finished < levels[here].arity:  # at a level's first node, all paths of a frame have the same LLRs
        reorder(paths, below, work.llrs, levels[here].llr_start * paths.width, levels[here].length, paths.spare, moves)
    if not work.cursor[here, _MOVED]:
        restart_origins(paths, level)
        work.cursor[here, _MOVED] = True
    reorder(paths, below, paths.origins, level * paths.width, 1, paths.spare_lanes, moves)
    return moves


@inline
def _count_child(plan: Plan, work: Work, paths: Paths | None, level: int, node: int, moves: int) -> bool:
    """Take a child of this level into the running sums. Returns whether all paths of a list have then failed."""
    dynamic: Any = plan.dynamic
    if paths is not None and work.cursor[unsigned(level + 1), _MOVED]:
        reorder_states(paths, level + 1, work.states, dynamic.taps.shape[2], moves)
    count_node(plan.tree.levels, dynamic, work, level + 1, node)
    if paths is None:
        return False
    return dynamic.due[level] != 0 and all_paths_fail(dynamic, level, work.states, paths.path_metrics)


@method
def settle(steering: Any, plan: Plan, work: Work, level: int, kind: int, start: int, rule: int | None) -> Any:
    """Whether a decoder has decided this node by itself, into work.bits from start on. It must decide every leaf."""


@routine
def walk(
    plan: Plan,
    work: Work,
    rule: int | None,
    upcoming: tuple[Array, Array] | None,
    steering: Any,
    paths: Paths | None,
    tally: Tally | None,
) -> None:
    """From channel LLRs at the top of work.llrs to the mother codeword in work.bits.

    SC has what is upcoming: the next frames, and the place for these frames' messages. Both are drawn into the cache on
    the way. A list has paths instead, and for soft outputs a tally. Any other decoder passes a structure of its own as
    steering, whose class has the method `settle`.
    """
    never_inline()
    tree, cursor = plan.walked, work.cursor
    levels = tree.levels
    width = 1 if paths is None else paths.width
    level = node = visits = 0
    is_ready = False  # the next child's LLRs came with its parent's
    kind = signed(tree.kinds[unsigned(levels[0].kind_start)])
    while True:
        size, source = levels[unsigned(level)].length, levels[unsigned(level)].llr_start
        start, child = node * size * width, 0
        if paths is not None:
            source = _llrs_of_paths(tree, work, paths, level, kind, rule)
        if kind == RATE_0:
            clear(work.bits, start, size * width)
        is_leaf = kind == RATE_0 or level == len(levels) - 1
        if plan.dynamic is not None and is_leaf and has_dynamic_bits(plan.dynamic, node * size, size):
            enter_coset(tree, plan.dynamic, work, level, kind == RATE_0, node * size, source, width)
        if paths is not None:
            exact = tally is not None or (rule is not None and rule != MIN_SUM)
            settled = _visit(plan, work, paths, tally, level, node, kind, source, exact)
        elif steering is not None:
            settled = kind == RATE_0 or settle(steering, plan, work, level, kind, start, rule)
        elif upcoming is not None:
            _prefetch(upcoming[0], visits, _INPUT_LINES)
            _prefetch(upcoming[1], visits, _INPUT_LINES // 2)
            visits += 1
            settled = kind == RATE_0 or (kind != RATE_R and _settle(plan, work, level, kind, start, rule))
        while settled:  # go up, to the first node that has another child
            if paths is not None and not is_integer(work.llrs) and cursor[unsigned(level), _HELD]:
                release(paths, cursor[unsigned(level), _HELD])
            if level == 0:
                return
            level, below = level - 1, level
            node, child = cursor[unsigned(level), _NODE], cursor[unsigned(level), _CHILD] + 1
            stage = levels[unsigned(level)]
            start, moves = node * stage.length * width, 0
            if paths is not None and cursor[unsigned(below), _MOVED]:
                moves = _follow_forks(plan, work, paths, level, node, child, start)
            if plan.dynamic is not None and kind != RATE_0 and is_counted(levels, plan.dynamic, level, node, child - 1):
                gives_up = _count_child(plan, work, paths, level, node * stage.arity + child - 1, moves)
                if paths is not None and gives_up:
                    paths.outcomes[:] = CRC_FAILED
                    return
            kind, settled = RATE_R, child == stage.arity
            if upcoming is not None and below == tree.folded:
                collect_bits(work.bits, work.masks, node, levels[unsigned(below)].length)
            elif paths is not None and paths.frame is not None and below == tree.folded:
                collect_paths(paths, work.bits, node, stage.length)
            elif settled:
                if plan.dynamic is not None and has_copies(plan.dynamic, stage.kind_start + node):
                    add_copies(tree, plan.dynamic, work, level, node, width, True)
                apply_kernel(tree, level, FORWARD, work.bits, start, levels[unsigned(below)].length * width)
        cursor[unsigned(level), _NODE], cursor[unsigned(level), _CHILD] = node, child
        stage, next_stage = levels[unsigned(level)], levels[unsigned(level + 1)]
        takes_copies = plan.dynamic is not None and child > 0 and has_copies(plan.dynamic, stage.kind_start + node)
        node = node * stage.arity + child
        kind = signed(tree.kinds[unsigned(next_stage.kind_start + node)])
        is_entered = not takes_copies and (kind == RATE_R if paths is None else kind not in (RATE_0, RATE_1))
        if is_ready or (paths is None and kind == RATE_0):  # only a list pays for frozen bits
            is_ready = False
        elif upcoming is not None and level + 1 == tree.folded:
            spread_positions(work.llrs, stage.llr_start, work.llrs, next_stage.llr_start, next_stage.length)
        elif paths is not None and paths.frame is not None and level + 1 == tree.folded:
            spread_paths(paths, work.llrs, stage.llr_start * width, next_stage.llr_start * width, stage.length)
        elif upcoming is None and rule is not None and rule == RATIO and stage.is_arikan:
            child_ratios(work.llrs, stage.llr_start * width, next_stage.length * width, child, work.bits, start)
        elif (rule is None or rule == MIN_SUM) and is_entered and stage.is_arikan and next_stage.is_arikan:
            child_and_grandchild(work.llrs, stage.llr_start * width, next_stage.length * width, child, work.bits, start)
            is_ready = True
        else:
            child_llrs(tree, work, level, child, start, width, rule)
            if plan.dynamic is not None and takes_copies:
                add_copies(tree, plan.dynamic, work, level, node >> 1, width, False)
        level += 1
