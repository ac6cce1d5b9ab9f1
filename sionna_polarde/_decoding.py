"""Decoding arrays of LLRs."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import _checks, _threads
from ._codes.base import Code, check_code
from ._codes.plan import plan_for
from ._engine.tables import allocate, frames_per_task
from ._engine.walk import decode_frames
from ._types import Array


@dataclass(frozen=True)
class Decoder:
    """A code and checked decoding options. It holds no state, so threads can share it."""

    code: Code
    check_node: str = "exact"

    def __post_init__(self) -> None:
        check_code(self.code)
        _checks.choice("check_node", self.check_node, ("exact", "minsum"))

    @property
    def exact(self) -> bool:
        return self.check_node == "exact"

    def decode_into(self, logits: Array, messages: Array, threads: int | None = None) -> Array:
        """Returns for each frame whether it was free of NaN; the others decode to NaN."""
        plan = plan_for(self.code)
        logits = _checks.read_only(logits)
        clean = np.empty(len(logits), bool)

        def task(start: int, stop: int) -> None:
            rows = slice(start, stop)
            decode_frames(plan, allocate(plan, logits.dtype), logits[rows], messages[rows], self.exact, clean[rows])

        _threads.split(task, len(logits), frames_per_task(plan), threads)
        messages[~clean] = np.nan
        return clean


def decode(code: Code, llr: ArrayLike, check_node: str = "exact", *, threads: int | None = None) -> Array:
    """Logits ln P(1)/P(0) [..., n] to message bits [..., k], as floats of the precision of llr.

    Successive cancellation, with exact maximum likelihood on the columns of a concatenated code.

    >>> from sionna_polarde import PolarCode
    >>> decode(PolarCode([0, 1, 2], 4), [3.0, -1.0, 2.0, 0.5])
    array([1.])
    """
    decoder = Decoder(code, check_node)
    given = np.asarray(llr)
    logits = _checks.frames("llr", given, "n", code.n)
    messages = np.empty((len(logits), code.k), logits.dtype)
    clean = decoder.decode_into(logits, messages, threads)
    if not clean.all():
        raise ValueError(f"llr holds NaN, first in frame {np.argmin(clean)}")
    return messages.reshape(*given.shape[:-1], code.k)
