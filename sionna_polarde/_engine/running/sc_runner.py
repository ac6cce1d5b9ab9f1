"""Successive cancellation on all threads: frames side by side in the lanes, or for few frames one at a time."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..._codes import Code, has_formulas
from ..._support import Array, checks, machine_code_for, parallel, together
from ..decoding.sc_entry import decode_frames
from ..memory import frames_per_task
from ..plan import HAS_NAN, TANH, Plan
from ..simd.vector import lanes_of
from .arithmetic import Arithmetic
from .fixed_point import FixedPoint
from .planning import cached_by_code, folded_plan, plan_for
from .workspace import Workspace

_LLRS_PER_CALL = 2**22  # for each thread; Ctrl-C waits for the engine to return
_LONGEST_ON_TANH = 2**15  # in longer codes most frames would be decoded twice
_ALWAYS_FOLDED = 2**19  # from this length on, a vector of frames in floats overflows the processor's cache


class SuccessiveCancellation:
    """All that the calls for one code, rule and number type have in common."""

    def __init__(self, code: Code, arithmetic: Arithmetic, dtype: Any) -> None:
        self._rule, self._limit, self._length = sc_rule(code, arithmetic), arithmetic.limit(dtype), code.mother_length
        plan, folded = plan_for(code), folded_plan(code, lanes_of(dtype))
        self._side_by_side = plan, Workspace(plan, dtype), frames_per_task(plan, dtype)
        self._folded = folded and (folded, Workspace(folded, dtype), max(2**16 // self._length, 1))
        self._most_folded = _most_folded(code, arithmetic.fixed is None)
        self._entries: dict[Any, Any] = {}  # the machine code, by the type of the bits

    def __call__(self, logits: Array, bits: Array, threads: int | None) -> Array:
        frames = len(logits)
        status, taken = np.empty(frames, np.uint8), np.zeros(1, np.int64)
        plan, workspace, grain = self._folded if self._folded and frames <= self._most_folded else self._side_by_side
        workspace, workers = workspace.for_one_call(), parallel.workers_for(frames, grain, threads)
        if workers <= 1 and frames * self._length <= _LLRS_PER_CALL:
            self._decode(plan, workspace, logits, bits, taken, status)
        else:
            size = max(_LLRS_PER_CALL // self._length // grain, 1) * grain * workers
            for rows in (slice(first, first + size) for first in range(0, frames, size)):
                shared = logits[rows], bits[rows], taken.copy(), status[rows]
                together(partial(self._decode, plan, workspace, *shared), workers)
        mark_nan(bits, status)
        return status

    def _decode(self, plan: Plan, memory: Workspace, logits: Array, bits: Array, taken: Array, status: Array) -> None:
        """numba would take a fifth of a frame's time to find the machine code for these types again."""
        work, is_plain = memory.get()[0], logits.flags.c_contiguous and bits.flags.carray
        if is_plain and (entry := self._entries.get(bits.dtype)):
            entry(plan, work, logits, bits, self._rule, self._limit, taken, status)
            return
        arguments = plan, work, checks.read_only(logits), bits, self._rule, self._limit, taken, status
        decode_frames(*arguments)
        if is_plain:
            self._entries[bits.dtype] = machine_code_for(decode_frames, arguments)


class QuantizingCancellation:
    """The same from floats, which are quantised a few at a time, while they are in the processor's cache."""

    def __init__(self, code: Code, fixed: FixedPoint) -> None:
        self._decode = partial(fixed._decode_floats, cancellation_for(code, Arithmetic(False, fixed), fixed._dtype))
        self._grain = frames_per_task(plan_for(code), fixed._dtype)

    def __call__(self, logits: Array, bits: Array, threads: int | None) -> Array:
        def task(start: int, stop: int) -> None:
            for rows in (slice(first, min(first + self._grain, stop)) for first in range(start, stop, self._grain)):
                status[rows] = self._decode(logits[rows], bits[rows], 1)

        status = np.empty(len(logits), np.uint8)
        parallel.split(task, len(logits), self._grain, threads)
        return status


@cached_by_code
def cancellation_for(code: Code, arithmetic: Arithmetic, dtype: Any) -> Callable[[Array, Array, int | None], Array]:
    if arithmetic.fixed and dtype != arithmetic.fixed._dtype:
        return QuantizingCancellation(code, arithmetic.fixed)
    return SuccessiveCancellation(code, arithmetic, dtype)


def sc_rule(code: Code, arithmetic: Arithmetic) -> int | None:
    """A sum over words has no form on tanh(L/2)."""
    return arithmetic.rule(TANH, all(map(has_formulas, code.kernels)) and code.mother_length <= _LONGEST_ON_TANH)


def mark_nan(out: Array, status: Array) -> None:
    if HAS_NAN in status.tobytes():
        out[status == HAS_NAN] = np.nan


def _most_folded(code: Code, in_floats: bool) -> float:
    """About so many frames, one at a time, take as long as a vector of them. A column takes a whole vector anyway."""
    if in_floats and code.mother_length >= _ALWAYS_FOLDED and code.column_length == 1:
        return math.inf
    return max(math.log2(code.mother_length) - (5 if code.column_length == 1 else 10), 2)
