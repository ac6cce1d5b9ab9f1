"""The last four Arikan stages in registers, where walking the tree would cost more than the arithmetic.

The recursion below runs at compile time, and leaves straight code with a branch around each part that may be frozen.
Bit i of a pattern is set if bit i of the node carries information.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ..._support.libraries.numba_internals import cgutils
from ..._support.types import Array
from ..compiling.decorators import routine
from ..memory import Work
from ..plan import EXACT, MIN_SUM, RATIO, TANH
from ..simd import instructions
from ..simd.llr_arithmetic import box_plus, cut_ratio, ratio_check
from ..simd.operations import never_inline
from ..simd.vector import (
    LANES,
    Vector,
    VectorType,
    compare,
    constant,
    element_address,
    forbid_unrolling,
    has_avx512,
    joined,
    lanes_of,
    pieces,
    shuffle,
    splat,
    to_mask,
)


@routine
def _box_plus_apart(a: Vector, b: Vector) -> Vector:
    """Dozens of copies would take a second to compile."""
    never_inline()
    return box_plus(a, b)


@dataclass
class _Subtree:
    context: Any
    builder: Any
    vector: VectorType
    rule: int
    pattern: Any
    agreement: Any
    flip: Callable[[Any, int], Any] | None  # takes a bit's LLRs, and gives the lanes that go against them

    def decode(self, llrs: list[Any], first: int, size: int) -> list[Any]:
        """The signs of the word of the node whose bits start at first. One vector stands for all, if it is folded."""
        builder, half = self.builder, size // 2
        if half == 0:
            centred = builder.fsub(llrs[0], constant(llrs[0], 1.0)) if self.rule == RATIO else llrs[0]
            signs = instructions.signs_of_llrs(self.context, builder, centred)
            if self.rule == TANH:
                self._note_ties(llrs[0], first)
            if self.flip:
                flips = instructions.signs_of_mask(self.context, builder, self.flip(llrs[0], first), llrs[0])
                signs = builder.xor(signs, flips)
            return [builder.select(self._carries(first, 1), signs, constant(signs, 0))]
        is_folded, lanes = len(llrs) < size, range(LANES)
        if is_folded:  # the lanes repeat the node's positions
            llrs = [shuffle(builder, llrs[0], llrs[0], [i & ~half | side for i in lanes]) for side in (0, half)]
        pairs = list(zip(llrs[: len(llrs) // 2], llrs[len(llrs) // 2 :], strict=True))
        left = self._unless_frozen(first, half, lambda: self._checks(pairs, half), llrs[0])
        sums = [self._sum(a, b, signs, half) for (a, b), signs in zip(pairs, left, strict=True)]
        right = self.decode(sums, first + half, half)
        word = [*map(builder.xor, left, right), *right]
        return [shuffle(builder, word[0], word[1], [i + LANES * bool(i & half) for i in lanes])] if is_folded else word

    def _unless_frozen(self, first: int, size: int, make_llrs: Any, like: Any) -> list[Any]:
        builder = self.builder
        if size == 1:
            return self.decode(make_llrs(), first, size)
        zero = constant(instructions.signs_of_llrs(self.context, builder, like), 0)
        before = builder.block
        with builder.if_then(self._carries(first, size)):
            decided, inside = self.decode(make_llrs(), first, size), builder.block
        merged = [builder.phi(zero.type) for _ in decided]
        for phi, signs in zip(merged, decided, strict=True):
            phi.add_incoming(zero, before)
            phi.add_incoming(signs, inside)
        return merged

    def _note_ties(self, llrs: Any, bit: int) -> None:
        """A lane with a tie at an information bit gets an agreement of 0."""
        builder, zero = self.builder, constant(llrs, 0)
        tie = builder.select(self._carries(bit, 1), *map(llrs.type.element, (0, math.inf)))
        is_tied = compare(builder, "==", llrs, splat(builder, tie, self.vector.lanes))
        builder.store(builder.select(is_tied, zero, builder.load(self.agreement)), self.agreement)

    def _carries(self, first: int, size: int) -> Any:
        own = self.builder.and_(self.pattern, self.pattern.type(2**size - 1 << first))
        return self.builder.icmp_unsigned("!=", own, own.type(0))

    def _checks(self, pairs: list[Any], size: int) -> list[Any]:
        if self.rule != EXACT or len(pairs) == 1:
            return [self._check(a, b, size) for a, b in pairs]
        checks, join = [], partial(joined, self.builder)
        for (a, b), (c, d) in zip(pairs[::2], pairs[1::2], strict=True):  # two at a time hide each other's latency
            checks += pieces(self.builder, self._call(_box_plus_apart, join([a, c]), join([b, d])), LANES)
        return checks

    def _check(self, a: Any, b: Any, size: int) -> Any:
        if self.rule == TANH:
            return self.builder.fmul(a, b)
        if self.rule == MIN_SUM or (size == 1 and not self.flip):  # where only the sign counts, the rules agree
            return instructions.min_sum(self.context, self.builder, a, b)
        return self._call(ratio_check if self.rule == RATIO else _box_plus_apart, a, b)

    def _sum(self, a: Any, b: Any, signs: Any, size: int) -> Any:
        builder = self.builder
        if self.rule == RATIO:
            flags = instructions.flags_of_signs(builder, signs)
            return self._call(cut_ratio, builder.select(flags, builder.fdiv(b, a), builder.fmul(b, a)))
        a = instructions.flipped(builder, a, signs)
        if self.rule != TANH:
            return instructions.added(builder, a, b)
        total, least = instructions.tanh_sum(builder, a, b, builder.load(self.agreement))
        builder.store(least, self.agreement)
        return builder.fadd(a, b) if size == 1 else total

    def _call(self, callee: Any, *vectors: Any) -> Any:
        function = self.context.typing_context.resolve_value_type(callee)
        kinds = tuple(VectorType(self.vector.dtype, vector.type.count) for vector in vectors)
        signature = function.get_call_type(self.context.typing_context, kinds, {})
        return self.context.get_function(function, signature)(self.builder, vectors)


def _decoder(rule: int, vectors: int = 16) -> Any:
    @intrinsic
    def decode(
        typing: Any, llrs: Any, source: Any, bits: Any, start: Any, pattern: Any, agreement: Any, flips: Any, seen: Any
    ) -> Any:
        """flips and seen are None, or by position the lanes that go against their LLR, and room for those LLRs."""

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
            # Where a vector fills two registers, there are too few of those. So its halves take turns.
            turns = 1 if vectors == 1 or rule == EXACT or has_avx512(context) else 2
            vector = VectorType(llrs.dtype, lanes_of(llrs.dtype) // turns)
            numbers, mask = context.get_value_type(vector), ir.IntType(vector.lanes)

            def address(array: int, index: Any, offset: int, kind: Any) -> Any:
                size = vector.lanes * turns if kind == numbers else 1
                first = builder.mul(builder.add(index, index.type(offset)), index.type(size))
                data = element_address(context, builder, signature.args[array], args[array], first, size)
                return builder.gep(builder.bitcast(data, kind.as_pointer()), [turn.index])

            def flip(decided_on: Any, bit: int) -> Any:
                builder.store(decided_on, address(7, args[3], bit, numbers), align=1)
                return builder.load(address(6, args[3], bit, mask))

            with cgutils.for_range(builder, args[1].type(turns)) as turn:
                loaded = [builder.load(address(0, args[1], i, numbers), align=1) for i in range(vectors)]
                kept = address(5, args[1].type(0), 0, numbers)
                least = cgutils.alloca_once_value(builder, builder.load(kept, align=1))
                tree = _Subtree(context, builder, vector, rule, args[4], least, None if flips == types.none else flip)
                for i, signs in enumerate(tree.decode(loaded, 0, 16)):
                    flags = instructions.flags_of_signs(builder, signs)
                    builder.store(to_mask(builder, flags), address(2, args[3], i, mask))
                if rule == TANH:
                    builder.store(builder.load(least), kept, align=1)
                forbid_unrolling(builder)

        return types.void(llrs, types.intp, bits, types.intp, types.intp, agreement, flips, seen), emit

    return decode


_by_min_sum, _by_box_plus, _by_tanh, _by_ratios = map(_decoder, (MIN_SUM, EXACT, TANH, RATIO))
_folded_by_min_sum, _folded_by_box_plus, _folded_by_tanh = (_decoder(rule, 1) for rule in (MIN_SUM, EXACT, TANH))


@routine
def decode_unrolled(
    work: Work, source: int, start: int, pattern: int, rule: int | None, flips: Array | None, seen: Array | None
) -> None:
    never_inline()
    if rule is not None and rule == EXACT:
        _by_box_plus(work.llrs, source, work.bits, start, pattern, work.agreement, flips, seen)
    elif rule is not None and flips is None and rule == TANH:
        _by_tanh(work.llrs, source, work.bits, start, pattern, work.agreement, flips, seen)
    elif flips is not None and rule == RATIO:
        _by_ratios(work.llrs, source, work.bits, start, pattern, work.agreement, flips, seen)
    else:
        _by_min_sum(work.llrs, source, work.bits, start, pattern, work.agreement, flips, seen)


@routine
def decode_folded(work: Work, source: int, start: int, pattern: int, rule: int) -> None:
    """The node is one vector of floats."""
    never_inline()
    if rule == EXACT:
        _folded_by_box_plus(work.llrs, source, work.bits, start, pattern, work.agreement, None, None)
    elif rule == TANH:
        _folded_by_tanh(work.llrs, source, work.bits, start, pattern, work.agreement, None, None)
    else:
        _folded_by_min_sum(work.llrs, source, work.bits, start, pattern, work.agreement, None, None)
