"""The Gaussian approximation: every LLR is taken as normal with mean μ and variance 2μ. A row is ln μ.

Source: P. Trifonov, "Efficient design and decoding of polar codes", IEEE Transactions on Communications 60(11), 2012.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy.special import log_ndtr, logsumexp

from ..._channels import Channel
from ..._support import Array
from .erasure import either

USELESS, PERFECT = -2000.0, 235.0


class GaussianModel:
    name = "Gaussian approximation"
    row_bytes = 8

    def start(self, channels: Sequence[Channel]) -> Array:
        return _from_bhattacharyya(np.array([channel._log_error_and_bhattacharyya()[1] for channel in channels]))

    def check_node(self, a: Array, b: Array) -> Array:
        """E[tanh(L/2)] multiplies."""
        log_means, phis = _phi_curve()
        phi = either(*(np.sinh(np.interp(x, log_means, phis)) for x in (a, b)))
        return np.interp(-np.arcsinh(phi), -phis, log_means)

    def variable_node(self, a: Array, b: Array) -> Array:
        return np.logaddexp(a, b)

    def marginal(self, words: Array, inputs: Sequence[Array]) -> Array:
        raise ValueError('method="gaussian" needs kernels with + and box-plus formulas; use method="density"')

    def log_error(self, rows: Array) -> Array:
        return log_ndtr(-np.sqrt(np.exp(rows) / 2))

    def badness(self, rows: Array) -> Array:
        return -rows

    def mix(self, rows: Array, members: Array, shares: Array) -> Array:
        return _from_bhattacharyya(logsumexp(-np.exp(rows)[members] / 4, b=shares, axis=1))

    def log_pair_errors(self, rows: Array, longest: int) -> Array:
        return self.log_error(rows[:, None] + np.log(np.arange(1, longest + 1)))

    def density(self, rows: Array) -> tuple[Array, Array]:
        raise ValueError("the Gaussian approximation serves construction only")


def _from_bhattacharyya(log_z: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.clip(np.log(np.abs(4 * log_z)), USELESS, PERFECT)


@cache
def _phi_curve() -> tuple[Array, Array]:
    """asinh(logit(φ)) against ln μ, for φ = 1 - E[tanh(L/2)] = exp(-μ/4)·E[sech(X/2)] with X ~ N(0, 2μ)."""
    weak, strong = -np.geomspace(-USELESS, 12.01, 500), np.linspace(12.01, PERFECT, 500)
    middle = np.linspace(-12, 12, 2400)
    mean = np.exp(middle)[:, None]
    x = np.linspace(-1, 1, 401) * np.minimum(12 * np.sqrt(2 * mean), 80)
    weights = np.exp(-(x**2) / (4 * mean)) / np.sqrt(4 * np.pi * mean) * (x[:, 1:2] - x[:, :1])
    log_phi = np.log((weights / np.cosh(x / 2)).sum(axis=1)) - mean[:, 0] / 4
    logits = [np.log(2) - weak, log_phi - np.log(-np.expm1(log_phi)), (np.log(np.pi) - strong) / 2 - np.exp(strong) / 4]
    return np.concatenate([weak, middle, strong]), np.arcsinh(np.concatenate(logits))
