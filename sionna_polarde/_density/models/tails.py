"""Channels too good or too bad for the grid, described by error probability E and Bhattacharyya parameter Z.

E after box-plus and Z after a sum are exact. E after a sum is the saddle-point form Z / (2 sqrt(1 + r)),
whose spread r adds up; r = 0 on the BEC, where every rule here is exact.
"""

import math

import numpy as np

from ..._support import Array
from .erasure import CERTAIN

LOG_HALF = -math.log(2)
_MAX_LOG_SPREAD = 30


def _either(a: Array, b: Array) -> Array:
    """ln(1 - (1 - x)(1 - y)) from ln x and ln y."""
    high, low = np.maximum(a, b), np.minimum(a, b)
    return np.minimum(high + np.log1p(-np.exp(low - high) * np.expm1(high)), 0)


def _spread(rows: Array) -> Array:
    return np.expm1(np.clip(2 * (rows["log_z"] - rows["log_error"] + LOG_HALF), 0, _MAX_LOG_SPREAD))


def _from_spread(log_z: Array, spread: Array) -> tuple[Array, Array]:
    log_z = np.maximum(log_z, -CERTAIN)
    return log_z + LOG_HALF - 0.5 * np.log1p(spread), log_z


def check_node(a: Array, b: Array) -> tuple[Array, Array]:
    log_error = _either(a["log_error"] - LOG_HALF, b["log_error"] - LOG_HALF) + LOG_HALF
    return log_error, _either(a["log_z"], b["log_z"])


def variable_node(a: Array, b: Array) -> tuple[Array, Array]:
    return _from_spread(a["log_z"] + b["log_z"], _spread(a) + _spread(b))


def log_pair_errors(rows: Array, longest: int) -> Array:
    weights = np.arange(1, longest + 1)
    return _from_spread(np.outer(rows["log_z"], weights), np.outer(_spread(rows), weights))[0]
