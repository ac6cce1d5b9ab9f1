"""One axis of a QAM in Gaussian noise, integrated over what is received and over the gain of any fading.

Points are ±1, ±3, ..., and a point x has the likelihood exp(-weight · (y - x)²).
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import entr, softmax

from .._codes import gray_points, partition_points
from .._support import Array, gf2
from .discrete import FiniteChannel

_DEVIATIONS = 9  # beyond the last point
_CELLS_PER_POINT, _CELLS_WHEN_FADING = 1024, 64  # many gains fill the gaps between each other's cells
_LOG_GAIN_STEP, _DEEPEST_FADE, _HIGHEST_GAIN = 0.25, -12.0, 3.5  # the depth counts from where the weight is 1


class _BitLevel(FiniteChannel):
    def __init__(self, points: Array, bit: int, weight: float, fading: bool) -> None:
        is_one, magnitudes, masses = gf2.to_matrix(np.arange(len(points)), bit + 1)[:, bit], [], []
        for share, own, posteriors in _outputs(points, weight, fading):
            zero, one = np.log(np.maximum([posteriors @ (1 - is_one), posteriors @ is_one], 1e-300))
            magnitudes.append(abs(zero - one))
            masses.append(share * own)
        self._define_in_cells(np.concatenate(magnitudes), np.concatenate(masses))


def gray_levels(levels: int, weight: float, fading: bool) -> list[FiniteChannel]:
    """The channel of each Gray bit when no other is known, from the last bit to the sign."""
    return [_BitLevel(gray_points(levels), bit, weight, fading) for bit in range(levels)]


def partition_levels(levels: int, weight: float, fading: bool) -> list[FiniteChannel]:
    """The channel of each level when those before it are known. Each of them leaves every other point."""
    return [_BitLevel(partition_points(levels - known), 0, weight * 4**known, fading) for known in range(levels)]


def information(levels: int, weight: float, fading: bool) -> tuple[float, float]:
    """The mean and the variance of a symbol's information density, in bits. Its two axes share the gain."""
    moments = []
    for share, masses, posteriors in _outputs(gray_points(levels), weight, fading):
        doubt = entr(posteriors) / math.log(2)
        squares = np.divide(doubt**2, posteriors, np.zeros_like(doubt), where=posteriors > 0)
        moments.append((share, masses @ doubt.sum(axis=1), masses @ squares.sum(axis=1)))
    shares, means, squares = np.array(moments).T
    variance = 2 * shares @ (squares - means**2) + 4 * shares @ (means - shares @ means) ** 2
    return float(2 * (levels - shares @ means)), max(float(variance), 0.0)


def fading_spreads_db(levels: int, weight: float) -> list[float]:
    """For each level, the deviation of its capacity from gain to gain, as the dB of SNR that change it as much."""
    spreads = []
    for known in range(levels):
        shares, doubts = [], []
        for share, masses, posteriors in _outputs(partition_points(levels - known), weight * 4**known, True):
            shares.append(share)
            doubts.append(masses @ (entr(posteriors[:, ::2].sum(axis=1)) + entr(posteriors[:, 1::2].sum(axis=1))))
        slope = -np.dot(shares, np.gradient(doubts, _LOG_GAIN_STEP * 10 / math.log(10)))
        spreads.append(math.sqrt(np.cov(doubts, aweights=shares, bias=True)) / max(slope, 1e-300))
    return spreads


def log_cost_of_sharing(levels: int, weight: float) -> float:
    """ln of how much one fade for two positions of a level raises the Bhattacharyya bound over two fades."""
    shares, bounds = [], []
    for share, masses, posteriors in _outputs(partition_points(levels), weight, True):
        shares.append(share)
        bounds.append(2 * masses @ np.sqrt(posteriors[:, ::2].sum(axis=1) * posteriors[:, 1::2].sum(axis=1)))
    return math.log(np.dot(shares, np.square(bounds)) / np.dot(shares, bounds) ** 2)


def _outputs(points: Array, weight: float, fading: bool) -> Iterator[tuple[float, Array, Array]]:
    """For each gain its chance, that of each cell of y, and there the points' posteriors. By symmetry y is positive."""
    deepest = _DEEPEST_FADE - max(math.log(weight), 0)
    log_gains = np.arange(deepest, _HIGHEST_GAIN, _LOG_GAIN_STEP) if fading else np.zeros(1)
    cells = max(len(points), 8) * (_CELLS_WHEN_FADING if fading else _CELLS_PER_POINT)
    for share, own in zip(softmax(log_gains - np.exp(log_gains)), weight * np.exp(log_gains), strict=True):
        y = (np.arange(cells) + 0.5) / cells * (points.max() + _DEVIATIONS / math.sqrt(2 * own))
        costs = own * (y[:, None] - points) ** 2
        likelihoods = np.exp((least := costs.min(axis=1))[:, None] - costs)
        totals = likelihoods.sum(axis=1)
        yield share, softmax(np.log(totals) - least), likelihoods / totals[:, None]
