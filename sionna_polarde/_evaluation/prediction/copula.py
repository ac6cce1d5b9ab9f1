"""The chance that any of several errors happens, when all depend on the information density of one frame.

Each error is a normal variable that falls below a threshold, and each variable is correlated with that density
(a Gaussian copula with one factor). So a single error keeps its probability exactly.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from ..._channels import Channel, Information
from ..._channels.tilted import tilted
from ..._support import Array

_STEP, _MOST_TILT = 0.5, 0.1  # of the difference quotient: in deviations of the information density, and in θ
_NEGLIGIBLE = 1e-9  # beside the likeliest error
_SCORES = np.linspace(-38, 8, 1841)
_MOST_CORRELATION = 0.995  # which that grid still resolves
_MOST_ERRORS = 2000  # more are grouped


def chance_of_any(
    errors: Array, errors_on: Callable[[Channel, Array], Array], channel: Channel, n: int, column_length: int
) -> float:
    """errors_on(another channel, a mask of those that matter) gives the errors there."""
    matter, information = errors > _NEGLIGIBLE * errors.max(), Information(channel, n)
    variance = information.cumulants(0)[2]
    if matter.sum() < 2 or errors.max() >= 1 or errors.max() < 1e-100 or variance < 1e-200:
        return chance_of_any_independent(errors)
    theta = min(_STEP / math.sqrt(variance), _MOST_TILT)
    worse, better = (np.log(np.maximum(errors_on(tilted(channel, t), matter)[matter], 1e-300)) for t in (-theta, theta))
    logs, shortfalls = np.log(errors[matter]), (worse - better) / (2 * theta)  # of the density, given each error
    thresholds = ndtri_exp(logs)
    shortfalls -= (1 - 1 / column_length) * np.interp(-thresholds, *_own_shortfalls())
    at_most = np.exp(-(thresholds**2) / 2 - logs) / math.sqrt(2 * math.pi)  # if the density alone decided
    correlations = np.clip(_deviations(information, shortfalls) / at_most, 0, _MOST_CORRELATION)
    return min(_integral(thresholds, correlations), float(errors.sum()), 1.0)


@np.errstate(divide="ignore")
def chance_of_any_independent(errors: Array) -> float:
    return float(0.0 - np.expm1(np.log1p(-errors).sum()))


@cache
def _own_shortfalls() -> tuple[Array, Array]:
    """A wrong decision itself lowers the information density by ln(1 + exp(-L)); L is taken as normal.

    A bit shares this part with its neighbours, which have the same inputs. A column has them inside it. The curve gives
    that loss against the error's threshold, in standard deviations.
    """
    t, x = np.linspace(0, 12, 49)[:, None], np.linspace(-20, 8, 1400, endpoint=False) + 0.01
    masses, losses = np.exp(-(x**2) / 2), np.logaddexp(0, -2 * t * (t + x))
    own = np.average(losses, 1, masses * (x < -t)) - np.average(losses, 1, masses)
    return t[:, 0], own


def _deviations(information: Information, shortfalls: Array) -> Array:
    """As normal scores, by the signed root of the rate function, since the information density is skewed."""
    mean, variance = information.cumulants(0)[1:]
    thetas = -np.geomspace(min(0.1 / math.sqrt(variance), 0.01), 4, 24)
    log_moments, means, _ = np.array([information.cumulants(theta) for theta in thetas]).T
    scores = np.sqrt(np.maximum(2 * (thetas * means - log_moments), 0))
    return np.interp(shortfalls, np.append(0, mean - means), np.append(0, scores))


def _integral(thresholds: Array, correlations: Array) -> float:
    counts: Array = np.ones(len(thresholds))
    if len(counts) > _MOST_ERRORS:
        cells = np.unique(np.rint(50 * thresholds) + 1j * np.rint(50 * correlations), return_inverse=True)[1]
        counts = np.bincount(cells)
        thresholds, correlations = (np.bincount(cells, values) / counts for values in (thresholds, correlations))
    scores = _SCORES[thresholds.max() - 8 < _SCORES, None]
    log_right = log_ndtr((correlations * scores - thresholds) / np.sqrt(1 - correlations**2)) @ counts
    weights = np.exp(-(scores[:, 0] ** 2) / 2)
    return float(weights @ -np.expm1(log_right) / weights.sum())
