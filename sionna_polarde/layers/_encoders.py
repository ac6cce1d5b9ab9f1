"""Encoder layers."""

from typing import Any

import tensorflow as tf

from .._adapters import BAD_MESSAGE, BAD_RNTI, HasEncoder, multilevel_blocks, public, sionna, sionna_5g
from .._codes import flipped
from .._decoders import Points
from .._support import checks
from ._backend import OPS
from ._base import CodeLayer, serializable


@serializable
@public
class Encoder(HasEncoder, CodeLayer):
    """The layer that encodes with any code.

    Beside the constructor's arguments it takes those of any Keras layer, such as name, and these:

    - dtype or output_dtype is the type of the output, as in Sionna 0.19. float64 implies double precision.
    - backend is "auto", "kernel" for compiled code on the CPU, or "ops" for plain TensorFlow operations.

    Input:
        bits [..., k]: The message as 0 and 1, or as probabilities of 1, which get gradients.
        rnti [...], optional and by name: For `nr.dci`, each frame's RNTI, in place of the code's.
        rv, optional and by name: A list of Python integers, the redundancy versions of the rounds to send.

    Output:
        [..., n]: The codewords, or with rv the rounds as [..., len(rv), n]. A shorter round ends with zeros.
    """

    def call(self, bits: Any, *, rnti: Any = None, rv: Any = None) -> tf.Tensor:
        inputs, frames = self._flatten("the message", bits, "k", self.k)
        self._check_users(self._known_shape(inputs), -2)
        if rv is not None:
            numbers = self._round_numbers(rv, rnti)
            words = self._rounds.split(OPS, self._run(self._steps_by_round[max(numbers)].first, frames), numbers)
            return self._unflatten(words, inputs, BAD_MESSAGE, len(numbers), self._rounds.width(numbers))
        words = self._run(self._steps.first, frames)
        if rnti is None:
            return self._unflatten(words, inputs, BAD_MESSAGE)
        return self._unflatten(flipped(words, self._flips(rnti, inputs)), inputs, BAD_MESSAGE + BAD_RNTI)

    def compute_output_shape(self, input_shape: Any) -> tuple[int | None, ...]:
        checks.last_dimension("the message", input_shape, "k", self.k)
        return (*input_shape[:-1], self.n)

    def _shapes(self, input_shape: Any, rv: Any) -> Any:
        shape = self.compute_output_shape(input_shape)
        return shape if rv is None else (*shape[:-1], len(rv), self._rounds.width(self._rounds.numbers(rv)))


@serializable
@public
class PolarEncoder(sionna.PolarEncoder, Encoder):
    """The encoder for a PolarCode, or for Sionna's (frozen_pos, n). Call it as any `Encoder`."""


@serializable
@public
class Polar5GEncoder(sionna_5g.Polar5GEncoder, PolarEncoder):
    """The 5G NR polar encoder with CRC and rate matching, bit for bit as Sionna's. Call it as any `Encoder`."""

    def get_config(self) -> dict[str, Any]:
        return {**self._common_config(), "k": self.k, "n": self.n, "channel_type": self.channel_type}


@serializable
@public
class ConcatenatedPolarEncoder(sionna.ConcatenatedPolarEncoder, Encoder):
    """The encoder for a ConcatenatedCode. Call it as any `Encoder`."""


@serializable
@public
class MultilevelEncoder(multilevel_blocks.MultilevelEncoder, Encoder):
    """The encoder and mapper for a MultilevelCode. It stands in for Sionna's encoder and Mapper together.

    Input:
        bits [..., k]: The message as 0 and 1, or as probabilities of 1, which get gradients.
        points, optional and by name: Complex points in place of `code.constellation.points`, as a tensor or Sionna's
            constellation. They get gradients.

    Output:
        [..., n / num_bits_per_symbol]: The complex symbols.
    """

    @property
    def output_dtype(self) -> tf.DType:
        return self.cdtype

    def call(self, bits: Any, *, points: Any = None) -> tf.Tensor:  # type: ignore[override]
        words = tf.cast(super().call(bits), self.dtype)
        return tf.complex(*self._modem.symbols(OPS, words, parts_of(self, points)))

    def compute_output_shape(self, input_shape: Any) -> tuple[int | None, ...]:
        return (*super().compute_output_shape(input_shape)[:-1], self.num_symbols)


def parts_of(layer: Any, points: Any) -> Points | None:
    if points is None:
        return None
    layer._check_points((points := tf.convert_to_tensor(points)).dtype.is_complex, points.shape)
    return tf.cast(tf.math.real(points), layer.dtype), tf.cast(tf.math.imag(points), layer.dtype)
