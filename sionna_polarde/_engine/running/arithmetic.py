"""How a decoder computes with LLRs, which is all that density evolution needs to know of it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._codes import Kernel, has_formulas
from ..plan import EXACT, MIN_SUM
from ..simd.llr_arithmetic import CERTAIN_DOUBLE, CERTAIN_SINGLE
from .fixed_point import FixedPoint

_LONGEST_FIXED_COLUMN = 32  # beyond it, float64 cannot hold a word's cost together with the rule for ties


class Arithmetic(NamedTuple):
    is_exact: bool = True  # or else min-sum
    fixed: FixedPoint | None = None

    def check(self, kernels: Sequence[Kernel], column_length: int) -> None:
        if self.fixed and not all(map(has_formulas, kernels)):
            raise ValueError("fixed point needs kernels that have a formula for every bit; see Kernel.formulas")
        if self.fixed and column_length > _LONGEST_FIXED_COLUMN:
            raise ValueError(f"fixed point takes columns up to length {_LONGEST_FIXED_COLUMN}, got {column_length}")

    def rule(self, quick_form: int, suits: object) -> int | None:
        """As the engine names it. The exact rule takes its quick form on a code that this suits."""
        return None if self.fixed else MIN_SUM if not self.is_exact else quick_form if suits else EXACT

    def limit(self, dtype: Any) -> float:
        """Where the engine cuts the LLRs that it is given."""
        return float(self.fixed._limit) if self.fixed else CERTAIN_SINGLE if dtype == np.float32 else CERTAIN_DOUBLE
