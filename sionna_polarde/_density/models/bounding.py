"""Degraded and upgraded channels, which are provably worse and better than the true bit channels.

A symmetric channel is a mixture of BSCs. A row lists them by falling odds of a wrong sign, each as the mass of its
right and of its wrong output. Merging some makes a worse channel; splitting one between two others that enclose it
makes a better one. docs/method.md has the argument.

Source: I. Tal and A. Vardy, "How to construct polar codes", IEEE Transactions on Information Theory 59(10), 2013.
"""

from collections.abc import Sequence

import numpy as np

from ..._channels.channel import Channel
from ..._support.libraries.compiler import compiled
from ..._support.machine import parallel
from ..._support.types import Array

_compiled = compiled(nogil=True, error_model="numpy")
_index = np.uint64
_RIGHT, _WRONG = range(2)
_LARGEST_LLR = 48.0
_LEAST_MASS = 1e-150  # products stay normal numbers


class BoundingModel:
    def __init__(self, levels: int, upgrades: bool) -> None:
        self.row_bytes, self._upgrades = 16 * (levels + 2), upgrades
        # Small LLRs lie closer, since many of them are added up.
        self._magnitudes = np.append(_LARGEST_LLR * np.linspace(0, 1, levels) ** 2, np.inf)
        self._edges = np.exp(-self._magnitudes)

    def start(self, channels: Sequence[Channel]) -> Array:
        rows = np.zeros((len(channels), len(self._magnitudes) + 1, 2))
        for row, channel in zip(rows, channels, strict=True):
            if channel._is_continuous:
                sums = channel._between(self._magnitudes)
                row[: len(sums)] = sums
                if self._upgrades:
                    _split(np.ascontiguousarray(sums), self._edges, row)
            else:  # as a sum with a useless channel
                values, weights = channel._magnitudes()
                order = np.argsort(values)
                odds = np.exp(-values[order])
                given = np.column_stack([np.ones_like(odds), odds]) * (weights[order] / (1 + odds))[:, None]
                _combine(np.full((1, 2), 0.5), given, False, True, self._upgrades, self._edges, row)
        return rows

    def check_node(self, a: Array, b: Array) -> Array:
        return self._each(a, b, is_sum=False)

    def variable_node(self, a: Array, b: Array) -> Array:
        return self._each(a, b, is_sum=True)

    def log_error(self, rows: Array) -> Array:
        return np.log(np.maximum(rows[:, :, _WRONG].sum(axis=1), 1e-300))

    badness = log_error

    def _each(self, a: Array, b: Array, is_sum: bool) -> Array:
        rows = np.empty_like(a)

        def task(start: int, stop: int) -> None:
            for i in range(start, stop):
                _combine(a[i], b[i], a is b, is_sum, self._upgrades, self._edges, rows[i])

        parallel.split(task, len(rows), 1)
        return rows


@_compiled
def _combine(a: Array, b: Array, same: bool, is_sum: bool, upgrades: bool, edges: Array, out: Array) -> None:
    """An upgrade splits onto the merged BSCs themselves, which keeps the ties of a discrete channel."""
    a, b = _in_use(a), _in_use(b)
    sums = _gather(a, b, same, is_sum, edges)
    out[:] = 0
    out[: len(sums)] = sums
    if upgrades:
        merged = _in_use(sums)
        edges = np.concatenate((np.ones(1), merged[:, _WRONG] / merged[:, _RIGHT], np.zeros(1)))
        edges = np.sort(np.minimum(edges, 1))[::-1].copy()
        _split(_gather(a, b, same, is_sum, edges), edges, out)
    out /= out.sum()  # an error in the total would double with every stage


@_compiled
def _in_use(row: Array) -> Array:
    return row[row[:, _RIGHT] > _LEAST_MASS]


@_compiled
def _gather(a: Array, b: Array, same: bool, is_sum: bool, edges: Array) -> Array:
    """The masses of all outputs whose odds lie between each two edges, which fall from 1 to 0."""
    sums = np.zeros((len(edges) - 1, 2))
    for i in range(len(a)):
        first = i if same else 0
        right, wrong = a[i, _RIGHT], a[i, _WRONG]
        if is_sum:
            _bin(b, first, same, right, 0.0, 0.0, wrong, edges, sums)
            _bin(b, first, same, wrong, 0.0, 0.0, right, edges, sums)
        else:
            _bin(b, first, same, right, wrong, wrong, right, edges, sums)
    return sums


@_compiled
def _bin(b: Array, first: int, same: bool, p: float, q: float, r: float, s: float, edges: Array, sums: Array) -> None:
    """Each of b's BSCs (x, y) gives one of masses px + qy and rx + sy. The next seldom falls far from the last."""
    place, last = 0, len(sums) - 1
    for j in range(first, len(b)):
        x, y = b[_index(j), _RIGHT], b[_index(j), _WRONG]
        twice = 2.0 if same and j > first else 1.0
        one, other = twice * (p * x + q * y), twice * (r * x + s * y)
        right, wrong = max(one, other), min(one, other)
        while place < last and wrong < edges[_index(place + 1)] * right:
            place += 1
        while place > 0 and wrong > edges[_index(place)] * right:
            place -= 1
        sums[_index(place), _RIGHT] += right
        sums[_index(place), _WRONG] += wrong


@_compiled
def _split(sums: Array, edges: Array, out: Array) -> None:
    """Onto the BSCs with the edges' odds, so that both masses are kept."""
    out[:] = 0
    for i in range(len(sums)):
        right, high, low = sums[i, _RIGHT], edges[i], edges[i + 1]
        at_high = min(max((sums[i, _WRONG] - low * right) / (high - low), 0.0), right) if high > low else right
        out[i, _RIGHT] += at_high
        out[i + 1, _RIGHT] += right - at_high
    out[: len(edges), _WRONG] = out[: len(edges), _RIGHT] * edges
