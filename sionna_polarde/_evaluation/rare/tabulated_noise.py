"""The noise of any channel that is a table of LLRs."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from ..._channels import BSC, Channel, Observation, outputs
from ..._codes import Constellation
from ..._support import Array
from .states import Noise, Words

_CERTAIN = 1e4  # as `outputs` gives it
_FAR = 50.0  # in deviations
_PAIR_DRAWS = 2**20  # of single positions
_TIE = 1e-6


class _Table(NamedTuple):
    """The outputs of all parallel channels in a row, each channel's from its worst."""

    llrs: Array
    cells: Array  # [2, outputs]: between these lie the states that give it at level 0
    parts: Array  # the channel that it belongs to
    pattern: Array  # the channel of each position


@dataclass(frozen=True)
class TabulatedNoise(Noise):
    """The level is added to the state, whose quantile is then the output's. Level 0 is the channel itself."""

    channel: Channel

    @cached_property
    def _table(self) -> _Table:
        channels, pattern = self.channel._parts(self.n)
        columns: list[Array] = []
        for part, (llrs, log_masses) in enumerate(map(outputs, channels)):
            order = np.argsort(llrs, kind="stable")
            inner = np.minimum(ndtri(np.minimum(np.cumsum(np.exp(log_masses[order]))[:-1], 1)), _FAR)
            columns.append(np.array([llrs[order], [-_FAR, *inner], [*inner, _FAR], np.full(len(llrs), part)]))
        rows = np.hstack(columns)
        return _Table(rows[0], rows[1:3], rows[3].astype(np.int64), pattern)

    def observed(self, codewords: Array, states: Array, level: float, labels: Constellation | None) -> Observation:
        llrs = self._llrs(level)
        given = np.where(abs(llrs) < _CERTAIN, llrs, np.copysign(np.inf, llrs)).astype(np.float32)
        return self.channel._observed(codewords, given[self._outputs(states, level)], labels)

    def toward(self, rng: np.random.Generator, codewords: Array, words: Array, level: float) -> Array:
        states, (frames, positions) = self.draw(rng, len(words)), np.nonzero(words)
        low, high = ndtr(self._table.cells[:, self._tilted(rng, positions, level)] - level)
        states[frames, 0, positions] = np.clip(ndtri(rng.uniform(low, high)), -_FAR, _FAR)
        return states

    def llrs(self, changes: Array, codewords: Array, states: Array, level: float) -> Array:
        return self._llrs(level).astype(np.float32)[self._outputs(states, level).T[changes[0]]]

    def log_bhattacharyya(self, changes: Array, codewords: Array, level: float) -> Array:
        totals = np.bincount(self._table.parts, self._tilted_masses(level))
        return np.log(totals)[self._table.pattern[changes[0]], None]

    def pair_error(self, words: Words, level: float) -> float:
        """By importance sampling, within about 1%."""
        positions = words.changes[0][words.incidence.indices, None].repeat(-(-_PAIR_DRAWS // words.incidence.nnz), 1)
        drawn = self._tilted(np.random.default_rng(0), positions, level)
        llrs = np.add.reduceat(self._llrs(level)[drawn], words.incidence.indptr[:-1])
        bounds = np.exp(words.incidence @ self.log_bhattacharyya(words.changes, words.bits, level))
        return float((bounds * np.exp(np.minimum(llrs, 0) / 2) * np.where(abs(llrs) < _TIE, 0.5, llrs < 0)).mean())

    def _llrs(self, level: float) -> Array:
        return self._table.llrs

    def _outputs(self, states: Array, level: float) -> Array:
        """One search serves all channels, since each is moved to a stretch of its own."""
        table = self._table
        shifted = np.clip(states[:, 0] + level, -_FAR, _FAR - 1) + 2 * _FAR * table.pattern
        return np.searchsorted(table.cells[0] + 2 * _FAR * table.parts, shifted, "right") - 1

    def _tilted_masses(self, level: float) -> Array:
        low, high = ndtr(self._table.cells - level)
        return (high - low) * np.exp(np.minimum(-self._llrs(level) / 2, 350)) + 1e-300

    def _tilted(self, rng: np.random.Generator, positions: Array, level: float) -> Array:
        """Outputs under those masses. Channel i takes up [i, i + 1) of their running sum."""
        table, masses = self._table, self._tilted_masses(level)
        running = np.cumsum(masses / np.bincount(table.parts, masses)[table.parts])
        return np.searchsorted(running[:-1], table.pattern[positions] + rng.random(positions.shape), "right")


@dataclass(frozen=True)
class BinaryNoise(TabulatedNoise):
    """That of every BSC, or of every BEC. p is the normal tail beyond the level, and the receiver knows it."""

    @cached_property
    def _table(self) -> _Table:
        cells = np.array([[-_FAR, 0], [0, 2 * _FAR]])
        return _Table(np.array([0, _CERTAIN]), cells, np.zeros(2, np.int64), np.zeros(self.n, np.int64))

    def _llrs(self, level: float) -> Array:
        size = abs(log_ndtr(level) - log_ndtr(-level))
        return np.array([-size, size]) if isinstance(self.channel, BSC) else self._table.llrs

    def _outputs(self, states: Array, level: float) -> Array:
        return (states[:, 0] >= -level).view(np.uint8)
