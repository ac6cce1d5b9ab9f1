"""Decoder layers."""

from typing import Any

import numpy as np
import tensorflow as tf

from .._adapters import concatenated_code, polar_code
from .._codes.base import Code
from .._codes.concatenated import ConcatenatedCode
from .._decoding import Decoder, decode
from .._types import Array
from ._base import CodeLayer


class _Decoder(CodeLayer):
    def __init__(self, code: Code, precision: Any, *, check_node: str = "exact", **kwargs: Any) -> None:
        super().__init__(code, precision, **kwargs)
        self._decoder = Decoder(code, check_node)

    def call(self, llr: Any) -> tf.Tensor:
        def lenient(logits: Array) -> Array:
            messages = np.empty((len(logits), self.k), logits.dtype)
            self._decoder.decode_into(logits, messages)
            return messages

        def strict(logits: Array) -> Array:
            return decode(self.code, logits, self._decoder.check_node)

        return self._run(strict if tf.executing_eagerly() else lenient, *self._frames("llr", llr, "n", self.n), self.k)


class PolarSCDecoder(_Decoder):
    def __init__(
        self, code: Any = None, n: int | None = None, precision: Any = None, *, frozen_pos: Any = None, **kwargs: Any
    ) -> None:
        super().__init__(polar_code(code, n, frozen_pos), precision, **kwargs)


class ConcatenatedPolarDecoder(_Decoder):
    def __init__(self, code: ConcatenatedCode, precision: Any = None, **kwargs: Any) -> None:
        super().__init__(concatenated_code(code), precision, **kwargs)
