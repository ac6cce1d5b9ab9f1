"""Successive cancellation."""

from dataclasses import dataclass
from typing import Any

from .._codes import Code
from .._engine import FixedPoint, Run, Settings, stages_for
from .._support import Array, checks
from .built_in import BuiltIn
from .interface import Capabilities
from .operations.backend import Ops, Tensor
from .outputs.decisions import DecodeJob
from .outputs.job import Steps
from .outputs.list_logits import ListLogits
from .outputs.sc_logits import Cancellation
from .scan import SCAN


@dataclass(frozen=True)
class SC(BuiltIn):
    """Successive cancellation, with exact maximum likelihood on the columns of a concatenated code.

    It takes any code. Its soft outputs are the logits that it sees at the payload bits. At the sent bits they are those
    of one `SCAN` iteration or, with dynamic frozen bits, those of a list of one path. A shaped code gets all its
    logits from such a list.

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
        if fixed and self.arithmetic.is_exact:
            raise ValueError("fixed point is min-sum only: leave out check_node, or give 'minsum'")

    @property
    def _settings(self) -> Settings:
        return Settings(self.arithmetic)

    @property
    def capabilities(self) -> Capabilities:
        fixed = self.quantization
        return Capabilities(uses_crc=False, soft_outputs=not fixed, symbols=not fixed, integers=fixed, first_pass=self)

    def check(self, code: Code) -> None:
        if self.quantization:
            self.arithmetic.check(code.kernels, code.column_length)

    @property
    def _needs_engine(self) -> str:
        return "fixed point" if self.quantization else ""

    def _run(self, code: Code, frames: Array, bits: Array, threads: int | None) -> Array:
        return self._bound_to(code, frames.dtype)(frames, bits, threads)

    def _bound_to(self, code: Code, dtype: Any) -> Run:
        return stages_for(code, self._settings, dtype)

    def _in_plain_operations(self, ops: Ops, code: Code, logits: Tensor) -> Tensor:
        return ops.successive_cancellation(code, self.arithmetic.is_exact, logits)

    def _soft_steps(self, code: Code, width: int | None) -> Steps:
        if self.quantization:
            raise ValueError("fixed point needs hard_out=True, and has no soft outputs")
        if code.is_shaped:
            return Steps(ListLogits(code, self, code.n if width is None else width, at_codeword=width is None))
        if width is not None:
            logits, taught = (Cancellation(code, self.arithmetic.is_exact, forced) for forced in (False, True))
            return Steps(DecodeJob(code, self, len(code.info_pos)), logits, taught=taught)
        if code.dynamic_constraints or code.constellation:
            return Steps(ListLogits(code, self, code.n, at_codeword=True))
        (scan := SCAN(1, self.check_node)).check(code)
        return scan._soft_steps(code, width)
