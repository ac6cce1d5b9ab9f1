"""Share the bits among the columns for the least mean error rate over the frames of measured gains.

Each level of a frame counts as the channel without fading that has its capacity. A frame's error rate is a concave
function of the sum of its columns' errors, since it can fail only once. So its tangent bounds it from above, and the
dynamic programme, with each frame weighted by that slope, lowers the mean at every turn. Frames that fail anyway get
no weight, and nor do those that never fail.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import log_expit, logsumexp

from ..._channels import Channel, SymbolChannel, gains
from ..._codes import Levels
from ..._support import Array
from .allocation import allocate

_FRAMES, _NODES, _TURNS = 1024, 12, 40
_USUAL_GAP_DB, _WIDEST_GAP_DB = 1.25, 4.0  # above capacity: where half of the frames fail, and where next to none does
_LEAST_LOG_COST = -1e4
TUNE = {"s": 0.0, "p": 1.0}


class Frames:
    """Those that a code with so many bits can carry. `steady` is a channel like the ones that it barely does."""

    def __init__(self, channel: SymbolChannel, n: int, labels: Levels | None, carried: int, list_size: int) -> None:
        curves = gains.doubt_curves(labels or channel._labels, labels is not None)
        curves = curves if labels else curves.mean(axis=1, keepdims=True)
        doubts = channel._gains.means(curves, channel.esno_db, n // channel.num_bits_per_symbol)
        whole = gains.steady_db(curves.mean(axis=1), doubts.mean(axis=1))
        limit = float(gains.steady_db(curves.mean(axis=1), np.array(1 - carried / n)))
        hopeful = np.flatnonzero(whole >= min(limit, whole.max() - 1))
        frames, self._shares = gains.representatives(hopeful[np.argsort(whole[hopeful], kind="stable")], _FRAMES)
        snrs = np.array([gains.steady_db(*pair) for pair in zip(curves.T, doubts[frames].T, strict=True)])
        near = snrs[:, whole[frames] <= max(limit, whole[frames].min()) + _WIDEST_GAP_DB]
        nodes = np.linspace(snrs.min(), near.max() + 1e-6, _NODES if near.max() - snrs.min() > 0.01 else 1)
        # [levels, frames, nodes]: the weights of linear interpolation
        self._hats = np.stack([np.interp(snrs, nodes, unit) for unit in np.eye(len(nodes))], axis=2)
        critical = np.clip(limit + _USUAL_GAP_DB, whole.min(), whole.max())
        self._first = self._hats[:, np.argsort(abs(whole[frames] - critical))[: 1 + len(frames) // 32]].mean(axis=1)
        self.nodes, self.steady = list(map(channel._steady, nodes)), channel._steady(critical)
        self.carried, self.list_size, self._log_tolerance = carried, list_size, TUNE["s"] if list_size > 1 else 0.0

    def mean_costs(self, log_costs: Callable[[SymbolChannel], tuple[Array, Array]]) -> Array:
        """log_costs gives each column's errors [columns, dimensions] on a channel, and the same with any reward.

        The result is the tangent at the best choice, and there sums to about the mean error rate.
        """
        errors, rewarded = (np.maximum(own, _LEAST_LOG_COST) for own in zip(*map(log_costs, self.nodes), strict=True))
        levels, columns = len(self._hats), np.arange(errors.shape[1])
        level_of, is_offered = columns * levels // len(columns), errors[0] < np.inf
        rewarded = np.where(is_offered, rewarded, 0)
        tangent = np.where(is_offered, np.einsum("ct,tcd->cd", self._first[level_of], rewarded), np.inf)
        best, tried = (np.inf, tangent), set[bytes]()
        while len(tried) < _TURNS and (chosen := allocate(tangent, self.carried)) is not None:
            if chosen.tobytes() in tried:
                break
            tried.add(chosen.tobytes())
            log_mean, log_weights = self._slopes(
                logsumexp(errors[:, columns, chosen].reshape(-1, levels, len(columns) // levels), axis=2)
            )
            if log_mean < best[0]:
                best = log_mean, tangent + log_mean - logsumexp(tangent[columns, chosen])
            tangent = np.where(is_offered, logsumexp(rewarded + log_weights[:, level_of, None], axis=0), np.inf)
        return best[1]

    def _slopes(self, log_sums: Array) -> tuple[float, Array]:
        """From the sums of errors [nodes, levels] to the mean error rate and its slope in each of them, all as logs."""
        of_frames = np.einsum("lft,tl->lf", self._hats, log_sums)
        excess = TUNE["p"] * (logsumexp(of_frames, axis=0) - self._log_tolerance)
        log_slopes = (
            np.log(self._shares) + log_expit(excess) + log_expit(-excess) + of_frames - logsumexp(of_frames, axis=0)
        )
        with np.errstate(divide="ignore"):
            at_nodes = logsumexp(log_slopes[..., None] + np.log(self._hats), axis=1).T
        return float(logsumexp(log_expit(excess), b=self._shares)), at_nodes - log_sums


def frames_of(channel: Channel, n: int, labels: Levels | None, carried: int, list_size: int) -> Frames | None:
    if not isinstance(channel, SymbolChannel) or channel.gains is None:
        return None
    return Frames(channel, n, labels, carried, list_size)
