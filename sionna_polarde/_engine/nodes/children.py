"""The LLRs of a node's child, from the node's LLRs and the children decided so far."""

import numpy as np

from ..._support.types import Array
from ..compiling.decorators import inline, routine
from ..frames.encoding import clear, xor_into
from ..memory import Work
from ..plan import BY_LEVELS, CHECK_NODE, COPY, EXACT, TANH, VARIABLE_NODE, Kernels, Tree
from ..simd.llr_arithmetic import ROUNDING_DOUBLE, ROUNDING_SINGLE, box_plus, cost_of_zero, soft_least
from ..simd.operations import (
    add,
    flip,
    full,
    is_single,
    load,
    load_wide,
    magnitude,
    min_sum,
    negative,
    never_inline,
    put,
    signed,
    smaller,
    store,
    tanh_sum,
    unsigned,
    where_less,
)
from ..simd.vector import Vector, minimum
from .demapping import demap


@routine
def _box_plus_blocks(llrs: Array, target: int, a: int, b: int, count: int) -> None:
    never_inline()
    for i in range(0, count - 1, 2):
        store(llrs, target + i, box_plus(load_wide(llrs, a + i), load_wide(llrs, b + i)))
    for i in range(count & ~1, count):
        store(llrs, target + i, box_plus(load(llrs, a + i), load(llrs, b + i)))


@inline
def _check_blocks(llrs: Array, target: int, a: int, b: int, count: int, rule: int | None) -> None:
    if rule is not None:
        if rule == EXACT:
            _box_plus_blocks(llrs, target, a, b, count)
            return
        if rule == TANH:
            for i in range(count):
                store(llrs, target + i, load(llrs, a + i) * load(llrs, b + i))
            return
    for i in range(count):
        store(llrs, target + i, min_sum(load(llrs, a + i), load(llrs, b + i)))


@inline
def _add_blocks(
    llrs: Array, target: int, a: int, b: int, count: int, masks: Array, start: int, agreement: Array, rule: int | None
) -> None:
    """The masks from start on flip a."""
    if rule is not None and rule == TANH:
        least = load(agreement, 0)
        for i in range(count):
            total, least = tanh_sum(flip(load(llrs, a + i), masks[unsigned(start + i)]), load(llrs, b + i), least)
            store(llrs, target + i, total)
        store(agreement, 0, least)
        return
    for i in range(count):
        store(llrs, target + i, add(flip(load(llrs, a + i), masks[unsigned(start + i)]), load(llrs, b + i)))


@routine
def _marginalise(words: Array, llrs: Array, target: int, places: Array, count: int, exact: bool) -> None:
    """The paper's sum over both cosets, for a child that has no formula."""
    used, rounding = 0, ROUNDING_SINGLE if is_single(llrs) else ROUNDING_DOUBLE
    for word in words:
        used |= word >> 1
    for i in range(count):
        best_zero = best_one = all_zero = all_one = full(llrs, np.inf)
        for word in words:
            cost = full(llrs, 0.0)
            for register in range(len(places)):
                if used >> register & 1:
                    llr = load(llrs, places[register] + i)
                    cost = cost + cost_of_zero(negative(llr) if word >> register & 2 else llr)
            merged = soft_least(all_one if word & 1 else all_zero, cost) if exact else cost
            if word & 1:
                best_one, all_one = minimum(best_one, cost), merged
            else:
                best_zero, all_zero = minimum(best_zero, cost), merged
        llr = best_one - best_zero
        if exact:  # within rounding, only the max-log form still has the right sign
            total = all_one - all_zero
            llr = where_less(magnitude(total), rounding, smaller(llr, full(llr, rounding)), total)
        store(llrs, target + i, llr)


@routine
def _apply_rule(
    tree: Tree, kernels: Kernels, work: Work, level: int, child: int, start: int, width: int, rule: int | None
) -> None:
    never_inline()
    llrs, places = work.llrs, work.places
    count = tree.levels[level + 1].length * width
    if rule is not None and level == 0 and len(kernels.points):
        first = tree.levels[1].llr_start * width
        demap(kernels.points, BY_LEVELS, llrs, count, work.bits, child, child, rule, llrs, first)
        return
    row = tree.levels[level].first_rule + child
    registers = (tree.levels[-1].llr_start + tree.levels[-1].length) * width
    arity = tree.levels[level].arity
    clear(work.flips, 0, count)
    for block in range(arity):
        places[block] = source = tree.levels[level].llr_start * width + block * count
        known = kernels.flips[row, block]
        if known:
            for earlier in range(child):
                if known >> earlier & 1:
                    xor_into(work.flips, 0, work.bits, start + earlier * count, count)
            places[block] = target = registers + block * count
            for i in range(count):
                store(llrs, target + i, flip(load(llrs, source + i), work.flips[unsigned(i)]))
                work.flips[unsigned(i)] = 0
    stop = kernels.rules[row].stop_step
    for step in range(kernels.rules[row].first_step, stop):
        own = kernels.steps[step]
        operation, first, second = own.operation, own.first, own.second
        last = step == stop - 1
        target = tree.levels[level + 1].llr_start * width if last else registers + first * count
        if operation == VARIABLE_NODE:
            a, b = places[first], places[second]
            _add_blocks(llrs, target, a, b, count, work.flips, 0, work.agreement, rule)
        elif operation == CHECK_NODE:
            _check_blocks(llrs, target, places[first], places[second], count, rule)
        elif operation == COPY:
            for i in range(count):
                store(llrs, target + i, load(llrs, places[first] + i))
        elif rule is not None:
            _marginalise(kernels.words[first:second], llrs, target, places[:arity], count, rule == EXACT)
        if not last:
            places[first] = target


@inline
def child_llrs(tree: Tree, work: Work, level: int, child: int, start: int, width: int, rule: int | None) -> None:
    """start is the node's first mask in work.bits, where its decided children stand side by side."""
    here = unsigned(level)
    if tree.kernels is not None and not tree.levels[here].is_arikan:
        _apply_rule(tree, tree.kernels, work, level, child, start, width, rule)
        return
    count = tree.levels[here].length * width >> 1
    upper = tree.levels[here].llr_start * width
    lower, target = upper + count, upper + 2 * count
    if child == 0:
        _check_blocks(work.llrs, target, upper, lower, count, rule)
    else:
        _add_blocks(work.llrs, target, upper, lower, count, work.bits, start, work.agreement, rule)


@inline
def _store_with_check(llrs: Array, at: int, half: int, a: Vector, b: Vector) -> None:
    store(llrs, at, a)
    store(llrs, at + half, b)
    store(llrs, at + 2 * half, min_sum(a, b))


@routine
def child_and_grandchild(llrs: Array, upper: int, count: int, child: int, masks: Array, start: int) -> None:
    """For two Arikan stages under min-sum: a child of count vectors, and from the registers its first child."""
    never_inline()
    half, lower, target = count >> 1, upper + count, upper + 2 * count
    for i in range(half if child else 0):
        a = add(flip(load(llrs, upper + i), masks[unsigned(start + i)]), load(llrs, lower + i))
        b = add(flip(load(llrs, upper + half + i), masks[unsigned(start + half + i)]), load(llrs, lower + half + i))
        _store_with_check(llrs, target + i, half, a, b)
    for i in range(0 if child else half):
        a = min_sum(load(llrs, upper + i), load(llrs, lower + i))
        b = min_sum(load(llrs, upper + half + i), load(llrs, lower + half + i))
        _store_with_check(llrs, target + i, half, a, b)


@inline
def hard_decisions(llrs: Array, source: int, bits: Array, start: int, count: int) -> int:
    """Returns the mask of the lanes in which an LLR is zero; such a tie decides for 0."""
    weakest = full(llrs, 1)
    for i in range(count):
        llr = load(llrs, source + i)
        put(bits, start + i, llr < 0)
        weakest = minimum(magnitude(llr), weakest)
    return signed(weakest == 0)
