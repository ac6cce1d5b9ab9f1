"""Decoder layers."""

from typing import Any

import tensorflow as tf

from .. import _checks
from .._adapters import (
    BAD_LLR,
    BAD_LLR_OR_BITS,
    TakesConcatenatedCode,
    TakesListArguments,
    TakesPolarCode,
    check_teacher,
    decoder_job,
    needs_kernels,
    take_decoder_options,
)
from .._codes.base import Code
from .._ops import soft
from . import _sequential
from ._backend import OPS
from ._base import CodeLayer, no_autograph, serializable
from ._bridge import run_kernel, uses_kernels

_KERNELS_ONLY = (
    "list decoding and the CRC status exist only as CPU kernels: they cannot run with backend='ops', in a "
    "SavedModel, under XLA on a GPU, or under an XLA that cannot call them. tf.function without jit_compile works"
)


class _Decoder(CodeLayer):
    def __init__(self, code: Code, precision: Any, *, hard_out: bool = True, **kwargs: Any) -> None:
        options = take_decoder_options(kwargs)
        super().__init__(code, precision, **kwargs)
        self._job = decoder_job(code, hard_out, **options)
        self._crc_degree = options.get("crc_degree")
        self.hard_out = bool(hard_out)
        self.list_size = self._job.decoder.list_size
        if not hard_out and self._result_type not in ("float32", "float64"):
            raise ValueError(f"hard_out=False gives logits, which do not fit the type {self._result_type}")
        if self.backend == "ops" and needs_kernels(self._job):
            raise ValueError(_KERNELS_ONLY)

    @no_autograph
    def call(self, llr: Any, bits: Any = None) -> Any:
        inputs, frames = self._flatten("llr", llr, "n", self.n)
        code, exact = self.code, self._job.decoder.exact
        if bits is not None:
            given, teacher = self._flatten("bits", bits, "k", self.k)
            check_teacher(self.hard_out, inputs.shape, given.shape)
            return self._unflatten(soft.with_teacher(OPS, code, frames, teacher, exact), inputs, BAD_LLR_OR_BITS)
        decided = self._decisions(frames)
        if self._job.with_status:
            status = tf.reshape(decided[:, -1] > 0, tf.shape(inputs)[:-1])
            return self._unflatten(decided[:, :-1], inputs, BAD_LLR), tf.ensure_shape(status, inputs.shape[:-1])
        if not self.hard_out:
            decided = soft.after_decisions(OPS, code, frames, tf.stop_gradient(decided), exact)
        return self._unflatten(decided, inputs, BAD_LLR)

    def compute_output_shape(self, input_shape: Any) -> Any:
        _checks.last_dimension("llr", input_shape, "n", self.n)
        shape = (*input_shape[:-1], self.k)
        return (shape, shape[:-1]) if self._job.with_status else shape

    def get_config(self) -> dict[str, Any]:
        options = {name: getattr(self._job.decoder, name) for name in ("check_node", "list_size", "adaptive")}
        own = {"hard_out": self.hard_out, "return_crc_status": self._job.with_status, "crc_degree": self._crc_degree}
        return {**super().get_config(), **options, **own}

    def _decisions(self, frames: tf.Tensor) -> tf.Tensor:
        """The gradient is zero, as that of any step function, and not None, which optimizers refuse."""
        job = self._job
        if not uses_kernels("kernel" if needs_kernels(job) else self.backend, frames):
            if needs_kernels(job):
                raise ValueError(_KERNELS_ONLY)
            # An empty sum ties the result to the input and, unlike a custom gradient, can be exported.
            return _sequential.decode(job.decoder, frames)[:, : job.width] + tf.reduce_sum(frames[:, :0])

        @tf.custom_gradient
        def decide(logits: tf.Tensor) -> tuple[tf.Tensor, Any]:
            return run_kernel(job, tf.stop_gradient(logits)), lambda _: tf.zeros_like(logits)

        return decide(frames)


@serializable
class PolarSCDecoder(TakesPolarCode, _Decoder):
    """Successive cancellation for a PolarCode, or for Sionna's (frozen_pos, n).

    Input: logits [..., n], and with hard_out=False optionally the true bits [..., k] for teacher forcing.
    Output: bits [..., k], or with hard_out=False their logits. check_node is "exact" or "minsum".
    """


@serializable
class PolarSCLDecoder(TakesListArguments, _Decoder):
    """List decoding for a PolarCode, or for Sionna's (frozen_pos, n, list_size, crc_degree).

    Input: logits [..., n]. Output: bits [..., k], and with return_crc_status=True also booleans [...].
    A code's own CRC is stripped; with crc_degree the CRC bits stay in the output, as in Sionna.
    adaptive=True (Sionna's use_hybrid_sc) tries SC first.
    """


@serializable
class ConcatenatedPolarDecoder(TakesConcatenatedCode, _Decoder):
    """SC on the rows and maximum likelihood on the columns of a ConcatenatedCode.

    Input, output and options are those of PolarSCDecoder, or with list_size > 1 those of PolarSCLDecoder.
    """
