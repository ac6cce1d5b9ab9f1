"""Measured power gains, and what each frame of them can carry."""

import hashlib
import math
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import expit, logit

from .._codes import Levels
from .._support import Array, checks
from . import posteriors

_MOST_ROWS, _MOST_GAINS, _LARGEST = 2**20, 2**26, np.float32(1e20)
SNRS_DB = np.linspace(-40, 70, 11001)  # the Es/N0 of the curves; one beyond counts as the nearer end
_INTEGRATED_DB = SNRS_DB[::200]


class Gains:
    """Rows [frames, s]. Column j is the gain of the symbols j, j + s, ... of a frame."""

    def __init__(self, gains: Any) -> None:
        try:
            given = checks.array_of(gains)
        except ValueError:
            raise ValueError("the rows of gains differ in length") from None
        if given.dtype.kind not in "iuf":
            advice = "; the power gain of a complex coefficient h is abs(h) ** 2" * (given.dtype.kind == "c")
            raise TypeError(f"gains must hold real numbers, got {given.dtype}{advice}")
        if given.ndim < 2 or not given.size:
            raise ValueError(
                f"gains must have the shape [frames, s], got {given.shape}; one frame is [1, s], and block fading "
                "[frames, 1]"
            )
        if given.size > _MOST_GAINS or given.size // given.shape[-1] > _MOST_ROWS:
            raise ValueError(f"gains of shape {given.shape} are past the limit of 2^20 frames and 2^26 numbers")
        rows = given.reshape(-1, given.shape[-1])
        checks.refuse_nan(np.isnan(rows).any(axis=1), "gains holds NaN")
        checks.refuse_nan((rows < 0).any(axis=1), "gains holds a negative number; they are powers, and not in dB")
        checks.refuse_nan((rows > _LARGEST).any(axis=1), "gains holds an infinite number, or one past 1e20")
        self.rows = checks.read_only(np.abs(rows).astype("<f4", order="C"))
        self.name = f"{len(rows)}x{rows.shape[1]}:{hashlib.sha256(self.rows.data).hexdigest()[:16]}"

    def __reduce__(self) -> tuple[Any, ...]:
        return Gains, (self.rows,)

    def of_symbols(self, symbols: int, frames: Array) -> Array:
        return self.rows[frames][:, np.arange(symbols) % self.rows.shape[1]]

    @cached_property
    def from_worst(self) -> Array:
        """The frames in a rough order that holds at any SNR."""
        return np.argsort(np.log(self.rows + np.float32(0.1 * self.rows.mean(dtype=float) + 1e-30)).mean(axis=1))

    def means(self, curves: Array, esno_db: float, symbols: int | None = None) -> Array:
        """Of curves [SNRS_DB, count] over each frame's symbols, as [frames, count]."""
        times = np.bincount(np.arange(symbols or self.rows.shape[1]) % self.rows.shape[1])
        places = places_on_curves(self.rows[:, : len(times)], esno_db)
        return np.transpose([curve.take(places) @ (times / times.sum()) for curve in np.ascontiguousarray(curves.T)])

    def pooled(self, weight: float) -> posteriors.Fades:
        """All in one law, on a grid of steps that each gain's chance is shared between."""
        steps = np.log(np.clip(self.rows.ravel() * np.float64(weight), 1e-9, 1e4)) / posteriors.LOG_GAIN_STEP
        lowest = math.floor(steps.min())
        below, upper = np.divmod(steps - lowest, 1)
        shares = np.bincount(np.append(below, below + 1).astype(np.int64), np.append(1 - upper, upper)) / len(steps)
        return posteriors.Fades(
            np.exp((lowest + np.flatnonzero(shares)) * posteriors.LOG_GAIN_STEP), shares[shares > 0]
        )


@np.errstate(divide="ignore")
def places_on_curves(gains: Array, esno_db: float) -> Array:
    steps = (10 * np.log10(gains) + np.float32(esno_db - SNRS_DB[0])) * np.float32(1 / (SNRS_DB[1] - SNRS_DB[0]))
    return np.rint(steps.clip(0, len(SNRS_DB) - 1)).astype(np.intp)


def representatives(from_worst: Array, most: int) -> tuple[Array, Array]:
    """About so many frames, and the share that each stands for. The worst ones make most errors, and stand alone."""
    start = max(most // 4, 1)
    edges: Array = np.append(np.arange(start // 2), np.geomspace(start, start + len(from_worst), most) - start)
    edges = np.unique(np.rint(edges).astype(np.int64).clip(0, len(from_worst)))
    edges = edges if len(from_worst) > most else np.arange(len(from_worst) + 1)
    return from_worst[(edges[:-1] + edges[1:]) // 2], np.diff(edges) / len(from_worst)


@lru_cache(maxsize=32)
def doubt_curves(levels: Levels, is_multistage: bool) -> Array:
    """[SNRS_DB, levels]: 1 less each level's capacity."""
    odds = logit(np.clip(posteriors.doubts(levels, _fades(levels), is_multistage), 1e-250, 1 - 1e-12))
    return expit(np.sinh(_refined(np.minimum.accumulate(np.arcsinh(odds)))))


@lru_cache(maxsize=32)
def information_curves(levels: Levels) -> Array:
    """[SNRS_DB, 2]: the mean and the variance of a symbol's information density."""
    return _refined(np.transpose(posteriors.information(levels, _fades(levels))))


def steady_db(curve: Array, doubts: Array) -> Array:
    """The Es/N0 at which a channel without fading leaves such doubts."""
    return np.interp(-logit(doubts.clip(0, 1)), -logit(curve), SNRS_DB)


def _fades(levels: Levels) -> posteriors.Fades:
    weights = 10 ** (_INTEGRATED_DB / 10) * levels.unit**2 / levels.constellation.energy
    return posteriors.Fades(weights, np.ones(len(weights)))


def _refined(values: Array) -> Array:
    return PchipInterpolator(_INTEGRATED_DB, values)(SNRS_DB)
