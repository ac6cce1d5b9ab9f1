"""Share the bits among the columns for the least mean error rate over the frames of measured gains.

A level of a frame counts as a typical frame at the SNR that gives it the same capacity. Its error rate is a sigmoid in
the logarithm of the sum of its columns' errors. The dynamic programme is repeated, with each frame's errors weighted by
that curve's slope. So frames that fail anyway get no weight, and nor do those that never fail.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import log_expit, logsumexp

from ..._channels import MAX_DB, Channel, SymbolChannel, gains
from ..._codes import Levels
from ..._support import Array
from .allocation import allocate

_FRAMES, _TURNS = 1024, 24
_USUAL_GAP_DB, _WIDEST_GAP_DB = 1.25, 4.0  # above capacity: where half of the frames fail, and where next to none does
_SHIFTS_DB, _WIDEST_SHIFT_DB, _NODE_DB, _MOST_NODES = np.linspace(-12, 12, 97), 6.0, 0.25, 16
# For each doubling of a list: the dB that it gains, and the growth of the sum at which it fails half the time and of
# its sigmoid's slope.
_GAIN_DB, _TOLERANCE, _STEEPNESS = 0.12, 0.4, 0.2
_LEAST_LOG_COST = -1e4


class Costs(NamedTuple):
    """Of the columns on one channel, as logarithms [columns, dimensions]."""

    bounds: Array  # to allocate by, with any reward
    errors: Array  # the best estimates, as rates that add up


class Frames:
    """Those that a code with so many bits can carry. `typical` pools the ones that it barely does."""

    def __init__(self, channel: SymbolChannel, n: int, labels: Levels | None, carried: int, list_size: int) -> None:
        self.carried, self.list_size, symbols = carried, list_size, n // channel.num_bits_per_symbol
        curves = gains.doubt_curves(labels or channel._labels, labels is not None)
        curves = curves if labels else curves.mean(axis=1, keepdims=True)
        doubts, whole = channel._gains.means(curves, channel.esno_db, symbols), curves.mean(axis=1)
        gaps = gains.steady_db(whole, doubts.mean(axis=1)) - gains.steady_db(whole, np.array(1 - carried / n))
        hopeful = np.flatnonzero(gaps >= min(0, gaps.max() - 1))
        frames, self._shares = gains.representatives(hopeful[np.argsort(gaps[hopeful], kind="stable")], _FRAMES)
        marginal = frames[np.argsort(abs(gaps[frames] - _USUAL_GAP_DB), kind="stable")[: 1 + len(frames) // 16]]
        typical = channel._changed(channel.esno_db, False, channel._gains.of_symbols(symbols, marginal))

        shifted = np.array([typical._gains.means(curves, channel.esno_db + db).mean(axis=0) for db in _SHIFTS_DB])
        shifts = np.array([np.interp(-own, -shifted[:, i], _SHIFTS_DB) for i, own in enumerate(doubts[frames].T)])
        near = shifts[:, gaps[frames] <= max(gaps[frames].min(), 0) + _WIDEST_GAP_DB]
        ahead = _GAIN_DB * math.log2(list_size)
        low, high = np.quantile(near, [0.002, 0.998]).clip(-_WIDEST_SHIFT_DB, _WIDEST_SHIFT_DB) + np.array([0, ahead])
        nodes = np.linspace(low, high, int(np.clip((high - low) / _NODE_DB + 1.9, 1, _MOST_NODES)))
        # [levels, frames, nodes] for linear interpolation. Where a list barely succeeds, SC's bounds have run off, so
        # the columns are compared where SC does as well.
        self._own, self._ahead = (
            np.stack([np.interp(shifts + db, nodes, unit) for unit in np.eye(len(nodes))], axis=2) for db in (0, ahead)
        )
        self._first = self._ahead[:, np.isin(frames, marginal)].mean(axis=1)
        self.typical, *self._nodes = (typical.at(min(channel.esno_db + db, MAX_DB)) for db in (ahead, *nodes))

    def mean_costs(self, costs_on: Callable[[SymbolChannel], Costs]) -> Array:
        """Bounds whose best allocation has the least mean error rate that was found. There they sum to that rate."""
        bounds, errors = np.maximum(list(zip(*map(costs_on, self._nodes), strict=True)), _LEAST_LOG_COST)
        levels, columns = len(self._own), np.arange(errors.shape[1])
        level_of, is_offered = columns * levels // len(columns), np.isfinite(bounds).all(axis=0)
        bounds = np.where(is_offered, bounds, 0)

        def log_sums(costs: Array, chosen: Array) -> Array:
            return logsumexp(costs[:, columns, chosen].reshape(len(costs), levels, -1), axis=2)

        tangent = np.where(is_offered, np.einsum("ct,tcd->cd", self._first[level_of], bounds), np.inf)
        best = np.inf, tangent
        for turn in range(_TURNS):
            if (chosen := allocate(tangent, self.carried)) is None:
                break
            log_mean, log_slopes = self._slopes(log_sums(errors, chosen))
            if log_mean < best[0]:
                best = log_mean, tangent + log_mean - max(logsumexp(tangent[columns, chosen]), _LEAST_LOG_COST)
            log_weights = (log_slopes - log_sums(bounds, chosen))[:, level_of, None]
            step = 1 / (2 + turn / 4)  # whole steps would swing between the levels
            tangent = (1 - step) * tangent + step * logsumexp(bounds + log_weights, axis=0)
        return best[1]

    def _slopes(self, log_sums: Array) -> tuple[float, Array]:
        """From the sums of errors [nodes, levels] to the mean error rate, and its slope in each, all as logarithms."""
        doublings = math.log2(self.list_size)
        scores = np.einsum("lft,tl->lf", self._own, log_sums) - math.log1p(_TOLERANCE * doublings)
        scores *= 1 + _STEEPNESS * doublings
        log_right = log_expit(-scores).sum(axis=0)
        log_slopes = np.log(self._shares) + log_expit(scores) + log_right
        with np.errstate(divide="ignore"):
            log_wrong = np.where(log_right < -1e-9, np.log(-np.expm1(log_right)), logsumexp(scores, axis=0))
            at_nodes = logsumexp(log_slopes[..., None] + np.log(self._ahead), axis=1).T
        return float(logsumexp(log_wrong, b=self._shares)), at_nodes


def frames_of(channel: Channel, n: int, labels: Levels | None, carried: int, list_size: int) -> Frames | None:
    if not isinstance(channel, SymbolChannel) or channel.gains is None:
        return None
    return Frames(channel, n, labels, carried, list_size)
