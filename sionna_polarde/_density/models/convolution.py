"""The paper's two convolutions on the grid. A density is a row of 2Q + 1 masses; index Q is LLR 0.

Source: G. Bonik, S. Goreinov and N. Zamarashkin, arXiv:1207.4343, 2012.
"""

import math
from functools import lru_cache

import numpy as np
from scipy import fft

from ..._support.libraries.compiler import compiled
from ..._support.types import Array
from ..grid import Grid

_compiled = compiled(nogil=True, error_model="numpy")
_index = np.uint64
# Rounding to the nearest cell erases an LLR below half a step, and a long code lives on sums of those.
# Below this magnitude a cell's mass is instead shared between two cells so that E[tanh^2(L/2)] is kept.
SMALL_LLR = 0.5
_FFT_NOISE = 4e-15


def project(grid: Grid, magnitudes: Array, weights: Array, wrong: Array | None = None) -> Array:
    """The grid density of a channel. wrong is the chance of the wrong sign, if the LLRs are not true ones."""
    cells = np.floor(np.minimum(magnitudes, grid.A) / grid.step + 0.5).astype(np.int64)
    wrong = np.exp(-np.logaddexp(0, magnitudes)) if wrong is None else wrong
    sums = np.array([np.bincount(cells, weights * w, grid.Q + 1) for w in (1 - wrong, wrong, (1 - 2 * wrong) ** 2)])
    density = np.empty(2 * grid.Q + 1)
    _assemble(sums, _node_powers(grid, SMALL_LLR), density)
    return density


def check_node(grid: Grid, g: Array, h: Array, small_llr: float = SMALL_LLR) -> Array:
    """Row by row, the density of a ⊞ b in O(Q·M(δ)). With small_llr = 0 it is the paper's algorithm 2."""
    out = np.empty_like(g)
    _check_node(_band_starts(grid), _node_powers(grid, small_llr), g, h, g is h, out)
    return out


def variable_node(grid: Grid, g: Array, h: Array) -> Array:
    """Row by row, the density of a + b: the paper's algorithm 1.

    Tilting by exp(-x/2) commutes with convolution and puts the peak at 0, so that the FFT's rounding error
    is small next to the error probability and not only next to 1.
    """
    size = fft.next_fast_len(3 * grid.Q + 1, real=True)  # what wraps around misses the cells that are kept
    spectrum = fft.rfft(g * tilt(grid), size)
    spectrum *= spectrum if g is h else fft.rfft(h * tilt(grid), size)
    out = np.empty_like(g)
    _saturate(fft.irfft(spectrum, size, overwrite_x=True), tilt(grid), g, h, out)
    return out


@lru_cache(maxsize=8)
def tilt(grid: Grid) -> Array:
    return np.exp(-0.5 * grid.step * np.arange(-grid.Q, grid.Q + 1))


@lru_cache(maxsize=8)
def _node_powers(grid: Grid, small_llr: float) -> Array:
    """tanh^2(x/2) at the nodes of the small cells and two more."""
    cells = min(math.ceil(small_llr / grid.step), grid.Q - 1)
    return np.tanh(0.5 * grid.step * np.arange(cells + 2)) ** 2


@lru_cache(maxsize=4)
def _band_starts(grid: Grid) -> Array:
    starts = np.empty((grid.Q + 1, grid.band + 1), np.uint32)
    _find_band_starts(grid.step, starts)
    return starts


@_compiled
def _find_band_starts(step: float, starts: Array) -> None:
    """starts[i, d] is the first j >= i for which i ⊞ j lands in cell i - d or above."""
    cells, band = starts.shape
    for i in range(cells):
        for drop in range(band):
            # a ⊞ b = c  solves to  b = c + ln((1 - e^-(a+c)) / (1 - e^-(a-c)))
            c = (i - drop - 0.5) * step
            b = c + math.log(math.expm1(-i * step - c) / math.expm1(c - i * step)) if c > 0 else 0.0
            starts[i, drop] = min(max(math.ceil(b / step), i), cells)


@_compiled
def _assemble(sums: Array, powers: Array, density: Array) -> None:
    """sums: per magnitude the positive mass, the negative mass and the mass times tanh^2(L/2)."""
    q, small = sums.shape[1] - 1, len(powers) - 2
    density[:] = 0
    for cell in range(small, q + 1):
        density[q + cell] += sums[0, cell]
        density[q - cell] += sums[1, cell]
    for cell in range(small):
        mass = sums[0, cell] + sums[1, cell]
        if mass > 0:
            power = min(max(sums[2, cell] / mass, 0.0), powers[-1])
            below = 0
            while powers[below + 1] < power:
                below += 1
            share = (power - powers[below]) / (powers[below + 1] - powers[below])
            for node, part in ((below, mass * (1 - share)), (below + 1, mass * share)):
                density[q + node] += part * (1 + math.sqrt(powers[node])) / 2
                density[q - node] += part * (1 - math.sqrt(powers[node])) / 2
    density *= 1 / density.sum()  # an error in the total would double with every stage


@_compiled
def _fold(density: Array, masses: Array, tails: Array) -> None:
    """The three sums of _assemble for each magnitude, and for all magnitudes from it up."""
    q = len(density) // 2
    positive = negative = power = 0.0
    for i in range(q, -1, -1):
        plus, minus = (density[q + i], density[q - i]) if i else (density[q] / 2, density[q] / 2)
        own = (plus - minus) ** 2 / (plus + minus) if plus + minus > 0 else 0.0
        positive, negative, power = positive + plus, negative + minus, power + own
        masses[i, 0], masses[i, 1], masses[i, 2] = plus, minus, own
        tails[i, 0], tails[i, 1], tails[i, 2] = positive, negative, power


@_compiled
def _pair_with_larger(starts: Array, small: int, own: Array, other: Array, tails: Array, sums: Array) -> None:
    """Add the pairs in which `own` has the smaller magnitude; equal magnitudes count half."""
    for i in range(len(starts)):
        plus, minus, power = own[i, 0], own[i, 1], own[i, 2]
        if plus + minus == 0:
            continue
        above_plus = above_minus = above_power = 0.0
        for drop in range(starts.shape[1]):
            j, cell = starts[i, drop], _index(i - drop)
            tail_plus, tail_minus, tail_power = tails[j, 0], tails[j, 1], tails[j, 2]
            if j == i:
                tail_plus -= other[i, 0] / 2
                tail_minus -= other[i, 1] / 2
                tail_power -= other[i, 2] / 2
            same, opposite = tail_plus - above_plus, tail_minus - above_minus
            sums[0, cell] += plus * same + minus * opposite
            sums[1, cell] += plus * opposite + minus * same
            if i - drop < small:
                sums[2, cell] += power * (tail_power - above_power)
            if j == i:
                break
            above_plus, above_minus, above_power = tail_plus, tail_minus, tail_power


@_compiled
def _check_node(starts: Array, powers: Array, g: Array, h: Array, same: bool, out: Array) -> None:
    cells = len(starts)
    masses, tails, sums = np.empty((2, cells, 3)), np.zeros((2, cells + 1, 3)), np.empty((3, cells))
    for row in range(len(g)):
        sums[:] = 0
        _fold(g[row], masses[0], tails[0])
        if same:  # half of all pairs, which the normalisation makes whole
            _pair_with_larger(starts, len(powers) - 2, masses[0], masses[0], tails[0], sums)
        else:
            _fold(h[row], masses[1], tails[1])
            for a, b in ((0, 1), (1, 0)):
                _pair_with_larger(starts, len(powers) - 2, masses[a], masses[b], tails[b], sums)
        _assemble(sums, powers, out[row])


@_compiled
def _saturate(tilted: Array, weights: Array, g: Array, h: Array, out: Array) -> None:
    """Undo the tilt, and collect in the two end cells what lies beyond them."""
    q = len(weights) // 2
    for row in range(len(g)):
        peak = 0.0
        for i in range(q, 3 * q + 1):
            peak = max(peak, tilted[row, _index(i)])
        lowest = below = 0.0
        for i in range(q + 1):
            below += h[row, i]
            lowest += g[row, _index(q - i)] * below
        total = out[row, 0] = lowest
        for i in range(1, 2 * q):
            value = tilted[row, _index(q + i)]
            mass = value * weights[_index(2 * q - i)] if value > _FFT_NOISE * peak else 0.0
            out[row, _index(i)] = mass
            total += mass
        out[row, 2 * q] = max(1 - total, 0.0)
