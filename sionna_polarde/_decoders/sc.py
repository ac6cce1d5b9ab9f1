"""Successive cancellation."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from .._basics import checks
from .._basics.types import Array
from .._codes.base import Code
from .._codes.kernel import has_formulas
from .._coding.cancellation import SuccessiveCancellation
from .._coding.fixed_point import FixedPoint
from .._coding.planning import plan_for
from .._engine.memory import frames_per_task
from .._engine.plan import EXACT, MIN_SUM, TANH
from .._ops.backend import Ops, Tensor
from .._ops.job import Steps
from .._soft.cancellation import Cancellation
from .._system import parallel
from .base import Bound, BuiltIn
from .jobs import DecodeJob
from .list_logits import ListLogits
from .scan import SCAN

_LONGEST_ON_TANH = 2**15  # in longer codes most frames would be decoded twice
_LONGEST_FIXED_COLUMN = 32  # beyond it, float64 cannot hold a word's cost together with the rule for ties


@dataclass(frozen=True)
class SC(BuiltIn):
    """Successive cancellation, with exact maximum likelihood on the columns of a concatenated code.

    It takes any code. Its soft outputs are the logits that it sees at the payload bits. At the sent bits they are those
    of one `SCAN` iteration or, with dynamic frozen bits, those of a list of one path.

    Args:
        check_node: The rule is "exact" or "minsum". The default is "exact", or with a quantization "minsum".
        quantization: Decode in this fixed-point format, which needs kernels with formulas and columns up to length 32.

    Raises:
        ValueError: If the rule is unknown, or is "exact" in fixed point.

    References:
        E. Arikan, "Channel polarization: a method for constructing capacity-achieving codes for symmetric binary-input
        memoryless channels", IEEE Transactions on Information Theory 55(7), 2009.

        G. Sarkis, P. Giard, A. Vardy, C. Thibeault and W. J. Gross, "Fast polar decoders: algorithm and
        implementation", IEEE Journal on Selected Areas in Communications 32(5), 2014.

    Examples:
        >>> SC(quantization=FixedPoint(6, 1)).check_node
        'minsum'
    """

    check_node: str | None = None
    quantization: FixedPoint | None = None

    def __post_init__(self) -> None:
        if not isinstance(fixed := self.quantization, FixedPoint | None):
            raise TypeError(f"quantization must be a FixedPoint such as FixedPoint(6, 1), got {fixed!r:.60}")
        vars(self)["check_node"] = checks.check_node(self.check_node, "minsum" if fixed else "exact")
        if fixed and self._is_exact:
            raise ValueError("fixed point is min-sum only: leave out check_node, or give 'minsum'")

    def check(self, code: Any) -> None:
        if self.quantization and not all(map(has_formulas, code.kernels)):
            raise ValueError("fixed point needs kernels that have a formula for every bit; see Kernel.formulas")
        if self.quantization and code.column_length > _LONGEST_FIXED_COLUMN:
            raise ValueError(
                f"fixed point takes columns up to length {_LONGEST_FIXED_COLUMN}, got {code.column_length}"
            )

    @property
    def _needs_engine(self) -> str:
        return "fixed point" if self.quantization else ""

    @property
    def _is_multistage(self) -> bool:
        return not self.quantization

    @property
    def _fixed_point(self) -> FixedPoint | None:
        return self.quantization

    @property
    def _screen(self) -> "SC":
        return self

    def _rule(self, code: Code) -> int | None:
        """As the engine names it. A sum over words has no form on tanh(L/2)."""
        if self.quantization:
            return None
        on_tanh = all(map(has_formulas, code.kernels)) and code.mother_length <= _LONGEST_ON_TANH
        return MIN_SUM if not self._is_exact else TANH if on_tanh else EXACT

    def _decode_into(self, code: Code, logits: Array, bits: Array, threads: int | None) -> Array:
        return self._bound_to(code, logits.dtype)(logits, bits, threads)

    @lru_cache(maxsize=32)  # noqa: B019
    def _bound_to(self, code: Code, dtype: Any) -> Bound:
        fixed = self.quantization
        if fixed is None or dtype == fixed._dtype:
            return SuccessiveCancellation(code, self._rule(code), fixed, dtype)
        on_integers, grain = self._bound_to(code, fixed._dtype), frames_per_task(plan_for(code), fixed._dtype)

        def quantize_and_decode(logits: Array, bits: Array, threads: int | None) -> Array:
            def task(start: int, stop: int) -> None:
                for rows in (slice(first, min(first + grain, stop)) for first in range(start, stop, grain)):
                    status[rows] = fixed._decode_floats(on_integers, logits[rows], bits[rows], 1)

            status = np.empty(len(logits), np.uint8)
            parallel.split(task, len(logits), grain, threads)
            return status

        return quantize_and_decode

    def _in_plain_operations(self, ops: Ops, code: Code, logits: Tensor) -> Tensor:
        return ops.successive_cancellation(code, self._is_exact, logits)

    def _soft_steps(self, code: Code, width: int | None) -> Steps:
        if self.quantization:
            raise ValueError("fixed point needs hard_out=True, and has no soft outputs")
        if width is not None:
            logits, taught = (Cancellation(code, self._is_exact, forced) for forced in (False, True))
            return Steps(DecodeJob(code, self, len(code.info_pos)), logits, taught=taught)
        if code._dynamic:
            return Steps(ListLogits(code, self, code.n, at_codeword=True))
        (scan := SCAN(1, self.check_node)).check(code)
        return scan._soft_steps(code, width)
