"""SC and lists on all threads: frames side by side in the lanes, or for few frames one at a time."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._codes import Code, has_formulas
from ..._support import Array, address_of, checks, machine_code_for, parallel, together
from ..compiling.structures import Structure
from ..decoding.list_entry import decode_lists
from ..decoding.sc_entry import decode_frames
from ..decoding.stages import STAGE, decode_in_stages
from ..memory import allocate_tally, frames_per_list_task, frames_per_task
from ..plan import CRC_FAILED, DECODED, HAS_NAN, RATIO, TANH, Plan
from ..simd.llr_arithmetic import CERTAIN_SINGLE
from ..simd.vector import LANES, lanes_of
from .arithmetic import Arithmetic
from .list_settings import Adaptive, discounts_for, most_threads, sizes_for, suits_ratios, verdict_for
from .planning import cached_by_code, folded_plan, plan_for, plan_with_early_stops
from .workspace import PerThread, Workspace, paths_for, workspace_bytes

_LLRS_PER_CALL = 2**22  # for each thread, over all paths; Ctrl-C waits for the engine to return
_LONGEST_ON_TANH = 2**15  # in longer codes most frames would be decoded twice
_ALWAYS_FOLDED = 2**19  # from this length on, a vector of frames in floats overflows the processor's cache
_MOST_FOLDED = {2: 2, 4: 2, 8: 1, 16: 1}  # by a list's room: more frames are quicker side by side
_NO_EVIDENCE = np.zeros(0)

Run = Callable[[Array, Array, int | None], Array]  # from frames, room for the results and threads to the status


class Settings(NamedTuple):
    """The defaults are SC's."""

    arithmetic: Arithmetic
    size: int = 1
    adaptive: Adaptive = False
    early_stop: bool = False
    is_final: bool = True  # or else the caller has a larger list for the frames whose CRC fails
    with_evidence: bool = False  # of the last list
    at_codeword: bool | None = None  # as a Tally's; None for decisions


class _Table(NamedTuple):
    """A thread's stages, with the machine code that runs them."""

    run: Any  # numba would take a short frame's time to find it for these types again
    stages: Array
    taken: Array  # this and the next two are for one frame
    status: Array
    evidence: Array
    kept: list[Any]  # all that the addresses point to


class Stages:
    """All that the calls for one code, decoder and number type have in common."""

    def __init__(self, code: Code, settings: Settings, dtype: Any) -> None:
        self._code, self._settings, self._dtype = code, settings, dtype
        self.out_type = dtype if dtype.kind == "f" else np.dtype(np.int8)
        self._sizes = sizes_for(settings.size, settings.adaptive)
        self._has_sc = self._sizes[0] == 1 and settings.at_codeword is None
        self._lists = lists = self._sizes[self._has_sc :]
        self._most_threads = max(most_threads(code, lists[-1], dtype) * lists[-1] // sum(lists), 1) if lists else None
        folded = folded_plan(code, lanes_of(dtype)) if self._has_sc else None
        self._most_folded = _most_folded(code, dtype.kind == "f") if folded else 0
        self._many = self._tables(plan_for(code))
        self._few = self._tables(folded) if folded else self._many

    def __call__(self, logits: Array, out: Array, threads: int | None, evidence: Array = _NO_EVIDENCE) -> Array:
        """out takes the payload and perhaps the CRC bits, or soft outputs. Returns each frame's status."""
        if not (out.dtype == self.out_type and out.flags.carray and logits.flags.c_contiguous):
            status = self(np.ascontiguousarray(logits), plain := np.empty(out.shape, self.out_type), threads, evidence)
            out[:] = plain
            return status
        status = np.empty(len(logits), np.uint8)
        if len(logits) == 1 and not len(evidence) and (threads is None or parallel.resolve(threads)):
            status[0] = self.decode_one(logits, out)
        elif self._lists:
            self._in_pieces(logits, out, threads, status, evidence if len(evidence) else np.empty(len(logits)))
        else:
            self._together(logits, out, threads, status)
        if self._settings.early_stop:  # also where the other frames of its vector kept the walk going
            out[status == CRC_FAILED] = 0
        mark_nan(out, status)
        return status

    def decode_one(self, logits: Array, out: Array) -> int:
        """With the least Python, so it checks nothing: both are plain arrays of one row, in the engine's types."""
        run, stages, taken, status, evidence, _ = self._few.for_one_call().get()
        taken[0] = 0
        run(stages, logits, out, taken, status, evidence)
        if self._settings.early_stop and status[0] == CRC_FAILED:
            out[:] = 0
        return status.item()

    def _together(self, logits: Array, out: Array, threads: int | None, status: Array) -> None:
        """SC is so quick that the threads must share out the frames within the engine."""
        frames, length = len(logits), self._code.mother_length
        is_folded = frames <= self._most_folded
        tables = (self._few if is_folded else self._many).for_one_call()
        grain = max(2**16 // length, 1) if is_folded else frames_per_task(plan_for(self._code), self._dtype)
        workers = max(parallel.workers_for(frames, grain, threads), 1)
        size = max(_LLRS_PER_CALL // length // grain, 1) * grain * workers
        for rows in (slice(first, first + size) for first in range(0, frames, size)):
            shared = logits[rows], out[rows], np.zeros(1, np.int64), status[rows], _NO_EVIDENCE
            together(partial(self._decode, tables, *shared), workers)

    def _in_pieces(self, logits: Array, out: Array, threads: int | None, status: Array, evidence: Array) -> None:
        """A piece goes through all stages. It is large if that fills the lanes of the later ones."""

        def task(start: int, stop: int) -> None:
            rows = slice(start, stop)
            self._decode(tables, logits[rows], out[rows], np.zeros(1, np.int64), status[rows], evidence[rows])

        frames, code, threads = len(logits), self._code, min(parallel.resolve(threads), self._most_threads or 1)
        tables = (self._few if frames <= self._most_folded else self._many).for_one_call()
        grain = frames_per_list_task(plan_for(code), self._dtype, self._lists[0])
        if len(self._sizes) > 1:
            most = max(2 * _LLRS_PER_CALL // (code.mother_length * self._sizes[-1]), 1)
            grain = min(-(-max(frames, 1) // (threads * grain)) * grain, most)
        parallel.split(task, frames, grain, threads)

    def _decode(self, tables: PerThread[_Table], logits: Array, *others: Array) -> None:
        table = tables.get()
        table.run(table.stages, logits, *others)

    def _tables(self, plan_of_sc: Plan) -> PerThread[_Table]:
        size = sum(workspace_bytes(plan_for(self._code), size) for size in self._lists)
        size += workspace_bytes(plan_of_sc) * self._has_sc
        size += 2 * plan_of_sc.columns.edges.nbytes if plan_of_sc.columns else 0  # a table keeps its plan alive
        return PerThread(partial(self._table, plan_of_sc), object(), size)

    def _table(self, plan_of_sc: Plan) -> _Table:
        code, (arithmetic, _, adaptive, early_stop, is_final, with_evidence, at_codeword) = self._code, self._settings
        logits, out = checks.read_only(np.empty((1, 1), self._dtype)), np.empty((1, 1), self.out_type)
        taken, status, evidence = np.zeros(1, np.int64), np.empty(1, np.uint8), np.empty(1)
        rows: list[Any] = []
        limit = arithmetic.limit(self._dtype)
        if self._has_sc:
            work, rule = Workspace(plan_of_sc, self._dtype).get(), sc_rule(code, arithmetic)
            entry = address_of(decode_frames, (plan_of_sc, work, logits, out, rule, limit, taken, status))
            rows.append((entry, plan_of_sc, None, work, None, None, None, 0, rule, limit))
        plan = (plan_with_early_stops if early_stop else plan_for)(code)
        folds = at_codeword is None and not (arithmetic.fixed or plan.columns or plan.tree.kernels)
        for size in self._lists:
            paths, is_last = paths_for(plan, self._dtype, size, folds), size == self._sizes[-1]
            work, rule = Workspace(plan, self._dtype, paths.width).get(), arithmetic.rule(RATIO, suits_ratios(code))
            tally = None if at_codeword is None else allocate_tally(plan, paths, discounts_for(code, size), at_codeword)
            most_folded = _MOST_FOLDED.get(paths.room, 0) if folds and code.mother_length > LANES else 0
            folded = folded_plan(code, 2 * LANES // paths.room) if most_folded else None
            weighs = adaptive == "full" and not is_last
            parts = work, paths, tally, verdict_for(code, arithmetic, is_last and is_final, with_evidence, weighs)
            entry = address_of(decode_lists, (plan, *parts, logits, out, rule, limit, status, evidence))
            rows.append((entry, plan, folded, *parts, most_folded, rule, limit))
        stages = np.array([tuple(map(_as_number, row)) for row in rows], STAGE)
        run = machine_code_for(decode_in_stages, (stages, logits, out, taken, status, evidence))
        return _Table(run, stages, taken, status, evidence, rows)


@cached_by_code
def stages_for(code: Code, settings: Settings, dtype: Any) -> Any:
    """A `Run`. In fixed point it takes floats too."""
    if (fixed := settings.arithmetic.fixed) and dtype != fixed._dtype:
        return partial(_from_floats, code, settings)
    return Stages(code, settings, np.dtype(dtype))


def _from_floats(code: Code, settings: Settings, logits: Array, bits: Array, threads: int | None, *more: Any) -> Array:
    """SC quantises a few frames at a time, while they are in the processor's cache."""

    def task(start: int, stop: int) -> None:
        for rows in (slice(first, min(first + grain, stop)) for first in range(start, stop, grain)):
            status[rows] = fixed._decode_floats(stages, logits[rows], bits[rows], 1)

    fixed: Any = settings.arithmetic.fixed
    stages = stages_for(code, settings, fixed._dtype)
    if settings.size > 1:
        return fixed._decode_floats(stages, logits, bits, threads, *more)
    status, grain = np.empty(len(logits), np.uint8), frames_per_task(plan_for(code), fixed._dtype)
    parallel.split(task, len(logits), grain, threads)
    return status


def block_by_block(
    code: Code, logits: Array, out: Array, at_codeword: bool, decode: Callable[[Code, Array, Array], Array]
) -> Array:
    """Give each code block a list of its own. decode takes a code, its logits and its output, and returns the status.

    out holds the sent bits, or the payload and perhaps the CRC bits.
    """
    if not code.code_blocks:
        return decode(code, logits, out)
    status = np.where(np.isnan(logits[:, -1]), HAS_NAN, DECODED).astype(np.uint8)
    if at_codeword:  # the logit of the 0 that ends an odd length, unless a block overwrites it
        out[:, -1] = -CERTAIN_SINGLE
    for block, sent, carried in code.code_blocks:
        columns = np.arange(code.n)[sent] if at_codeword else carried[carried < out.shape[1]]
        own = np.empty((len(out), len(columns)), out.dtype)
        status = np.maximum(status, decode(block, np.ascontiguousarray(logits[:, sent]), own))
        out[:, columns] = own
    mark_nan(out, status)
    return status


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


def _as_number(field: Any) -> Any:
    return vars(field)["_address"] if isinstance(field, Structure) else field or 0
