"""Error rates without simulation."""

import numpy as np

from . import _checks
from ._channels.base import Channel
from ._codes.base import Code, check_code
from ._codes.kernel import product_size, stages
from ._construction.estimates import best_column_errors, check_estimate, log_column_errors
from ._density.grid import Grid
from ._density.reliability import Frame, choose_model, reliability
from ._types import Array


def bit_error_probabilities(n: int, channel: Channel, *, grid: Grid | None = None) -> Array:
    """The paper's E_i as float64 [n]: the probability that SC gets bit i wrong when all before it are right.

    >>> from sionna_polarde import BEC
    >>> bit_error_probabilities(4, BEC(0.5))
    array([0.46875, 0.28125, 0.21875, 0.03125])
    """
    kernels = stages(None, _checks.length(n))
    if product_size(kernels) != n:
        raise ValueError(f"n must be a power of 2, got {n}")
    return np.exp(reliability(choose_model(channel, n, grid), channel, Frame(kernels)).log_pair_errors[:, 0])


def column_error_probabilities(
    code: Code, channel: Channel, *, estimate: str = "weights", grid: Grid | None = None
) -> Array:
    """The terms of `bler_bound`: one for each column, or for each bit of a polar code (0 where frozen)."""
    check_code(code)
    check_estimate(estimate)
    frame = Frame(code.kernels, code.column_length, code.punctured, code.shortened)
    carries = np.array([column.k > 0 for column in code._palette])[code._assignment]
    pairs = reliability(choose_model(channel, code.n, grid), channel, frame, carries).log_pair_errors
    errors = np.zeros(frame.columns)
    for number, column in enumerate(code._palette):
        chosen = code._assignment == number
        errors[chosen] = np.exp(log_column_errors(column, pairs[chosen], estimate))
    return errors


def bler_bound(code: Code, channel: Channel, *, estimate: str = "weights", grid: Grid | None = None) -> float:
    """The paper's sum over information bits or columns. It bounds SC's block error rate and can exceed 1."""
    return float(column_error_probabilities(code, channel, estimate=estimate, grid=grid).sum())


def predict_bler(code: Code, channel: Channel, *, estimate: str = "weights", grid: Grid | None = None) -> float:
    """The best estimate, in [0, 1], of the block error rate under SC decoding with the exact check node."""
    errors = column_error_probabilities(code, channel, estimate=estimate, grid=grid)
    for number, column in enumerate(code._palette):
        chosen = code._assignment == number
        errors[chosen] = best_column_errors(column, errors[chosen], estimate)
    with np.errstate(divide="ignore"):
        return float(0.0 - np.expm1(np.log1p(-errors).sum()))
