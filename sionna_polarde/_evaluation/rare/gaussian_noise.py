"""Gaussian noise and Rayleigh gains, for BPSK and for symbols."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from ..._channels import GaussianChannel, Observation, SymbolChannel, SymbolNoise
from ..._codes import Constellation, Levels
from ..._support import Array, gf2
from .states import Noise, Words, label_numbers

ANGLES = (np.arange(64) + 0.5) * (math.pi / 128)  # of Craig's integral


@dataclass(frozen=True)
class GaussianNoise(Noise):
    """The level is ln SNR. The coordinates are the noise on each axis of a symbol and, under fading, its gain."""

    channel: GaussianChannel  # at 0 dB
    energy: float = 1.0  # as in `Levels`

    @property
    def bits_per_symbol(self) -> int:
        return self.channel._bits_per_symbol

    @property
    def coordinates(self) -> int:
        return self._axes + self._fades

    @property
    def shares_fades(self) -> bool:
        return self.channel._shares_fades

    @property
    def _axes(self) -> int:
        return 1 if self.channel._is_symmetric else 2

    @property
    def _fades(self) -> bool:
        return self.channel._fades

    @cached_property
    def _points(self) -> Array:
        """[axes, labels], in deviations of the noise at level 0."""
        if not isinstance(self.channel, SymbolChannel):
            return np.array([[1, -1]], np.float32)
        own, bits = self.channel.constellation, self.bits_per_symbol
        points = own.modulate(gf2.to_matrix(np.arange(2**bits), bits).astype(float))[:, 0] * math.sqrt(
            2 / own.energy / self.energy
        )
        return np.array([points.real, points.imag], np.float32)

    def labelled(self, labels: Levels | None) -> Noise:
        if labels is None:
            return self
        return replace(self, channel=self.channel._labelled(labels.constellation), energy=labels.energy)  # type: ignore[arg-type]

    def observed(self, codewords: Array, states: Array, level: float, labels: Constellation | None) -> Observation:
        channel, gains = self.channel.at(10 * level / math.log(10)), self._gains(states)
        if not isinstance(channel, SymbolChannel):
            amplitudes = gains * np.float32(math.exp(level / 2))
            return channel._observed(codewords, 2 * amplitudes * (amplitudes + states[:, 0]), labels)
        samples = (states[:, 0] + np.complex64(1j) * states[:, 1]) * np.float32(math.sqrt(channel.no / 2))
        noise = SymbolNoise.faded(samples, channel.no, np.broadcast_to(gains**2, samples.shape))
        return channel._observed(codewords, noise, labels)

    def toward(self, rng: np.random.Generator, codewords: Array, words: Array, level: float) -> Array:
        states = self.draw(rng, len(words))
        sent, masks = (label_numbers(own, self.bits_per_symbol) for own in (codewords, words))
        offsets = self._offsets(sent, masks, level)
        self._deepen(states, offsets)
        states[:, : self._axes] += (offsets * self._gains(states) / 2).transpose(1, 0, 2)
        return states

    def llrs(self, changes: Array, codewords: Array, states: Array, level: float) -> Array:
        gains = np.broadcast_to(self._gains(states), states[:, 0].shape)[:, changes[0]]
        offsets = self._offsets(self._labels_at(changes, codewords), changes[1], level) * gains
        return (offsets * (offsets / 2 - states[:, : self._axes, changes[0]].transpose(1, 0, 2))).sum(axis=0).T

    def log_bhattacharyya(self, changes: Array, codewords: Array, level: float) -> Array:
        offsets = self._offsets(self._labels_at(changes, codewords), changes[1], level)
        return self._log_moment((offsets**2).sum(axis=0).T / 8)

    def pair_error(self, words: Words, level: float) -> float:
        """By Craig's formula for the Gaussian tail, with each symbol's label as uniform and independent."""
        squares, numbers = self._squares(words, level)
        logs = [np.logaddexp.reduce(self._log_moment(squares / math.cos(angle) ** 2)) for angle in ANGLES]
        return float(np.exp(words.incidence @ (np.transpose(logs)[numbers] - math.log(len(squares)))).mean() / 2)

    def _squares(self, words: Words, level: float) -> tuple[Array, Array]:
        """Bhattacharyya's exponent for [label, distinct mask], and the mask of each change."""
        masks, numbers = np.unique(words.changes[1], return_inverse=True)
        offsets = self._offsets(np.arange(self._points.shape[1])[:, None], masks, level).astype(float)
        return (offsets**2).sum(axis=0) / 8, numbers

    def _deepen(self, states: Array, offsets: Array) -> None:
        """Weight the gains as `toward` does."""
        if self._fades:
            states[:, -1] = ndtri_exp(log_ndtr(states[:, -1]) / (1 + (offsets**2).sum(axis=0) / 8))

    def _log_moment(self, exponents: Array) -> Array:
        """ln of the mean of exp(-exponent · gain²)."""
        return -np.log1p(exponents) if self._fades else -exponents

    def _gains(self, states: Array) -> Array:
        if not self._fades:
            return np.ones((1, 1), np.float32)
        return np.sqrt(np.maximum(-log_ndtr(states[:, -1]), np.float32(1e-30)))

    def _labels_at(self, changes: Array, codewords: Array) -> Array:
        if self._axes == 1:
            return np.zeros((1, 1), np.int16)
        return label_numbers(codewords, self.bits_per_symbol)[:, changes[0]]

    def _offsets(self, sent: Array, masks: Array, level: float) -> Array:
        """From the sent point to the other one, with the axes first. BPSK's noise is always that of the zero word."""
        sent, points = sent * (self._axes > 1), self._points * np.float32(math.exp(level / 2))
        return points[:, sent ^ masks] - points[:, sent]
