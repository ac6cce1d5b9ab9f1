"""TensorFlow's version of the shared array operations."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np
import tensorflow as tf

from .._codes import Code
from .._decoders import Ops, Tensor
from .._support import Array
from . import _sequential


class _TensorFlowOps(Ops):
    math = SimpleNamespace(
        where=tf.where,
        exp=tf.exp,
        expm1=tf.math.expm1,
        log=tf.math.log,
        log1p=tf.math.log1p,
        stack=tf.stack,
        reshape=tf.reshape,
    )

    def concat(self, parts: list[Tensor], axis: int = 0) -> Tensor:
        return tf.concat(parts, axis)

    def take(self, x: Tensor, rows: Array) -> Tensor:
        return tf.gather(x, rows.astype(np.int32))

    def least_of_runs(self, x: Tensor, runs: Array) -> Tensor:
        return tf.math.unsorted_segment_min(x, runs.astype(np.int32), int(runs[-1]) + 1)

    def total_of_runs(self, x: Tensor, runs: Array) -> Tensor:
        return tf.math.unsorted_segment_sum(x, runs.astype(np.int32), int(runs[-1]) + 1)

    def total(self, x: Tensor, axis: int) -> Tensor:
        return tf.reduce_sum(x, axis)

    def log_sum_exp(self, x: Tensor, axes: tuple[int, ...]) -> Tensor:
        return tf.reduce_logsumexp(x, axes)

    def transpose(self, x: Tensor) -> Tensor:
        return tf.transpose(x)

    def constant(self, values: Any, like: Tensor) -> Tensor:
        return tf.constant(np.asarray(values, like.dtype.as_numpy_dtype))

    def stop_gradient(self, x: Tensor) -> Tensor:
        return tf.stop_gradient(x)

    def is_single(self, x: Tensor) -> bool:
        return bool(x.dtype.size == 4)

    def repeat(self, step: Callable[[list[Tensor]], list[Tensor]], state: list[Tensor], times: int) -> list[Tensor]:
        """A loop in the graph, so that it does not grow with times."""
        if times < 2:
            return super().repeat(step, state, times)

        def body(*values: Tensor) -> list[Tensor]:
            return [tf.ensure_shape(new, old.shape) for new, old in zip(step(list(values)), values, strict=True)]

        return tf.nest.flatten(tf.while_loop(lambda *_: True, body, state, maximum_iterations=times))

    def pull_back(self, function: Callable[[Tensor], Tensor], x: Tensor, upstream: Tensor) -> Tensor:
        with tf.GradientTape() as tape:
            tape.watch(x)
            result = function(x)
        return tape.gradient(result, x, upstream, unconnected_gradients="zero")

    def successive_cancellation(self, code: Code, exact: bool, logits: Tensor) -> Tensor:
        return _sequential.decode(_sequential.Tree(self, code, exact), logits)

    def batch(self, x: Tensor) -> Any:
        return tf.shape(x)[-1] if x.shape[-1] is None else x.shape[-1]


OPS = _TensorFlowOps()
