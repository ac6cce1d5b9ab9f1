"""Predictions over the frames of measured gains, by an effective SNR for each.

A frame's effective SNR is that of the channel without fading on which the code has the same union bound, under the
Gaussian approximation. Its error rate is then read off the code's curve on such channels, which density evolution
gives. The approximation's own error cancels, since it is made on both sides. Each level has its own effective SNR.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.special import log_ndtr, logsumexp, ndtr, ndtri

from ..._channels import SymbolChannel, gains
from ..._codes import Code, ColumnCode, has_formulas
from ..._density import MotherCode, frame_by_frame, sum_over_competitors
from ..._support import Array
from .column_estimates import best_column_errors, log_column_errors

_FRAMES, _POSITIONS = (64, 512), 2**20  # the frames that stand for all, and so many positions in them
_STEADY = slice(None, None, 100)  # of the curves: every dB
_NODES, _SURE_TO_FAIL, _NEGLIGIBLE = 5, 3.0, 0.003  # the second is a sum of errors, and the third a share of the mean
_TILT = 4 / 3  # of the Gaussian tail's leading term, exp(-2x²/3), over Chernoff's (Chiani, Dardari and Simon, 2003)
_EQUAL_ROWS = np.linspace(-12, 4, 321)  # ln(-ln Z)


class EffectiveSNRs(NamedTuple):
    """Of one level, or of a whole ordinary code."""

    frames: Array  # in dB
    nodes: Array  # a few that span those which decide the mean error rate

    def error_rates(self, on_steady: Callable[[float], Array | float]) -> Array:
        """For each frame, from those at the nodes. Their normal scores are nearly linear in dB."""
        rates = np.array([on_steady(db) for db in self.nodes.tolist()], float)
        scores, inside = ndtri(rates.clip(1e-300, 1 - 1e-9)), self.frames.clip(self.nodes[0], self.nodes[-1])
        if len(self.nodes) == 1:
            return rates[np.zeros(len(inside), np.int64)]
        beyond = make_interp_spline(self.nodes, np.minimum.accumulate(scores), 1)
        within = make_interp_spline(self.nodes, scores, 2)(inside)
        return ndtr(within + beyond(self.frames) - beyond(inside)) * (rates[0] > 0)


def effective_snrs(code: Code, channel: SymbolChannel) -> tuple[list[EffectiveSNRs], Array]:
    """For each level, and the share of all frames that each of the chosen ones stands for."""
    labels, mother, symbols = code.labels or channel._labels, MotherCode.of(code), code.n // channel.num_bits_per_symbol
    curves = gains.doubt_curves(labels, bool(code.labels))
    doubts = channel._gains.means(curves, channel.esno_db, symbols)
    most = int(np.clip(_POSITIONS // code.mother_length, *_FRAMES))
    frames, shares = gains.representatives(np.argsort(-doubts.sum(axis=1), kind="stable"), most)
    places = gains.places_on_curves(channel._gains.of_symbols(symbols, frames), channel.esno_db)
    steady = np.arange(len(curves))[_STEADY]
    places = np.vstack([places, np.broadcast_to(steady[:, None], (len(steady), symbols))])
    of_symbols = frame_by_frame.log_means(curves)[:, labels.label_bits.repeat(labels.per_symbol)]
    if all(map(has_formulas, code.kernels)):
        log_sums = _log_sums(code, mother, of_symbols[places].reshape(len(places), code.n).T)
    else:  # only the capacities are left to go by
        own = np.vstack([doubts[frames], curves[_STEADY]]).T
        log_sums = 50 * np.log(own if code.labels else own.mean(axis=0, keepdims=True))
    return [_against_steady(own[: len(frames)], own[len(frames) :], shares) for own in log_sums], shares


def _log_sums(code: Code, mother: MotherCode, log_means: Array) -> Array:
    """[levels, frames]: ln of the sum of the columns' errors."""
    sums = np.full((code.levels, log_means.shape[1]), -1e6)
    for columns, rows in frame_by_frame.columns_of_frames(mother, log_means, code.dimensions > 0):
        if code.column_length == 1:
            errors = log_ndtr(-np.sqrt(np.exp(rows[:, 0]) / 2))
        else:
            errors = np.array(list(map(_log_errors, (code.palette[i] for i in code.assignment[columns]), rows)))
        np.logaddexp.at(sums, columns * code.levels // mother.columns, errors)
    return sums


@np.errstate(divide="ignore")
def _log_errors(code: ColumnCode, log_means: Array) -> Array:
    """From rows [length, frames], by the equal rows that have the same union of exponential tails."""
    weights, minus_log_z = np.arange(1, code.length + 1), np.exp(log_means) * (_TILT / 4)
    common = np.maximum(minus_log_z[code.generator.any(axis=0)].min(axis=0) - 10, 0)  # so that no product underflows
    bounds = np.log(sum_over_competitors(code, np.exp(np.minimum(common - minus_log_z, 0))).real)
    of_equal = logsumexp(
        -np.outer(np.exp(_EQUAL_ROWS), weights), b=np.array(code.weight_distribution[1:], float), axis=1
    )
    means = 4 / _TILT * (np.exp(np.interp(-bounds, -of_equal, _EQUAL_ROWS)) + common)
    unions = log_column_errors(code, log_ndtr(-np.sqrt(np.outer(means, weights) / 2)), "weights")
    return np.where(unions < -30, unions, np.log(best_column_errors(code, np.exp(unions), "weights")))


def _against_steady(log_sums: Array, of_steady: Array, shares: Array) -> EffectiveSNRs:
    def scale(logs: Array | float) -> Array:  # on which a curve is nearly straight
        return np.sqrt(np.maximum(of_steady.max() + 1 - logs, 0))

    # The sums of hopeless frames level off, and so are kept apart by a slight slope.
    curve = np.maximum.accumulate(scale(of_steady)) + 1e-9 * np.arange(len(of_steady))
    frames = np.interp(scale(log_sums), curve, gains.SNRS_DB[_STEADY])
    log_mean = logsumexp(np.minimum(log_sums, 0), b=shares)
    ends = np.interp(scale(np.log([_SURE_TO_FAIL, _NEGLIGIBLE]) + [0, log_mean]), curve, gains.SNRS_DB[_STEADY])
    low, high = ends.clip(frames.min(), frames.max())
    return EffectiveSNRs(frames, np.linspace(low, high, _NODES) if high - low > 0.01 else np.array([low]))
