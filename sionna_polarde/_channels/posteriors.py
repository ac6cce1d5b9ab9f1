"""A position of `Levels` in Gaussian noise, integrated over what is received and over the gain of any fading.

A point x has the likelihood exp(-weight · |y - x|²).
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import entr, softmax

from .._codes import Levels
from .._support import Array, gf2, keep_importable, parallel
from .discrete import FiniteChannel, in_cells

LOG_GAIN_STEP = 0.25
_DEEPEST_FADE, _HIGHEST_GAIN = -12.0, 3.5  # the depth counts from where the weight is 1
_DEVIATIONS = 9  # beyond the last point of an axis
_CELLS_PER_POINT, _COARSE_CELLS_PER_POINT = 1024, 64
_SAMPLES, _LIKELIHOODS, _COARSER, _RADIUS = 2**15, 2**23, 8, 5.0  # in the plane; the radius is for a weight of 1
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


class Fades(NamedTuple):
    """The weights that a position may have, with their chances. Many fill the gaps between each other's cells."""

    weights: Array
    shares: Array

    @classmethod
    def none(cls, weight: float) -> "Fades":
        return cls(np.array([weight]), np.ones(1))

    @classmethod
    def rayleigh(cls, weight: float) -> "Fades":
        log_gains = np.arange(_DEEPEST_FADE - max(math.log(weight), 0), _HIGHEST_GAIN, LOG_GAIN_STEP)
        return cls(weight * np.exp(log_gains), softmax(log_gains - np.exp(log_gains)))

    def outputs(self, levels: Levels) -> Iterator[tuple[Array, Array]]:
        return (outputs(levels, weight, is_coarse=len(self.weights) > 1) for weight in self.weights)


class _BitLevel(FiniteChannel):
    def __init__(self, magnitudes: Array, masses: Array) -> None:
        self._define(*in_cells(magnitudes, masses))


keep_importable({"_BitLevel": _BitLevel}, only_in="_channels.ask")


def outputs(levels: Levels, weight: float, is_coarse: bool) -> tuple[Array, Array]:
    """The chance of each cell of y, and there the points' posteriors."""
    parallel.stop_if_due()
    points = levels.points
    if levels.per_symbol == 2:  # by symmetry y is positive
        cells = max(len(points), 8) * (_COARSE_CELLS_PER_POINT if is_coarse else _CELLS_PER_POINT)
        y = (np.arange(cells) + 0.5) / cells * (points.max() + _DEVIATIONS / math.sqrt(2 * weight))
        costs = weight * (y[:, None] - points) ** 2 + levels.prior * points**2
    else:  # a golden spiral of noise around each point, which reaches the rare errors too
        turns = np.arange(cells := min(_SAMPLES, _LIKELIHOODS // len(points)) // (_COARSER if is_coarse else 1))
        radii, (rounds, sent) = (turns + 0.5) / cells * _RADIUS, np.divmod(turns, len(points))
        sent = np.random.default_rng(0).permutation(len(points))[sent]
        y = points[sent] + radii / math.sqrt(weight) * np.exp(_GOLDEN_ANGLE * 1j * (rounds + sent))
        costs = weight * ((y.real[:, None] - points.real) ** 2 + (y.imag[:, None] - points.imag) ** 2)
    likelihoods = np.exp((least := costs.min(axis=1))[:, None] - costs)
    totals = likelihoods.sum(axis=1)
    log_masses = np.log(totals) - least if levels.per_symbol == 2 else np.log(radii) - radii**2
    return softmax(log_masses), likelihoods / totals[:, None]


def label_bits(levels: Levels) -> Array:
    """[level, point]."""
    return gf2.to_matrix(np.arange(2**levels.count), levels.count).T[::-1]


def splits(levels: Levels, posteriors: Array, is_multistage: bool) -> list[tuple[Array, Array]]:
    """For each level the chances of a 0 and of a 1, as [cells, values of what is known]: earlier levels, or none."""
    if not is_multistage:
        return [((posteriors @ (1 - bits))[:, None], (posteriors @ bits)[:, None]) for bits in label_bits(levels)]
    found: list[tuple[Array, Array]] = []
    for _ in range(levels.count):
        found.insert(0, (posteriors[:, ::2], posteriors[:, 1::2]))
        posteriors = np.add(*found[0])
    return found


def llrs(zero: Array, one: Array) -> Array:
    return np.log(np.maximum(zero, 1e-300)) - np.log(np.maximum(one, 1e-300))


def level_channels(levels: Levels, fades: Fades, is_multistage: bool) -> list[FiniteChannel]:
    tables = [_magnitudes(levels, weight, len(fades.weights) > 1, is_multistage) for weight in fades.weights.tolist()]
    shares = [np.array([[1], [share]]) for share in fades.shares]
    return [_BitLevel(*np.hstack(list(map(np.multiply, own, shares)))) for own in zip(*tables, strict=True)]


@lru_cache(maxsize=128)  # measured gains meet the same weights at every SNR
def _magnitudes(levels: Levels, weight: float, is_coarse: bool, is_multistage: bool) -> list[Array]:
    """For each level, the sizes of its LLRs above their chances."""
    (masses, posteriors), tables = outputs(levels, weight, is_coarse), []
    for zero, one in splits(levels, posteriors, is_multistage):
        own = abs(llrs(zero, one)).ravel(), (masses[:, None] * (zero + one if is_multistage else 1)).ravel()
        tables.append(np.array(in_cells(*own) if is_multistage else own))
    return tables


def doubts(levels: Levels, fades: Fades, is_multistage: bool) -> Array:
    """[fades, levels]: 1 less the capacity, with the precision that a small difference needs."""

    def entropy(zero: Array, one: Array) -> Array:
        rarer = np.minimum(zero, one) / np.maximum(zero + one, 1e-300)
        return ((zero + one) * (entr(rarer) - (1 - rarer) * np.log1p(-rarer))).sum(axis=1) / math.log(2)

    found = ((masses, splits(levels, own, is_multistage)) for masses, own in fades.outputs(levels))
    return np.array([[masses @ entropy(*split) for split in own] for masses, own in found])


def information(levels: Levels, fades: Fades) -> tuple[Array, Array]:
    """For each fade, the mean and the variance of a symbol's information density, in bits."""
    moments = []
    for masses, posteriors in fades.outputs(levels):
        doubt = entr(posteriors) / math.log(2)
        squares = np.divide(doubt**2, posteriors, np.zeros_like(doubt), where=posteriors > 0)
        moments.append((masses @ doubt.sum(axis=1), masses @ squares.sum(axis=1)))
    means, squares = np.array(moments).T
    mean, variance = levels.per_symbol * np.maximum([levels.count - means, squares - means**2], 0)
    return mean, variance


def fading_spreads_db(levels: Levels, fades: Fades) -> Array:
    """For each level, the deviation of its capacity from gain to gain, as the dB of SNR that change it as much."""
    own = doubts(levels, fades, True)
    slopes = -fades.shares @ np.gradient(own, LOG_GAIN_STEP * 10 / math.log(10), axis=0)
    return np.sqrt(fades.shares @ (own - fades.shares @ own) ** 2) / np.maximum(slopes, 1e-300)


def log_costs_of_sharing(levels: Levels, fades: Fades) -> Array:
    """For each level, ln of how much one fade for two positions raises the Bhattacharyya bound over two fades."""
    found = ((masses, splits(levels, own, True)) for masses, own in fades.outputs(levels))
    bounds = np.array([[2 * masses @ np.sqrt(zero * one).sum(axis=1) for zero, one in own] for masses, own in found])
    return np.log(fades.shares @ bounds**2 / (fades.shares @ bounds) ** 2)
