"""Decoder layers."""

import inspect
from typing import Any

import numpy as np
import tensorflow as tf

from .._adapters import (
    Decoding,
    HasDecoder,
    check_teacher,
    complaint_about,
    multilevel_blocks,
    public,
    sionna,
    sionna_5g,
    with_iterations,
)
from .._decoders import BAD_SYMBOLS, Steps, check_symbols, needs_new_format, to_identity
from .._support import checks
from . import _bridge
from ._backend import OPS
from ._base import CONFIG_VERSION, CodeLayer, serializable
from ._encoders import parts_of
from ._xla import calls

_STALE_TRACES = "a trace keeps the old settings: make a new tf.function, or call model.compile again"


@serializable
@public
class Decoder(HasDecoder, CodeLayer):
    """The layer that decodes any code with any decoder, such as `Decoder(code, decoder=SCL(32))`.

    Beside the constructor's arguments it takes those of any Keras layer, such as name, and these:

    - dtype or output_dtype is the type of the output, as in Sionna 0.19. float64 implies double precision.
    - backend is "auto", "kernel" for compiled code on the CPU, or "ops" for plain TensorFlow operations.

    Input:
        llr [..., n]: The logits ln P(1)/P(0).
        bits [..., k], optional: For SC with hard_out=False, the true bits, for teacher forcing.
        num_iter, optional and by name: For SCAN and BP, the iterations of this call.
        rnti [...], optional and by name: For `nr.dci`, each frame's RNTI, in place of the code's.
        rv, optional and by name: The redundancy versions of the rounds to combine. llr is then [..., len(rv), n].

    Output:
        [..., k], or [..., n] with return_infobits=False: The bits, or with hard_out=False their logits.
        [...], with return_crc_status=True: Booleans that are true where the CRC holds.
    """

    _is_traced = False

    def _decode_by(self, decoding: Decoding) -> None:
        """An assigned setting passes the constructor's checks, so that what is saved can be loaded."""
        steps = self._all_steps(decoding)
        if not decoding.hard_out and self._result_type not in ("float32", "float64"):
            raise ValueError(f"hard_out=False gives logits, which do not fit the type {self._result_type}")
        _bridge.check_backend(steps[0].first, self.backend)
        if self._is_traced and tf.executing_eagerly():
            self._is_traced = False
            checks.warn(f"{self.name} has been traced, and {_STALE_TRACES}")
        self._take_steps(*steps)
        self._decoding = decoding

    def call(self, llr: Any, bits: Any = None, *, num_iter: int | None = None, rnti: Any = None, rv: Any = None) -> Any:
        numbers, decoding, steps = None if rv is None else self._round_numbers(rv, rnti), self._decoding, self._steps
        inputs, frames = self._flatten("llr", llr, "n", self._rounds.width(numbers) if numbers else self.n)
        checks.warn_of_bits_as_llrs(inputs.dtype)
        self._check_users(shape := self._known_shape(inputs), -3 if numbers else -2)
        if numbers:
            count = self._rounds.usable(numbers, shape, True)
            inputs, frames = inputs[..., 0, :], self._rounds.combined(OPS, frames, numbers, count)
            steps = self._steps_by_round[count - 1]
        if decoding.iterates:
            steps = steps._replace(first=with_iterations(steps.first, num_iter))
        frames = decoding.as_logits(frames, inputs.dtype.is_integer)
        bits, flips = self._teacher(bits, inputs), None if rnti is None else self._flips(rnti, inputs)
        return self._decoded(steps, inputs, frames, complaint_about(bits, flips), bits, flips)

    def _teacher(self, bits: Any, inputs: tf.Tensor) -> Any:
        if bits is not None:
            given, bits = self._flatten("bits", bits, "k", self.k)
            check_teacher(self._steps, inputs.shape, given.shape)
        return bits

    def _decoded(self, steps: Steps, inputs: tf.Tensor, frames: tf.Tensor, complaint: str, *others: Any) -> Any:
        if calls.is_kept_in_a_graph():
            self._is_traced = True
        found, status = self._decoding.outputs(OPS, self._run, steps, frames, complaint, *others)
        outputs = self._unflatten(found, inputs, complaint)
        if status is not None:
            status = tf.ensure_shape(tf.reshape(status, tf.shape(inputs)[:-1]), inputs.shape[:-1])
        return self._decoding.results(outputs, status, lambda: tf.zeros_like(outputs[..., :0]))

    def compute_output_shape(self, input_shape: Any) -> Any:
        checks.last_dimension("llr", input_shape, "n", self.n)
        leading = tuple(input_shape[:-1])
        return self._decoding.results((*leading, self._output_width), leading, lambda: (*leading, 0))

    def _shapes(self, input_shape: Any, rv: Any) -> Any:
        if rv is not None and not self._decoding.return_infobits:
            raise ValueError("in a Keras model, rv needs return_infobits=True")
        return self.compute_output_shape(input_shape if rv is None else (*input_shape[:-2], self.n))

    def _symbol_frames(self, y: Any, no: Any, symbols: int) -> tf.Tensor:
        shapes = (y.shape, no.shape) if None not in (y.shape.rank, no.shape.rank) else ((), ())
        check_symbols(y.dtype.is_complex, shapes[0], not no.dtype.is_complex, shapes[1])
        parts = tf.math.real(y), tf.math.imag(y), tf.broadcast_to(no, tf.shape(y))
        return tf.concat([self._flatten("y", part, checks.SYMBOLS, symbols)[1] for part in parts], 1)

    def get_config(self) -> dict[str, Any]:
        """Those settings that the constructor takes: the decoder itself, or in Sionna's classes its fields."""
        order, identity = self._decoding.ind_iil_inv, to_identity(self.decoder)
        settings: dict[str, Any] = {"list_size": 1, "adaptive": False, "num_iter": None, "quantization": None}
        settings |= {**vars(self._decoding), "decoder": identity, "dec_type": getattr(self, "dec_type", None)}
        settings |= {"ind_iil_inv": None if order is None else [int(i) for i in order]}
        ours = next(cls for cls in type(self).__mro__ if cls.__module__ == __name__)
        settings |= {} if ours is Decoder else {name: value for name, value in identity.items() if name != "name"}
        taken = inspect.signature(ours.__init__).parameters  # type: ignore[misc]
        version = {"config_version": CONFIG_VERSION} if needs_new_format(identity) else {}
        return super().get_config() | version | {name: value for name, value in settings.items() if name in taken}


@serializable
@public
class PolarSCDecoder(sionna.PolarSCDecoder, Decoder):
    """Successive cancellation for a PolarCode, or for Sionna's (frozen_pos, n). Call it as any `Decoder`."""


@serializable
@public
class PolarSCLDecoder(sionna.PolarSCLDecoder, Decoder):
    """List decoding for a PolarCode, or for Sionna's (frozen_pos, n, list_size, crc_degree).

    Its input and output are those of `Decoder`.
    """


@serializable
@public
class PolarBPDecoder(sionna.PolarBPDecoder, Decoder):
    """Belief propagation for a PolarCode with the 2x2 kernel, or for Sionna's (frozen_pos, n).

    Its input and output are those of `Decoder`.
    """


@serializable
@public
class PolarSCANDecoder(sionna.PolarSCANDecoder, Decoder):
    """Soft cancellation for a code of either kind, or for Sionna's (frozen_pos, n). Call it as any `Decoder`."""


@serializable
@public
class ConcatenatedPolarDecoder(sionna.ConcatenatedPolarDecoder, Decoder):
    """SC or list decoding on the rows of a ConcatenatedCode, and maximum likelihood on its columns.

    Its input and output are those of `Decoder`.
    """


@serializable
@public
class Polar5GDecoder(sionna_5g.Polar5GDecoder, Decoder):
    """The decoder for a Polar5GEncoder. Call it as any `Decoder`."""


def as_tensors(inputs: tuple[Any, ...]) -> tuple[Any, ...]:
    """Keras takes only those by position."""
    plain = int, float, list, np.ndarray, np.generic
    return tuple(tf.constant(np.asarray(given)) if isinstance(given, plain) else given for given in inputs)


@serializable
@public
class MultilevelDecoder(multilevel_blocks.MultilevelDecoder, Decoder):
    """Multistage decoding of a MultilevelCode. It stands in for Sionna's Demapper and decoder together.

    Input:
        y [..., n / num_bits_per_symbol]: The complex symbols, after any equaliser.
        no: The noise variance, as a scalar or as anything that broadcasts to y.
        bits [..., k], optional: For SC with hard_out=False, the true bits, for teacher forcing.
        points, optional and by name: With those bits, the points that the encoder was given.

    Output:
        [..., k], or [..., n] with return_infobits=False: The bits, or with hard_out=False their logits.
        [...], with return_crc_status=True: Booleans that are true where the CRC holds.
    """

    def _by_position(self, inputs: tuple[Any, ...], named: dict[str, Any]) -> tuple[Any, ...]:
        return as_tensors(super()._by_position(inputs, named))

    def call(self, y: Any, no: Any, bits: Any = None, *, points: Any = None) -> Any:  # type: ignore[override]
        frames, real = self._symbol_frames(y, no, self.num_symbols), tf.math.real(y)
        bits, steps = self._teacher(bits, real), self._steps
        demap = self._demapper(OPS, self._run, steps.labels, bits is not None, parts_of(self, points))
        return self._decoded(steps, real, frames, complaint_about(bits, None, BAD_SYMBOLS), bits, None, demap)

    def compute_output_shape(self, input_shape: Any, *_: Any) -> Any:
        checks.last_dimension("y", input_shape, checks.SYMBOLS, self.num_symbols)
        return super().compute_output_shape((*input_shape[:-1], self.n))
