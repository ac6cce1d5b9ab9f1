"""Density evolution for min-sum, in floating or fixed point. These messages are not true LLRs, and have no symmetry.

A density lives on the multiples of a step. Minima and sums of multiples are multiples, so both nodes are exact; a
density that outgrows the grid loses its negligible tails, and if need be doubles its step.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import log_expit

from ..._channels import Channel
from ..._engine import FixedPoint
from ..._support import Array
from ..grid import Grid
from .erasure import ErasureModel
from .model import SHORTENED

# The Bhattacharyya recursion ranks the rows whose error is too small to tell.
ROW = np.dtype([("log_error", float), ("bhattacharyya", float), ("density", object)], align=True)
_LEAST_MASS = 1e-150  # products stay normal numbers
_LEAST_LOG_ERROR = -280.0
_RANKING = ErasureModel("")


@dataclass(frozen=True)
class _Density:
    masses: Array  # at -reach..reach steps
    step: float
    certain: float = 0.0  # the mass that no sum can make negative

    @property
    def reach(self) -> int:
        return len(self.masses) // 2

    @property
    def error(self) -> float:
        return float(self.masses[: self.reach].sum() + self.masses[self.reach] / 2)

    def on(self, step: float, reach: int) -> Array:
        """The masses on another lattice, each shared between its two neighbours. Its ends take what lies beyond."""
        places = np.clip(np.arange(-self.reach, self.reach + 1) * (self.step / step), -reach, reach) + reach
        below = places.astype(np.int64)
        upper = self.masses * (places - below)
        shared = np.bincount(below, self.masses - upper, 2 * reach + 2) + np.bincount(below + 1, upper, 2 * reach + 2)
        return shared[:-1]


class MinSumModel:
    def __init__(self, grid: Grid, fixed: FixedPoint | None) -> None:
        self.grid, self.fixed = grid, fixed
        self.name = "density evolution for " + ("min-sum" if fixed is None else repr(fixed))
        self.row_bytes = 8 * (grid.Q + 1)
        self._cells = max(grid.Q // 2, 127)
        self._saturation = math.inf if fixed is None else fixed._saturation

    def start(self, channels: Sequence[Channel]) -> Array:
        if self.fixed is None:
            unit = _most_likely_magnitude(channels[0])  # so that a BSC's ties stay ties
            densities = [self._of_floats(channel, unit) for channel in channels]
        else:
            densities = [self._of_integers(channel, self.fixed) for channel in channels]
        return self._rows(densities, _RANKING.start(channels))

    def check_node(self, a: Array, b: Array) -> Array:
        return self._each(self._min_sum, _RANKING.check_node, a, b)

    def variable_node(self, a: Array, b: Array) -> Array:
        return self._each(lambda g, h: self._sum(g, h, self._saturation), _RANKING.variable_node, a, b)

    def marginal(self, words: Array, inputs: Sequence[Array]) -> Array:
        raise ValueError("min-sum is modelled for kernels with a formula for every bit")

    def log_error(self, rows: Array) -> Array:
        return rows["log_error"]

    badness = log_error

    def mix(self, rows: Array, members: Array, shares: Array) -> Array:
        mixed = []
        for own, weights in zip(members, shares, strict=True):
            numbers, places = np.unique(own[weights > 0], return_inverse=True)
            parts, weights = rows["density"][numbers], np.bincount(places, weights[weights > 0])
            step, reach = self._lattice(parts, max(part.reach * part.step for part in parts))
            certain = weights @ [part.certain for part in parts]
            mixed.append(_Density(weights @ [part.on(step, reach) for part in parts], step, certain))
        return self._rows(mixed, _RANKING.mix(rows["bhattacharyya"], members, shares))

    def log_pair_errors(self, rows: Array, longest: int) -> Array:
        """A column's costs do not saturate."""
        errors = np.zeros((len(rows), longest))
        for own, density in zip(errors, rows["density"], strict=True):
            total = density
            for weight in range(longest):
                own[weight], total = total.error, self._sum(total, density, math.inf)
        return _logs(errors, _RANKING.log_pair_errors(rows["bhattacharyya"], longest))

    def density(self, rows: Array) -> tuple[Array, Array]:
        own = rows["density"][0]
        llrs = own.step * np.arange(-own.reach, own.reach + 1)
        return np.append(llrs, np.inf), np.append(own.masses, own.certain)

    def _rows(self, densities: list[_Density], bhattacharyya: Array) -> Array:
        rows = np.zeros(len(densities), ROW)
        rows["density"], rows["bhattacharyya"] = densities, bhattacharyya
        rows["log_error"] = _logs(np.array([density.error for density in densities]), log_expit(bhattacharyya))
        return rows

    def _each(self, node: Callable[..., _Density], ranking: Callable[..., Array], a: Array, b: Array) -> Array:
        return self._rows(list(map(node, a["density"], b["density"])), ranking(a["bhattacharyya"], b["bhattacharyya"]))

    def _of_integers(self, channel: Channel, fixed: FixedPoint) -> _Density:
        if channel is SHORTENED:
            return self._trimmed(np.eye(1, 2 * int(self._saturation) + 1, 2 * int(self._saturation))[0], 1.0, 0.0)
        stated, *sides = _signed(channel, 1 / fixed._scale, fixed._limit / fixed._scale)
        return self._trimmed(_binned(fixed._quantized(stated[None])[0][0].astype(float), *sides), 1.0, 0.0)

    def _of_floats(self, channel: Channel, unit: float) -> _Density:
        stated, right, wrong = _signed(channel)
        matters = (wrong > 0) & (wrong >= math.exp(-self.grid.A) * wrong.max())
        largest = stated[matters].max(initial=0) or unit
        step, kept = unit * 2.0 ** math.ceil(math.log2(largest / unit / self._cells)), stated <= largest
        return self._trimmed(_binned(stated[kept] / step, right[kept], wrong[kept]), step, right[~kept].sum())

    def _lattice(self, parts: Any, largest: float) -> tuple[float, int]:
        """The finest of their steps, or a double of it, that reaches so far."""
        step = min((part.step for part in parts if part.reach), default=parts[0].step)
        while largest > self._cells * step:
            step *= 2
        return step, math.ceil(largest / step - 1e-9)

    def _min_sum(self, g: _Density, h: _Density) -> _Density:
        own, other = g.reach * g.step, h.reach * h.step
        step, reach = self._lattice((g, h), max(min(own, other), own * (h.certain > 0), other * (g.certain > 0)))
        sides = []
        for density in (g, h):
            masses = density.on(step, reach)
            at = np.array([masses[reach:], masses[reach::-1]])
            at[:, 0] /= 2
            above = np.cumsum(at[:, ::-1], axis=1)[:, ::-1] - at / 2  # an equal magnitude counts half
            above[0] += density.certain
            sides.append((at, above))
        pairs = sides[0][0][:, None] * sides[1][1] + sides[1][0][:, None] * sides[0][1]
        masses = _two_sided(pairs[0, 0] + pairs[1, 1], pairs[0, 1] + pairs[1, 0])
        return self._trimmed(masses, step, g.certain * h.certain)

    def _sum(self, g: _Density, h: _Density, saturation: float) -> _Density:
        step = self._lattice((g, h), max(g.reach * g.step, h.reach * h.step))[0]
        a, b = (x.masses if x.step == step else x.on(step, math.ceil(x.reach * x.step / step)) for x in (g, h))
        sums = np.convolve(a, b)
        if len(sums) // 2 * step > saturation:
            sums = _Density(sums, step).on(step, round(saturation / step))
        return self._trimmed(sums, step, g.certain + h.certain * (1 - g.certain))

    def _trimmed(self, masses: Array, step: float, certain: float) -> _Density:
        masses = np.where(masses < _LEAST_MASS, 0, masses)
        middle, used = len(masses) // 2, np.flatnonzero(masses)
        reach = max(middle - used[0], used[-1] - middle) if len(used) else 0
        if reach > self._cells or self.fixed is None:
            below = np.cumsum(masses[: middle + 1])
            reach = min(reach, middle - int(np.searchsorted(below, math.exp(-self.grid.A) * below[-1], "right")) + 1)
            certain += masses[middle + reach + 1 :].sum()
        masses = masses[middle - reach : middle + reach + 1]
        total = masses.sum() + certain  # an error in it would double with every stage
        density = _Density(masses / total, step, certain / total)
        step, reach = self._lattice([density], reach * step)
        return density if step == density.step else _Density(density.on(step, reach), step, density.certain)


def _signed(channel: Channel, *cells: float) -> tuple[Array, Array, Array]:
    """The magnitudes that the receiver states, and the chance of each with the right and with the wrong sign."""
    values, weights = channel._magnitudes(*cells)
    wrong = weights * channel._wrong(values)
    return values / channel._understatement, weights - wrong, wrong


def _most_likely_magnitude(channel: Channel) -> float:
    stated, right, _ = _signed(channel)
    usable = (stated > 0) & (stated < np.inf)
    return float(stated[usable][right[usable].argmax()]) if usable.any() else 1.0


def _binned(magnitudes: Array, right: Array, wrong: Array) -> Array:
    return _two_sided(*(np.bincount(np.rint(magnitudes).astype(np.int64), side, 1) for side in (right, wrong)))


def _two_sided(right: Array, wrong: Array) -> Array:
    return np.concatenate([wrong[:0:-1], right[:1] + wrong[:1], right[1:]]).astype(float)


def _logs(errors: Array, log_bounds: Array) -> Array:
    logs = np.log(np.clip(errors, _LEAST_MASS, 1))
    return np.where(logs > _LEAST_LOG_ERROR, logs, _LEAST_LOG_ERROR + np.minimum(log_bounds, 0))
