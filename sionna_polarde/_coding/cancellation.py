"""Successive cancellation on all threads: frames side by side in the lanes, or for few frames one at a time."""

import math
from functools import partial
from typing import Any

import numba
import numpy as np

from .._basics import checks
from .._basics.types import Array
from .._codes.base import Code
from .._engine.decoding.sc import decode_frames
from .._engine.memory import frames_per_task
from .._engine.plan import HAS_NAN, Plan
from .._engine.simd.vector import lanes_of
from .._system import parallel
from .._system.helpers import together
from .fixed_point import FixedPoint, limit_of
from .planning import folded_plan, plan_for
from .workspace import Workspace

_LLRS_PER_CALL = 2**22  # for each thread; Ctrl-C waits for the engine to return
_ALWAYS_FOLDED = 2**19  # from this length on, a vector of frames in floats overflows the processor's cache


class SuccessiveCancellation:
    """All that the calls for one code, rule and number type have in common."""

    def __init__(self, code: Code, rule: int | None, fixed: FixedPoint | None, dtype: Any) -> None:
        self._rule, self._limit, self._length = rule, limit_of(fixed, dtype), code.mother_length
        plan, folded = plan_for(code), folded_plan(code, lanes_of(dtype))
        self._side_by_side = plan, Workspace(plan, dtype), frames_per_task(plan, dtype)
        self._folded = folded and (folded, Workspace(folded, dtype), max(2**16 // self._length, 1))
        self._most_folded = _most_folded(code, fixed is None)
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
            self._entries[bits.dtype] = decode_frames.get_overload(tuple(map(numba.typeof, arguments)))


def mark_nan(out: Array, status: Array) -> None:
    if HAS_NAN in status.tobytes():
        out[status == HAS_NAN] = np.nan


def _most_folded(code: Code, in_floats: bool) -> float:
    """About so many frames, one at a time, take as long as a vector of them. A column takes a whole vector anyway."""
    if in_floats and code.mother_length >= _ALWAYS_FOLDED and code.column_length == 1:
        return math.inf
    return max(math.log2(code.mother_length) - (5 if code.column_length == 1 else 10), 2)
