"""The logits that SC sees at the payload bits."""

from dataclasses import dataclass

from ..._support import Array
from ..operations.backend import Ops, Tensor
from ..operations.cancellation import cancel
from ..operations.llr_rules import mother_llrs
from ..operations.soft_encoder import append_crc
from .differentiable import DifferentiableJob

_LEAST_POSITIVE = 1e-30


@dataclass(frozen=True)
class Cancellation(DifferentiableJob):
    """Each payload bit's logit under SC, given the earlier bits: the true payload, or the decided payload and CRC."""

    exact: bool
    forced: bool

    @property
    def widths(self) -> tuple[int, int]:
        return self.code.n + (self.code.k if self.forced else len(self.code.info_pos)), self.code.k

    def _llrs(self, ops: Ops, inputs: Tensor) -> Tensor:
        code, signs = self.code, ops.signs(inputs[self.code.n :])
        carried = append_crc(ops, code, signs) if self.forced else signs
        return cancel(ops, code, mother_llrs(ops, code, inputs[: code.n]), carried, self.exact)[: code.k]

    def in_plain_operations(self, ops: Ops, frames: Tensor) -> Tensor:
        logits = super().in_plain_operations(ops, frames)
        return logits if self.forced else self._agreeing(ops, frames, logits)

    def run(self, frames: Array, out: Array, threads: int | None = None) -> Array:
        has_nan = super().run(frames, out, threads)
        if not self.forced:
            out[:] = self._agreeing(Ops(), frames, out)
        return has_nan

    def _agreeing(self, ops: Ops, frames: Tensor, logits: Tensor) -> Tensor:
        """With the signs of the decisions also at near-ties."""
        value, ones = ops.stop_gradient(logits), frames[:, self.code.n : self.code.n + self.code.k] > 0
        agreeing = ops.math.where((value > 0) == ones, value, ops.where(ones, _LEAST_POSITIVE, 0.0, logits))
        return agreeing + (logits - value)
