"""List decoding on all threads, and lists that grow only as far as a frame needs."""

import math
from collections.abc import Callable
from functools import partial
from typing import Literal

import numpy as np

from ..._codes import ARIKAN, Code
from ..._support import Array, checks, parallel
from ..decoding.list_entry import decode_lists
from ..memory import Paths, Tally, frames_per_list_task, list_bytes
from ..plan import DECODED, HAS_NAN, RATIO
from ..simd.llr_arithmetic import CERTAIN_SINGLE
from . import reception
from .arithmetic import Arithmetic
from .planning import plan_for, plan_with_early_stops
from .sc_runner import mark_nan
from .workspace import Workspace

# In longer codes most ratios are at their limit. All forks then cost the same, and no bound can rule them out.
_LONGEST_ON_RATIOS = 2048
_MAX_BYTES = 2**32  # of all threads together
_GROWTH = 4
_LEAST_EVIDENCE, _EVIDENCE_SLOPE, _MOST_EVIDENCE = 11.0, 12.0, 50.0  # in nats; docs/method.md explains them

# (frames, their status, their margins) -> which of them need no larger list
Verdict = Callable[[Array, Array, Array], Array]
# (size, whether it is the last, logits, where the results go) -> the frames' status and margins
Stage = Callable[[int, bool, Array, Array], tuple[Array, Array]]
TallyFor = Callable[[Paths], Tally]
Adaptive = bool | Literal["full"]


def most_threads(code: Code, size: int, dtype: object = np.float32) -> int:
    """As many as fit in the memory that lists may take."""
    needed = list_bytes(plan_for(code), dtype, size)
    if needed > _MAX_BYTES:
        raise ValueError(f"a list of {size} needs {needed / 2**30:.1f} GiB for this code, past the limit of 4 GiB")
    return _MAX_BYTES // needed


def suits_ratios(code: Code) -> bool:
    return set(code.kernels[code.levels > 1 :]) == {ARIKAN} and code.mother_length <= _LONGEST_ON_RATIOS


def growing_sizes(largest: int) -> list[int]:
    return [*growing_sizes(largest // _GROWTH), largest] if largest >= 2 * _GROWTH else [largest]


def stages(code: Code, logits: Array, size: int, adaptive: Adaptive) -> tuple[list[int], Verdict]:
    """The sizes to try, and when a frame needs no further one."""
    if adaptive and size > 1:  # refuse before any work is done
        most_threads(code, size, logits.dtype)
    if adaptive == "full":
        return growing_sizes(size), partial(is_safe, code, logits)
    return [1, size] if adaptive and size > 1 else [size], lambda frames, status, margins: status == DECODED


def in_turn(sizes: list[int], is_done: Verdict, decode: Stage, logits: Array, out: Array) -> Array:
    """Each list takes the frames that the one before has left, gathered so that lanes and threads stay full."""
    status, margins = decode(sizes[0], len(sizes) == 1, logits, out)
    left = np.arange(len(logits))
    for size in sizes[1:]:
        left = left[(status[left] != HAS_NAN) & ~is_done(left, status[left], margins)]
        if not left.size:
            break
        again = out[left]
        status[left], margins = decode(size, size == sizes[-1], logits[left], again)
        out[left] = again
    mark_nan(out, status)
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


def evidence_of(code: Code, margins: Array) -> Array:
    return margins + math.log(2) * code.checked_crc_bits - math.log(code.share_accepted)


def is_safe(code: Code, logits: Array, frames: Array, status: Array, margins: Array) -> Array:
    """The CRC holds, and with the margin of the paths that were turned away it gives enough evidence.

    Better channels need more, since the full list errs less on them.
    """
    evidence = evidence_of(code, margins)
    safe = (status == DECODED) & (evidence > _LEAST_EVIDENCE)
    quality = reception.quality(code, logits[frames[safe]])
    safe[safe] = evidence[safe] > np.minimum(_LEAST_EVIDENCE + _EVIDENCE_SLOPE * (quality - 1), _MOST_EVIDENCE)
    return safe


def decode(
    code: Code,
    arithmetic: Arithmetic,
    threads: int | None,
    size: int,
    is_last: bool,
    logits: Array,
    messages: Array,
    *,
    tally_for: TallyFor | None = None,
    early_stop: bool = False,
    with_margins: bool = False,
) -> tuple[Array, Array]:
    """One list. Its margins are watched if they are asked for, or a larger list may follow."""
    plan, logits = (plan_with_early_stops if early_stop else plan_for)(code), checks.read_only(logits)
    status, margins = np.empty(len(logits), np.uint8), np.empty(len(logits), np.float64)
    workspace = Workspace(plan, logits.dtype, size)
    settings = arithmetic.rule(RATIO, suits_ratios(code)), arithmetic.limit(logits.dtype), is_last
    watches = with_margins or not is_last

    def task(start: int, stop: int) -> None:
        rows = slice(start, stop)
        (work, paths), outcomes = workspace.get(), (status[rows], margins[rows])
        tally = tally_for and tally_for(paths)
        decode_lists(plan, work, paths, tally, logits[rows], messages[rows], *settings, watches, *outcomes)

    threads = min(parallel.resolve(threads), most_threads(code, size, logits.dtype))
    parallel.split(task, len(logits), frames_per_list_task(plan, logits.dtype, size), threads)
    return status, margins / arithmetic.fixed._scale if arithmetic.fixed else margins
