"""The few operations that a framework must supply beyond arithmetic and slicing."""

from collections.abc import Callable
from math import prod
from typing import Any, TypeAlias

import numpy as np
from scipy.special import logsumexp

from ..._codes import Code
from ..._engine import CERTAIN_DOUBLE, CERTAIN_SINGLE
from ..._support import Array

Tensor: TypeAlias = Any


class Ops:
    """NumPy's version. `math` is a namespace with where, exp, expm1, log, log1p, stack and reshape."""

    math: Any = np

    def concat(self, parts: list[Tensor], axis: int = 0) -> Tensor:
        return np.concatenate(parts, axis)

    def take(self, x: Tensor, rows: Array) -> Tensor:
        return x[rows]

    def least_of_runs(self, x: Tensor, runs: Array) -> Tensor:
        """runs gives each row the number of its run, and counts up from 0."""
        return np.minimum.reduceat(x, np.unique(runs, return_index=True)[1])

    def total_of_runs(self, x: Tensor, runs: Array) -> Tensor:
        return np.add.reduceat(x, np.unique(runs, return_index=True)[1])

    def total(self, x: Tensor, axis: int) -> Tensor:
        return x.sum(axis)

    def log_sum_exp(self, x: Tensor, axes: tuple[int, ...]) -> Tensor:
        return logsumexp(x, axes)

    def transpose(self, x: Tensor) -> Tensor:
        return x.T

    def constant(self, values: Any, like: Tensor) -> Tensor:
        return np.asarray(values, like.dtype)

    def stop_gradient(self, x: Tensor) -> Tensor:
        return x

    def signs(self, x: Tensor) -> Tensor:
        """Marks x as bits, which get no gradient."""
        return self.stop_gradient(x)

    def is_single(self, x: Tensor) -> bool:
        return bool(x.dtype.itemsize == 4)

    def certain(self, like: Tensor) -> float:
        """What stands for an infinite LLR."""
        return CERTAIN_SINGLE if self.is_single(like) else CERTAIN_DOUBLE

    def batch(self, x: Tensor) -> Any:
        return x.shape[-1]

    def repeat(self, step: Callable[[list[Tensor]], list[Tensor]], state: list[Tensor], times: int) -> list[Tensor]:
        for _ in range(times):
            state = step(state)
        return state

    def pull_back(self, function: Callable[[Tensor], Tensor], x: Tensor, upstream: Tensor) -> Tensor:
        """The gradient at x, from that at function(x)."""
        raise TypeError("NumPy has no gradients")

    def successive_cancellation(self, code: Code, exact: bool, logits: Tensor) -> Tensor:
        """Logits [batch, n] to SC's payload and CRC bits. It takes the framework's own loops and branches."""
        raise TypeError("only TensorFlow has SC's decisions in plain operations")

    def regroup(self, x: Tensor, *leading: int) -> Tensor:
        """Reshape all but the batch axis."""
        return self.math.reshape(x, (*leading, self.batch(x)))

    def where(self, condition: Tensor, chosen: Any, other: Any, like: Tensor) -> Tensor:
        pair = [self.constant(x, like) if isinstance(x, float) else x for x in (chosen, other)]
        return self.math.where(condition, *pair)

    def row(self, value: float, like: Tensor) -> Tensor:
        """[1, batch] of one value, also when like has no rows."""
        return self.total(like[:0], 0)[None] + value

    def filled(self, value: float, like: Tensor) -> Tensor:
        row = self.row(value, self.regroup(like, prod(like.shape[:-1])))
        return self.take(row, np.zeros(like.shape[:-1], np.int64))

    def spoil(self, results: Tensor, good: Tensor) -> Tensor:
        """NaN in each frame of results [batch, width] whose row of good is not true throughout."""
        faults = self.total(self.where(good, 0.0, 1.0, results), 1)
        return self.where(faults[:, None] > 0, float("nan"), results, results)
