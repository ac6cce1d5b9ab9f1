"""Decoder layers."""

from typing import Any

import tensorflow as tf

from .. import _checks
from .._adapters import BAD_LLR, BAD_LLR_OR_BITS, check_teacher, concatenated_code, polar_code
from .._codes.base import Code
from .._codes.concatenated import ConcatenatedCode
from .._decoding import Decoder
from .._jobs import DecodeJob
from .._ops import soft
from . import _sequential
from ._backend import OPS
from ._base import CodeLayer, no_autograph, serializable
from ._bridge import run_kernel, uses_kernels


class _Decoder(CodeLayer):
    def __init__(
        self, code: Code, precision: Any, *, hard_out: bool = True, check_node: str = "exact", **kwargs: Any
    ) -> None:
        super().__init__(code, precision, **kwargs)
        self._decoder = Decoder(code, check_node)
        self.hard_out = _checks.flag("hard_out", hard_out)
        if not hard_out and not tf.as_dtype(self._result_type).is_floating:
            raise ValueError(f"hard_out=False gives logits, which do not fit the type {self._result_type}")

    @no_autograph
    def call(self, llr: Any, bits: Any = None) -> tf.Tensor:
        inputs, frames = self._flatten("llr", llr, "n", self.n)
        code, exact = self.code, self._decoder.exact
        if bits is not None:
            given, teacher = self._flatten("bits", bits, "k", self.k)
            check_teacher(self.hard_out, inputs.shape, given.shape)
            return self._unflatten(soft.with_teacher(OPS, code, frames, teacher, exact), inputs, BAD_LLR_OR_BITS)
        if self.hard_out:
            return self._unflatten(self._decisions(frames, self.k), inputs, BAD_LLR)
        decided = tf.stop_gradient(self._decisions(frames, len(code.info_pos)))
        return self._unflatten(soft.after_decisions(OPS, code, frames, decided, exact), inputs, BAD_LLR)

    def compute_output_shape(self, input_shape: Any) -> Any:
        _checks.last_dimension("llr", input_shape, "n", self.n)
        return (*input_shape[:-1], self.k)

    def get_config(self) -> dict[str, Any]:
        return {**super().get_config(), "hard_out": self.hard_out, "check_node": self._decoder.check_node}

    def _decisions(self, frames: tf.Tensor, width: int) -> tf.Tensor:
        """The gradient is zero, as that of any step function, and not None, which optimizers refuse."""
        if not uses_kernels(self.backend, frames):  # an empty sum ties the result to the input, and exports
            return _sequential.decode(self._decoder, frames)[:, :width] + tf.reduce_sum(frames[:, :0])

        @tf.custom_gradient
        def decide(logits: tf.Tensor) -> tuple[tf.Tensor, Any]:
            decided = run_kernel(DecodeJob(self._decoder, width), tf.stop_gradient(logits))
            return decided, lambda _: tf.zeros_like(logits)

        return decide(frames)


@serializable
class PolarSCDecoder(_Decoder):
    """Successive cancellation for a PolarCode, or for Sionna's (frozen_pos, n).

    Input: logits [..., n], and with hard_out=False optionally the true bits [..., k] for teacher forcing.
    Output: bits [..., k], or with hard_out=False their logits. check_node is "exact" or "minsum".
    """

    def __init__(
        self, code: Any = None, n: int | None = None, precision: Any = None, *, frozen_pos: Any = None, **kwargs: Any
    ) -> None:
        super().__init__(polar_code(code, n, frozen_pos), precision, **kwargs)


@serializable
class ConcatenatedPolarDecoder(_Decoder):
    """SC on the rows and maximum likelihood on the columns of a ConcatenatedCode.

    Input, output and options are those of PolarSCDecoder.
    """

    def __init__(self, code: ConcatenatedCode, precision: Any = None, **kwargs: Any) -> None:
        super().__init__(concatenated_code(code), precision, **kwargs)
