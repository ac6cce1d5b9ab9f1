"""The error probability of a column code, estimated from its weight distribution.

P(f, w) is the paper's pairwise error probability: the chance that a sum of w LLRs of density f is negative, so that a
competing word of weight w wins. `_density.column_error` computes the column's true error by sampling.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import log_ndtr, logsumexp, ndtr

from ..._channels import AWGN
from ..._codes import ColumnCode, ConcatenatedCode, from_words
from ..._support import Array, checks, gf2
from ..simulation.sweeps import simulate
from .tangential_sphere import log_overlap_factor

_FIT_LEVELS = (1e-2, 3e-3, 1e-3)
_FIT_ERRORS = 300


def check_estimate(estimate: str) -> str:
    return checks.choice("estimate", estimate, ("weights", "fitted"))


def as_received(code: ColumnCode, erased: int) -> ColumnCode | None:
    """The code without the rows that puncturing erases, or None if those hide one of its words."""
    if not erased:
        return code
    rows = gf2.echelon(row & ~erased for row in code._rows)
    return from_words(rows, code.length) if len(rows) == code.k else None


def log_column_errors(code: ColumnCode, log_pair_errors: Array, estimate: str) -> Array:
    """One value for each row of log_pair_errors [columns, length]. It exceeds ln 1 on a hopeless channel."""
    if code.k == 0:
        return np.full(len(log_pair_errors), -np.inf)
    if code.k == code.length:
        return math.log(code.k) + log_pair_errors[:, 0]
    if code.k == 1 or estimate == "fitted":
        return math.log(fitted_multiplier(code)) + log_pair_errors[:, int(code.d) - 1]
    return logsumexp(log_pair_errors, b=np.array(code.weight_distribution[1:], float), axis=1)


def best_column_errors(code: ColumnCode, bounds: Array, estimate: str) -> Array:
    """From the terms of the paper's sum to probabilities, with what the union bound overcounts taken out."""
    with np.errstate(divide="ignore"):
        if code.k == code.length:
            return -np.expm1(code.k * np.log1p(-bounds / code.k))
        if code.k <= 1 or estimate == "fitted":
            return np.minimum(bounds, 1)
        return np.minimum(bounds * np.exp(log_overlap_factor(code, np.log(bounds))), 1)


@lru_cache(maxsize=256)
def fitted_multiplier(code: ColumnCode) -> float:
    """The paper's m: the factor with which m·P(f, d) best fits the code's simulated error rate on AWGN."""
    if code.k == 1:
        return 1.0
    roots = np.sqrt(np.arange(1, code.length + 1))

    def excess(sigma: float, level: float) -> float:
        return log_column_errors(code, log_ndtr(-roots / sigma)[None], "weights")[0] - math.log(level)

    errors = pairwise = 0.0
    for seed, level in enumerate(_FIT_LEVELS):
        sigma = brentq(excess, 0.05, 50, args=(level,))
        result = simulate(ConcatenatedCode([code]), AWGN(sigma=sigma), 10**7, _FIT_ERRORS, seed, progress=False)
        errors += result.block_errors
        pairwise += result.blocks * ndtr(-math.sqrt(code.d) / sigma)
    return errors / pairwise
