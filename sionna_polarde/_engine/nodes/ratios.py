"""The exact rule for lists and flips, on likelihood ratios exp(L), where a node takes a division and no logarithm.

A ratio ends at exp(43) in float32, so a path that contradicts a surer LLR pays too little. Such a path is nearly always
about to be dropped. If it wins, its metric differs from its codeword's, and the frame is decoded again on L.
"""

from ..._support.types import Array
from ..compiling.decorators import routine
from ..simd.llr_arithmetic import FACTORS, cut_ratio, logarithm, odds, ratio_check, to_ratio
from ..simd.operations import full, load, load_wide, never_inline, select, store, unsigned
from ..simd.vector import minimum


@routine
def convert(llrs: Array, source: int, target: int, count: int, to_ratios: bool) -> None:
    """count is even."""
    never_inline()
    for i in range(0, count, 2):
        given = load_wide(llrs, source + i)
        store(llrs, target + i, to_ratio(given) if to_ratios else logarithm(given))


@routine
def child_ratios(llrs: Array, upper: int, count: int, child: int, bits: Array, start: int) -> None:
    """Of an Arikan node whose two halves of count vectors start at upper."""
    never_inline()
    for i in range(count):
        a, b = load(llrs, upper + i), load(llrs, upper + count + i)
        ratio = cut_ratio(select(bits[unsigned(start + i)], b / a, b * a)) if child else ratio_check(a, b)
        store(llrs, upper + 2 * count + i, ratio)


@routine
def cost_of_hard_decisions(llrs: Array, length: int, costs: Array) -> None:
    """In blocks, since float32 would drop the small terms of one long sum."""
    total = full(llrs, 0.0)
    for first in range(0, length, FACTORS):
        product = full(llrs, 1.0)
        for i in range(first, minimum(first + FACTORS, length)):
            product = product * odds(load(llrs, i)) + product
        total = total + logarithm(product)
    store(costs, 0, total)
