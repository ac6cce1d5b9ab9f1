"""What all layers share: precision, shapes and saving."""

import json
import sys
from typing import Any, TypedDict

import keras
import numpy as np
import tensorflow as tf
from typing_extensions import Unpack

from .._adapters import HasCode, check_precision, flips
from .._codes import from_document, to_document
from .._decoders import Job, from_identity
from .._engine import FixedPoint
from .._support import checks
from . import _bridge
from ._backend import OPS
from ._xla import calls

CONFIG_VERSION = 4  # only for rounds of HARQ, transport blocks, and a decoder that `needs_new_format`
_IS_KERAS_3 = not keras.__version__.startswith("2.")
serializable = keras.utils.register_keras_serializable("sionna_polarde")


class LayerOptions(TypedDict, total=False):
    """What Keras's Layer takes; those from batch_input_shape on are Keras 2's."""

    name: str | None
    trainable: bool
    autocast: bool
    activity_regularizer: Any
    input_shape: tuple[int | None, ...]
    input_dim: int
    batch_input_shape: tuple[int | None, ...]
    batch_size: int
    weights: Any
    dynamic: bool


class CodeLayer(HasCode, keras.layers.Layer):
    _ops, _allows_jit = OPS, True

    def __init__(
        self,
        precision: Any,
        *,
        dtype: Any = None,
        output_dtype: Any = None,
        backend: str = "auto",
        **layer_options: Unpack[LayerOptions],
    ) -> None:
        if unknown := sorted(set(layer_options) - set(LayerOptions.__annotations__)):
            raise TypeError(f"got an unexpected keyword argument {unknown[0]!r}")
        if keras.backend.backend() != "tensorflow":
            raise RuntimeError(f"these layers need Keras's tensorflow backend, not {keras.backend.backend()}")
        if isinstance(precision, tf.DType):  # Sionna 0.19 takes the type in this position
            precision, output_dtype = None, precision
        output = _output_type(dtype if output_dtype is None else output_dtype)
        if precision is None and output is not None:
            precision = "double" if output == "float64" else "single"
        if precision is None:
            precision = getattr(getattr(sys.modules.get("sionna.phy"), "config", None), "precision", "single")
        working = "float64" if check_precision(precision) == "double" else "float32"
        super().__init__(dtype=working, **{**layer_options, "autocast": False})
        self._result_type = output or working
        self.precision = precision
        self.backend = checks.choice("backend", backend, ("auto", "kernel", "ops"))
        self.built = True

    @property
    def supports_jit(self) -> bool:
        """Keras turns XLA on by itself when it sees a GPU, unless a layer says no. There the engine is out of reach.

        Soft outputs are for training, which gains more from XLA than the decisions lose.
        """
        steps = self._steps
        has_no_other_way, suits_gpu = steps.first.needs_engine, (steps.logits or steps.first).suits_gpu
        if (has_no_other_way or (not suits_gpu and self.backend != "ops")) and _bridge.has_accelerator():
            return False
        return self._allows_jit and (not has_no_other_way or calls.reaches_engine())

    @supports_jit.setter
    def supports_jit(self, allowed: bool) -> None:
        self._allows_jit = allowed

    def __call__(self, *inputs: Any, **named: Any) -> Any:
        """Keras 3's bookkeeping is slow, and has nothing to do when one of our own classes gets an eager tensor."""
        inputs = self._by_position(inputs, named)
        is_plain = len(inputs) == 1 and not named and isinstance(inputs[0], tf.Tensor) and tf.executing_eagerly()
        if is_plain and _IS_KERAS_3 and type(self).__module__.startswith(__package__) and not self.activity_regularizer:
            return self.call(*inputs)
        return super().__call__(*inputs, **named)

    def compute_output_spec(self, *inputs: Any, **named: Any) -> Any:
        first = inputs[0] if inputs else named["llr" if "llr" in named else "bits"]
        shapes, dtype = self._shapes(first.shape, named.get("rv")), self.output_dtype.name
        if isinstance(shapes[0], tuple):  # the CRC status lacks the last dimension
            return tuple(keras.KerasTensor(s, dtype if len(s) == len(shapes[0]) else "bool") for s in shapes)
        return keras.KerasTensor(shapes, dtype)

    @property
    def rdtype(self) -> tf.DType:
        return tf.float64 if self.precision == "double" else tf.float32

    @property
    def cdtype(self) -> tf.DType:
        return tf.complex128 if self.precision == "double" else tf.complex64

    @property
    def output_dtype(self) -> tf.DType:
        return tf.as_dtype(self._result_type)

    def get_config(self) -> dict[str, Any]:
        # The code is one string, because Keras would visit every list entry.
        first, *later = (json.dumps(to_document(code)) for code in self.codes)
        rounds = {"later_codes": later, "rv_order": list(self._rounds.order), "config_version": CONFIG_VERSION}
        return {**self._common_config(), "code": first, **(rounds if later or sum(self._rounds.order) else {})}

    def _common_config(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "trainable": self.trainable,
            "config_version": 3,
            "precision": self.precision,
            "output_dtype": self._result_type,
            "backend": self.backend,
        }

    @classmethod
    def from_config(cls, config: dict[str, Any]) -> "CodeLayer":
        options = dict(config)
        if (version := options.pop("config_version")) > CONFIG_VERSION:
            raise ValueError(f"layer config version {version} is unknown here; upgrade sionna-polarde")
        if options.get("quantization"):
            options["quantization"] = FixedPoint(**options["quantization"])
        if "decoder" in options:
            options["decoder"] = from_identity(options["decoder"])
        texts = [options.pop("code"), *options.pop("later_codes", [])] if "code" in options else []
        return cls._of_codes([from_document(json.loads(text)) for text in texts], options)

    @classmethod
    def _of_codes(cls, codes: list[Any], options: dict[str, Any]) -> Any:
        return cls(*[codes] if len(codes) > 1 else codes, **options)

    def _run(self, job: Job, frames: tf.Tensor, _: str = "") -> tf.Tensor:
        return _bridge.run(job, frames, self.backend)

    def _flatten(self, name: str, inputs: Any, symbol: str, size: int) -> tuple[tf.Tensor, tf.Tensor]:
        """The input as a tensor, and as [batch, size] in the working precision."""
        inputs = tf.convert_to_tensor(inputs)
        if inputs.dtype.is_complex:
            raise TypeError(f"{name} must hold real numbers, got {inputs.dtype.name}")
        if inputs.shape.rank is not None:
            checks.last_dimension(name, inputs.shape, symbol, size)
        frames = _cast(inputs, self.dtype)
        if inputs.shape.rank == 2 and inputs.shape[1] == size:
            return inputs, frames
        batch = inputs.shape[:-1].num_elements()
        return inputs, tf.reshape(frames, [tf.reduce_prod(tf.shape(inputs)[:-1]) if batch is None else batch, size])

    def _known_shape(self, inputs: tf.Tensor) -> tuple[int | None, ...]:
        return (None,) * 3 if inputs.shape.rank is None else tuple(inputs.shape)

    def _flips(self, rnti: Any, inputs: tf.Tensor) -> tf.Tensor:
        rnti = tf.cast(rnti, self.dtype)
        if None not in (rnti.shape.rank, inputs.shape.rank):
            checks.broadcasts("rnti", rnti.shape, "the frames", inputs.shape[:-1])
        each = tf.reshape(tf.broadcast_to(rnti, tf.shape(inputs)[:-1]), [-1, 1])
        return flips(OPS, self._code, self._rnti_words, tf.stop_gradient(each))

    def _unflatten(self, frames: tf.Tensor, inputs: tf.Tensor, complaint: str, *last: int) -> tf.Tensor:
        """Give frames the input's leading dimensions. Where an error can be raised, a NaN frame becomes one."""
        if tf.executing_eagerly():
            readable = np.asarray(frames) if "CPU" in frames.device else frames
            checks.refuse_nan(np.isnan(readable[:, :1]), complaint)
        if inputs.shape.rank != 2 or last:
            shaped = tf.reshape(frames, tf.concat([tf.shape(inputs)[:-1], last := last or (frames.shape[1],)], 0))
            frames = tf.ensure_shape(shaped, inputs.shape[:-1].concatenate(last))
        return _cast(frames, self._result_type)


def _cast(tensor: tf.Tensor, dtype: str) -> tf.Tensor:
    """Eagerly, even an operation that does nothing takes as long as decoding several frames."""
    return tensor if tensor.dtype.name == dtype else tf.cast(tensor, dtype)


def _output_type(dtype: Any) -> str | None:
    """A Keras policy counts by its variable type: code bits are never computed in half precision."""
    if dtype is None:
        return None
    if isinstance(dtype, str) and dtype.startswith("mixed_"):
        return "float32"
    return str(tf.as_dtype(getattr(dtype, "variable_dtype", dtype)).name)
