"""The paper's model of a bit channel: its LLR density, quantized to the grid.

It follows the exact check-node rule in floating point. A decoder with quantized messages is modelled in `minsum`.

Sources: R. Mori and T. Tanaka, "Performance of polar codes with the construction using density evolution", IEEE
Communications Letters 13(7), 2009. G. Bonik, S. Goreinov and N. Zamarashkin, arXiv:1207.4343, 2012.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache, reduce

import numpy as np
from scipy import fft
from scipy.special import logsumexp

from ..._channels import Channel
from ..._support import Array, parallel
from ..grid import Grid
from . import convolution, tails
from .erasure import CERTAIN
from .sampled import sampled_density

# A row off the grid holds no density. It is either perfect or useless next to any row that has one.
ROW = np.dtype([("log_error", float), ("log_z", float), ("on_grid", bool), ("density", object)], align=True)
_USELESS = tails.LOG_HALF - 1e-11
_BATCH_BYTES = 2**18


class GridModel:
    def __init__(self, grid: Grid, seed: int | None) -> None:
        """seed is None if no kernel needs sampling."""
        self.grid, self.seed = grid, seed
        self.name = "density evolution" if seed is None else f"density evolution with sampling (seed {seed})"
        self.row_bytes = 8 * (2 * grid.Q + 1)

    def start(self, channels: Sequence[Channel]) -> Array:
        grid = self.grid
        rows = self.off_grid(*np.array([channel._log_error_and_bhattacharyya() for channel in channels]).T)
        for i in np.flatnonzero(self._fits(rows)).tolist():
            magnitudes, weights = channels[i]._magnitudes(grid.step, grid.A)
            rows["density"][i] = convolution.project(grid, magnitudes, weights, channels[i]._wrong(magnitudes))
            rows["on_grid"][i] = True
        return rows

    def check_node(self, a: Array, b: Array) -> Array:
        rows = self.off_grid(*tails.check_node(a, b))
        self._convolve(convolution.check_node, a, b, rows, "log_z")
        return rows

    def variable_node(self, a: Array, b: Array) -> Array:
        rows = self.off_grid(*tails.variable_node(a, b))
        self._convolve(convolution.variable_node, a, b, rows, "log_error")
        return rows

    def marginal(self, words: Array, inputs: Sequence[Array]) -> Array:
        def add(a: Array, b: Array) -> Array:
            return self.off_grid(*tails.variable_node(a, b))

        supports = (np.flatnonzero(word).tolist() for word in words[words[:, 0] == 1, 1:])
        competitors = np.array([reduce(add, (inputs[j] for j in support)) for support in supports])
        rows = self.off_grid(*(logsumexp(competitors[name], axis=0) for name in ("log_error", "log_z")))

        def batch(chosen: Array) -> None:
            for i in chosen:
                given = self.densities(np.array([channels[i] for channels in inputs], ROW))
                density = sampled_density(self.grid, words, given, self.seed or 0)
                rows[i] = *(self.measure(density[None], name)[0] for name in ("log_error", "log_z")), True, density

        # The union bound above serves for rows that are too good for the grid.
        likeliest = competitors[competitors["log_error"].argmax(axis=0), np.arange(len(rows))]
        self.in_batches(batch, np.flatnonzero(self._fits(likeliest)))
        return rows

    def log_error(self, rows: Array) -> Array:
        return rows["log_error"]

    badness = log_error

    def mix(self, rows: Array, members: Array, shares: Array) -> Array:
        mixed = self.off_grid(*(logsumexp(rows[name][members], b=shares, axis=1) for name in ("log_error", "log_z")))
        for i in np.flatnonzero(self._fits(mixed)):
            mixed["density"][i] = shares[i] @ self.densities(rows[members[i]])
            mixed["on_grid"][i] = True
        return mixed

    def log_pair_errors(self, rows: Array, longest: int) -> Array:
        """A sum of w LLRs is a power of the tilted spectrum, and its error probability an inner product."""
        logs = tails.log_pair_errors(rows, longest)
        size, probe = _error_probe(self.grid)

        def batch(chosen: Array) -> None:
            tilted = np.zeros((len(chosen), size))
            tilted[:, 1 : 2 * self.grid.Q] = (self.densities(rows[chosen]) * convolution.tilt(self.grid))[:, 1:-1]
            z = np.maximum(tilted.sum(axis=1, keepdims=True), 1e-300)
            power = spectrum = fft.rfft(np.roll(tilted / z, -self.grid.Q, axis=1))
            for w in range(2, longest + 1):
                power = power * spectrum
                fraction = np.maximum(np.einsum("ij,j->i", power, probe).real, 1e-12)
                logs[chosen, w - 1] = w * np.log(z[:, 0]) + np.log(fraction)

        self.in_batches(batch, np.flatnonzero(rows["on_grid"]))
        return np.minimum(logs, tails.LOG_HALF)

    def density(self, rows: Array) -> tuple[Array, Array]:
        return self.grid.step * np.arange(-self.grid.Q, self.grid.Q + 1), self.densities(rows[:1])[0]

    def off_grid(self, log_error: Array, log_z: Array) -> Array:
        rows = np.zeros(len(log_error), ROW)
        rows["log_error"] = np.clip(log_error, -CERTAIN, tails.LOG_HALF)
        rows["log_z"] = np.clip(log_z, -CERTAIN, 0)
        return rows

    def densities(self, rows: Array) -> Array:
        q = self.grid.Q
        if len(rows) and rows["on_grid"].all():
            return np.concatenate(rows["density"].tolist()).reshape(len(rows), -1)
        stacked = np.zeros((len(rows), 2 * q + 1))
        for target, (log_error, _, on_grid, density) in zip(stacked, rows.tolist(), strict=True):
            if on_grid:
                target[:] = density
            else:
                target[q if log_error >= _USELESS else 2 * q] = 1
        return stacked

    def in_batches(self, batch: Callable[[Array], None], chosen: Array) -> None:
        size = max(2, _BATCH_BYTES // self.row_bytes)

        def task(start: int, stop: int) -> None:
            for first in range(start, stop, size):
                batch(chosen[first : min(first + size, stop)])

        parallel.split(task, len(chosen), max(1, size // 2))

    def measure(self, densities: Array, name: str) -> Array:
        q = self.grid.Q
        if name == "log_error":
            value = np.minimum(densities[:, :q].sum(axis=1) + densities[:, q] / 2, 0.5)
        else:  # the top cell stands for all larger LLRs, whose share of Z mirrors that of the bottom cell
            value = np.einsum("ij,j->i", densities[:, :-1], convolution.tilt(self.grid)[:-1])
        return np.log(np.clip(value, 1e-300, 1))

    def _fits(self, rows: Array) -> Array:
        """Saturation at -A puts a floor near exp(-A) under the error probabilities on the grid."""
        return (rows["log_error"] > -self.grid.A) & (rows["log_error"] < _USELESS)

    def _convolve(self, convolve: Callable[..., Array], a: Array, b: Array, rows: Array, inexact: str) -> None:
        """Put rows on the grid where they fit, and replace the figure that `tails` only estimates."""
        fits = self._fits(rows)
        for kept, other in ((a, b), (b, a)):  # a partner off the grid either decides the result or changes nothing
            unchanged = fits & kept["on_grid"] & ~other["on_grid"]
            rows["density"][unchanged], rows["on_grid"][unchanged] = kept["density"][unchanged], True

        def batch(chosen: Array) -> None:
            g = self.densities(a[chosen])
            results = convolve(self.grid, g, g if a is b else self.densities(b[chosen]))
            rows[inexact][chosen], rows["on_grid"][chosen] = self.measure(results, inexact), True
            for i, density in zip(chosen, results, strict=True):
                rows["density"][i] = density

        self.in_batches(batch, np.flatnonzero(fits & ~rows["on_grid"]))


@lru_cache(maxsize=8)
def _error_probe(grid: Grid) -> tuple[int, Array]:
    """An FFT length, and the weights that take a tilted density's half spectrum to its error probability."""
    size = 2 * fft.next_fast_len(2 * grid.Q, real=True)
    undo = np.exp(-0.5 * grid.step * np.arange(size))
    undo[0], undo[size // 2 :] = 0.5, 0
    probe = 2 * fft.rfft(undo) / size
    probe[[0, -1]] /= 2
    return size, probe
