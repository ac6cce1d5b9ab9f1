"""How much the union bound of a column code overcounts, from its weight distribution alone.

On the Gaussian channel, fix the angle between the sent and the received word, as the tangential-sphere bound
does. Each competitor codeword then wins on a spherical cap, and taking the caps as independent gives the error
probability 1 - exp(-sum of caps). Other channels borrow the factor found at the same value of the union bound.

The geometry is from G. Poltyrev, "Bounds on the decoding error probability of binary linear codes via their spectra",
IEEE Transactions on Information Theory 40(4), 1994.
"""

from functools import lru_cache

import numpy as np
from scipy.special import betainc, logsumexp, softmax

from ..._codes import ColumnCode
from ..._support import Array

_ANGLES = (np.arange(400) + 0.5) * np.pi / 400


def log_overlap_factor(code: ColumnCode, log_union: Array) -> Array:
    """ln(estimate / union bound), at most 0."""
    return np.interp(log_union, *_factors(code)) if code.length > 2 else np.zeros_like(log_union)


@lru_cache(maxsize=256)
def _factors(code: ColumnCode) -> tuple[Array, Array]:
    weights = np.arange(1, code.length + 1)
    edges = np.outer(1 / np.tan(_ANGLES), np.sqrt(weights / np.maximum(code.length - weights, 1e-9)))
    caps = betainc((code.length - 2) / 2, 0.5, np.maximum(1 - edges**2, 0)) / 2
    competitors = np.where(edges > 0, caps, 1 - caps) @ np.array(code.weight_distribution[1:], float)
    angles = _angle_distributions(code.length)
    union = angles @ competitors
    usable = union > 1e-30
    return np.log(union[usable]), np.log((angles @ -np.expm1(-competitors))[usable] / union[usable])


@lru_cache(maxsize=8)
def _angle_distributions(length: int) -> Array:
    """[noise levels, angles], from the weakest noise to the strongest."""
    radii = np.linspace(0.05, 8 * np.sqrt(length), 200)[:, None]
    logs = [
        logsumexp((length - 1) * np.log(radii) - radii**2 / 2 + radii * distance * np.cos(_ANGLES), axis=0)
        for distance in np.sqrt(length) * np.geomspace(6, 0.02, 48)
    ]
    return softmax(np.array(logs) + (length - 2) * np.log(np.sin(_ANGLES)), axis=1)
