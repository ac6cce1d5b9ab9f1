"""What all layers share: precision and shapes."""

import sys
from typing import Any

import keras
import tensorflow as tf

from .. import _checks
from .._adapters import HasCode, check_precision
from .._codes.base import Code


class CodeLayer(HasCode, keras.layers.Layer):
    def __init__(self, code: Code, precision: str | None, **kwargs: Any) -> None:
        config = getattr(sys.modules.get("sionna.phy"), "config", None)
        precision = check_precision(precision or getattr(config, "precision", "single"))
        super().__init__(dtype="float64" if precision == "double" else "float32", autocast=False, **kwargs)
        self._code = code
        self.precision = precision

    def _frames(self, name: str, inputs: Any, symbol: str, size: int) -> tuple[tf.Tensor, tf.Tensor]:
        inputs = tf.convert_to_tensor(inputs)
        _checks.last_dimension(name, inputs.shape, symbol, size)
        frames = tf.reduce_prod(tf.shape(inputs)[:-1])
        return inputs, tf.reshape(tf.cast(inputs, self.dtype), [frames, size])

    def _run(self, function: Any, inputs: tf.Tensor, frames: tf.Tensor, size: int) -> tf.Tensor:
        flat = function(frames.numpy()) if tf.executing_eagerly() else tf.numpy_function(function, [frames], self.dtype)
        shaped = tf.reshape(flat, tf.concat([tf.shape(inputs)[:-1], [size]], 0))
        return tf.ensure_shape(shaped, inputs.shape[:-1] + [size])
