"""The union bound of a column code whose rows see different channels.

The weight distribution no longer tells it: a light word may lie on the worst rows. But a competitor's chance to win is
an integral over a product of its rows' transforms, and the trellis sums such products over all competitors at once.
"""

from collections.abc import Sequence

import numpy as np
from scipy import fft

from .._codes.columns.column_code import ColumnCode
from .._support.libraries.compiler import compiled
from .._support.types import Array
from .column_error import competitor_trellis

_MOST_CELLS = 1024  # on each side of 0
_SLACK = 3e-4  # frequencies that add up to this share of the Chernoff bound are bounded, and not computed
_BLOCK = 16
_TILTS = 3 * 200 ** (np.arange(-12, 16) / 15)  # Chernoff parameters times the largest LLR; small ones suit min-sum


def sum_over_competitors(code: ColumnCode, factors: Array) -> Array:
    """For each column of factors [length, cases]: the sum over nonzero words of the product at their ones."""
    return _sum_of_products(*competitor_trellis(code), np.ascontiguousarray(factors, complex))


@np.errstate(all="ignore")  # a steep tilt overflows, and is then not chosen
def union_bound(code: ColumnCode, densities: Sequence[tuple[Array, Array]], rows: Array) -> float:
    """The competitors' chances to win, summed, with ties counted half. rows gives each coordinate its density."""
    masses = _on_one_lattice(densities)
    reach = masses.shape[1] // 2
    cells, thetas = np.arange(-reach, reach + 1), _TILTS / reach
    chernoff = sum_over_competitors(code, (masses @ np.exp(-np.outer(cells, thetas)))[rows]).real
    best = int(np.argmin(np.nan_to_num(chernoff, nan=np.inf)))

    # A sum that wraps around the period only counts for more.
    period = fft.next_fast_len(min(2 * code.length, max(4, _MOST_CELLS // reach)) * reach + 1, real=True)
    tilted = np.zeros((len(masses), period))
    tilted[:, cells] = masses * np.exp(-thetas[best] * cells)
    spectra, untilt = fft.rfft(tilted)[rows], np.exp(-thetas[best] * np.arange(period))
    untilt[0] = 0.5
    probe = fft.rfft(untilt) * np.where(2 * np.arange(period // 2 + 1) % period, 2, 1) / period

    decays = np.sort(np.nan_to_num(np.abs(spectra / spectra[:, :1])), axis=0)[-int(code.d) :].prod(axis=0)
    order = np.argsort(shares := np.abs(probe) * decays)
    small, kept = np.split(order, [np.searchsorted(np.cumsum(shares[order]), _SLACK)])
    total = (sum_over_competitors(code, spectra[:, kept]) @ probe[kept]).real + shares[small].sum() * chernoff[best]
    return float(np.clip(total, 0, chernoff[best]))


def _on_one_lattice(densities: Sequence[tuple[Array, Array]]) -> Array:
    """[densities, cells]. Rounding down favours the competitors, and an infinite LLR lets none win."""
    finite = [(llrs[np.isfinite(llrs)], masses[np.isfinite(llrs)]) for llrs, masses in densities]
    largest = max(llrs[-1] for llrs, _ in finite) or 1.0
    step = min((llrs[1] - llrs[0] for llrs, _ in finite if len(llrs) > 1), default=largest)
    step *= 2 ** max(np.ceil(np.log2(largest / step / _MOST_CELLS) - 1e-9), 0)
    reach = int(np.ceil(largest / step - 1e-9))
    cells = (np.floor(llrs / step + 1e-9).astype(np.int64) + reach for llrs, _ in finite)
    return np.array([np.bincount(own, masses, 2 * reach + 1) for own, (_, masses) in zip(cells, finite, strict=True)])


@compiled(nogil=True)
def _sum_of_products(ends: Array, edges: Array, factors: Array) -> Array:
    length, cases = factors.shape
    sums, results = np.ones((len(ends) - 1, _BLOCK), factors.dtype), np.empty(cases, factors.dtype)
    for first in range(0, cases, _BLOCK):
        count = min(_BLOCK, cases - first)
        for row in range(length):
            for case in range(count):
                sums[row, case] = factors[row, first + case]
        for node in range(length + 1, len(sums)):
            for case in range(count):
                sums[node, case] = 0
            for edge in range(ends[node], ends[node + 1]):
                for case in range(count):
                    sums[node, case] += sums[edges[edge, 0], case] * sums[edges[edge, 1], case]
        for case in range(count):
            results[first + case] = sums[-1, case]
    return results
