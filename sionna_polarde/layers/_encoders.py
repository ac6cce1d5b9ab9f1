"""Encoder layers."""

from typing import Any

import tensorflow as tf

from .. import _checks
from .._adapters import BAD_MESSAGE, TakesConcatenatedCode, TakesPolarCode
from .._jobs import EncodeJob
from .._ops.encoder import encode
from ._backend import OPS
from ._base import CodeLayer, no_autograph, serializable
from ._bridge import run_kernel, uses_kernels


class _Encoder(CodeLayer):
    @no_autograph
    def call(self, bits: Any) -> tf.Tensor:
        inputs, frames = self._flatten("the message", bits, "k", self.k)
        fast = self.k > 0 and uses_kernels(self.backend, frames)
        return self._unflatten(self._by_kernel(frames) if fast else encode(OPS, self.code, frames), inputs, BAD_MESSAGE)

    def compute_output_shape(self, input_shape: Any) -> tuple[int | None, ...]:
        _checks.last_dimension("the message", input_shape, "k", self.k)
        return (*input_shape[:-1], self.n)

    def _by_kernel(self, frames: tf.Tensor) -> tf.Tensor:
        """The polynomial is only built when someone asks for its gradient."""

        @tf.custom_gradient
        def fast(messages: tf.Tensor) -> tuple[tf.Tensor, Any]:
            def gradient(upstream: tf.Tensor) -> tf.Tensor:
                with tf.GradientTape() as tape:
                    tape.watch(messages)
                    codewords = encode(OPS, self.code, messages)
                return tape.gradient(codewords, messages, tf.convert_to_tensor(upstream))

            return run_kernel(EncodeJob(self.code), tf.stop_gradient(messages)), gradient

        return fast(frames)


@serializable
class PolarEncoder(TakesPolarCode, _Encoder):
    """Encoder for a PolarCode, or for Sionna's (frozen_pos, n).

    Input: [..., k] bits, or probabilities of 1, which get gradients. Output: [..., n].
    """


@serializable
class ConcatenatedPolarEncoder(TakesConcatenatedCode, _Encoder):
    """Encoder for a ConcatenatedCode.

    Input: [..., k] bits, or probabilities of 1, which get gradients. Output: [..., n].
    """
