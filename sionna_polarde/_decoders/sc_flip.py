"""Successive cancellation that tries again with some decisions flipped."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from .._codes import Code
from .._engine import (
    CANDIDATE,
    CRC_FAILED,
    DECODED,
    LANES,
    RATIO,
    PerThread,
    Workspace,
    allocate_attempts,
    block_by_block,
    flip_frames,
    frames_per_task,
    plan_for,
    suits_ratios,
)
from .._support import Array, checks, parallel
from .built_in import BuiltIn
from .interface import Capabilities
from .sc import SC

_MOST_ATTEMPTS = 4096


@dataclass(frozen=True)
class SCFlip(BuiltIn):
    """Dynamic SC-Flip: while the CRC fails, SC runs again and goes against its LLRs at the most suspect decisions.

    It takes any code with a CRC. An attempt may flip several decisions, and each one that fails proposes further ones.
    In a concatenated code, a column is flipped to its second most likely word. If all attempts fail, SC's decision
    stands.

    Args:
        attempts: The most runs after the first, from 1 to 4,096.
        check_node: The rule is "exact" or "minsum".
        alpha: The metric's factor on the LLRs, from 0.01 to 100. The paper finds 0.3 to suit most codes.

    Raises:
        ValueError: If an argument is out of range.

    References:
        L. Chandesris, V. Savin and D. Declercq, "Dynamic-SCFlip decoding of polar codes", IEEE Transactions on
        Communications 66(6), 2018.

    Examples:
        >>> SCFlip(100)
        SCFlip(attempts=100, check_node='exact', alpha=0.3)
    """

    attempts: int = 32
    check_node: str | None = "exact"
    alpha: float = 0.3

    def __post_init__(self) -> None:
        vars(self).update(
            attempts=checks.integer("attempts", self.attempts, 1, _MOST_ATTEMPTS),
            check_node=checks.check_node(self.check_node),
            alpha=checks.real("alpha", self.alpha, 0.01, 100),
        )

    def check(self, code: Code) -> None:
        if code.crc is None:
            raise ValueError("SCFlip needs a code with a CRC, to tell when an attempt has failed")

    @property
    def capabilities(self) -> Capabilities:
        return Capabilities(symbols=True, first_pass=SC(self.check_node))

    def _run(self, code: Code, frames: Array, bits: Array, threads: int | None) -> Array:
        return block_by_block(code, frames, bits, False, partial(self._decode_block, threads))

    def _decode_block(self, threads: int | None, code: Code, logits: Array, bits: Array) -> Array:
        status = SC(self.check_node)._run(code, logits, bits, threads)
        failed = np.flatnonzero(status == CRC_FAILED)
        if failed.size:
            status[failed], found = self._flip(code, checks.read_only(logits[failed]), bits.shape[1], threads)
            is_mended = status[failed] == DECODED
            bits[failed[is_mended]] = found[is_mended]
        return status

    def _flip(self, code: Code, logits: Array, width: int, threads: int | None) -> tuple[Array, Array]:
        plan, dtype = plan_for(code), logits.dtype
        on_ratios = suits_ratios(code) and plan.tree.short_butterflies and not code.dynamic_constraints
        rule = self.arithmetic.rule(RATIO, on_ratios)
        status, found = np.empty(len(logits), np.uint8), np.empty((len(logits), width), dtype)
        allocate = partial(allocate_attempts, plan, dtype, self.attempts, self.alpha)
        size = LANES * (code.mother_length * dtype.itemsize + self.attempts * CANDIDATE.itemsize)
        workspace, attempts = Workspace(plan, dtype), PerThread(allocate, (plan, dtype, self), size)

        def task(start: int, stop: int) -> None:
            rows = slice(start, stop)
            flip_frames(plan, workspace.get(), attempts.get(), logits[rows], found[rows], rule, status[rows])

        parallel.split(task, len(logits), max(frames_per_task(plan) * 8 // self.attempts, 1), threads)
        return status, found
