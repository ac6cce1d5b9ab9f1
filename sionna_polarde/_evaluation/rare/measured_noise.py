"""Gaussian noise on symbols whose gains are a row of measured ones."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, ndtr, ndtri

from ..._channels import gains
from ..._support import Array
from .gaussian_noise import ANGLES, GaussianNoise
from .states import Words

_FRAMES, _STEPS_PER_NAT = 128, 8  # that stand for all in a pair error, and of its table over the gains


@dataclass(frozen=True)
class MeasuredNoise(GaussianNoise):
    """The first symbol's last coordinate picks the row, from the worst on, so that a small move finds a similar one.

    `toward` draws the rank's logarithm uniformly, and then shifts the noise as it would without fading.
    """

    def log_bias(self, states: Array) -> Array:
        rows = len(self.channel._gains.rows)
        return -np.log((ndtr(states[:, -1, 0].astype(float)) + 1 / rows) * math.log1p(rows))

    def llrs(self, changes: Array, codewords: Array, states: Array, level: float) -> Array:
        """A row's gains are not weighted, so each change's weight is scaled to the mean that they have in general."""
        exponents = (self._offsets(self._labels_at(changes, codewords), changes[1], level) ** 2).sum(axis=0).T / 8
        own = exponents * self._gains(states)[:, changes[0]].T ** 2
        return super().llrs(changes, codewords, states, level) - 2 * (own + self._log_moment(exponents))

    def pair_error(self, words: Words, level: float) -> float:
        frames, shares = gains.representatives(self.channel._gains.from_worst, _FRAMES)
        powers = self.channel._gains.of_symbols(self.n // self.bits_per_symbol, frames)[:, words.changes[0]].T
        steps, places = np.unique(np.rint(_STEPS_PER_NAT * np.log(powers + 1e-30)), return_inverse=True)
        (squares, masks), errors = self._squares(words, level), []
        for angle in ANGLES[2::4]:
            factors = np.exp(steps / _STEPS_PER_NAT) / math.cos(angle) ** 2
            logs = np.array([logsumexp(-factor * squares, axis=0) for factor in factors]) - math.log(len(squares))
            errors.append(np.exp(words.incidence @ logs[places.reshape(powers.shape), masks[:, None]]) @ shares)
        return float(np.mean(errors) / 2)

    def _deepen(self, states: Array, offsets: Array) -> None:
        rows = len(self.channel._gains.rows)
        shares = np.expm1(ndtr(states[:, -1, 0].astype(float)) * math.log1p(rows)) / rows
        states[:, -1, 0] = ndtri(shares.clip(1e-12, 1 - 1e-12))

    def _gains(self, states: Array) -> Array:
        order = self.channel._gains.from_worst
        ranks = np.minimum(ndtr(states[:, -1, 0].astype(float)) * len(order), len(order) - 1).astype(np.int64)
        return np.sqrt(self.channel._gains.of_symbols(states.shape[2], order[ranks]))
