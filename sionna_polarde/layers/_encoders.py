"""Encoder layers."""

from typing import Any

import tensorflow as tf

from .._adapters import concatenated_code, polar_code
from .._codes.concatenated import ConcatenatedCode
from ._base import CodeLayer


class _Encoder(CodeLayer):
    def call(self, bits: Any) -> tf.Tensor:
        return self._run(self.code.encode, *self._frames("the message", bits, "k", self.k), self.n)


class PolarEncoder(_Encoder):
    def __init__(
        self, code: Any = None, n: int | None = None, precision: Any = None, *, frozen_pos: Any = None, **kwargs: Any
    ) -> None:
        super().__init__(polar_code(code, n, frozen_pos), precision, **kwargs)


class ConcatenatedPolarEncoder(_Encoder):
    def __init__(self, code: ConcatenatedCode, precision: Any = None, **kwargs: Any) -> None:
        super().__init__(concatenated_code(code), precision, **kwargs)
