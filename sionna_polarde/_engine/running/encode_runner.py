"""Encoding arrays of messages."""

import numpy as np
from numpy.typing import ArrayLike

from ..._codes import Code
from ..._support import Array, checks, parallel
from ..frames.transposing import check_frames, encode_frames
from ..memory import frames_per_task
from ..plan import DECODED
from .planning import plan_for
from .shaping import shape
from .workspace import Workspace


def encode(code: Code, u: ArrayLike, threads: int | None) -> Array:
    given = np.asarray(u)
    messages = checks.frames("the message", given, "k", code.k)
    codewords = np.empty((len(messages), code.n), messages.dtype)
    binary = encode_into(code, messages, codewords, threads)
    if not binary.all():
        frame = messages[np.argmin(binary)]
        raise ValueError(f"the message must be binary (0 or 1), got {frame[(frame != 0) & (frame != 1)][0]}")
    return codewords.reshape(*given.shape[:-1], code.n).astype(given.dtype, copy=False)


def encode_into(
    code: Code, messages: Array, codewords: Array, threads: int | None = None, flips: Array | None = None
) -> Array:
    """Returns for each frame whether it was binary; the others' words mean nothing. Shaping sees any flips."""
    plan = plan_for(code)
    messages = checks.read_only(messages)  # numba compiles once more for every mix of writable inputs
    workspace = Workspace(plan, np.float32)
    binary = np.empty(len(messages), bool)

    def task(start: int, stop: int) -> None:
        rows = slice(start, stop)
        encode_frames(plan, workspace.get(), messages[rows], codewords[rows], binary[rows])

    parallel.split(task, len(messages), frames_per_task(plan), threads)
    if flips is not None:
        np.not_equal(codewords, flips, out=codewords, casting="unsafe")
    if code.is_shaped:
        shape(code, codewords, threads)
    return binary


def crc_status(code: Code, messages: Array) -> Array:
    """Of frames that hold the payload and then its CRC."""
    status, plan = np.full(len(messages), DECODED, np.uint8), plan_for(code)
    if code.crc:
        check_frames(plan, Workspace(plan, np.float32).get(), checks.read_only(messages.astype(bool, "C")), status)
    return status


Code._encode = encode
