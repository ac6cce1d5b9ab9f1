"""Kernel bits that have no formula, the paper's open case: sample the inputs and marginalise each sample.

Half of each input's samples come from its tilted density, where errors happen, and are weighted back. So a
density keeps a tail far below one over the number of samples.
"""

from functools import lru_cache

import numpy as np

from ..._support import Array
from ..grid import Grid
from .convolution import project, tilt

_LOG2_SAMPLES = 14


def sampled_density(grid: Grid, words: Array, inputs: Array, seed: int) -> Array:
    """inputs [coordinates, 2Q + 1] are densities; words hold the bit, then those coordinates."""
    tilted = inputs * tilt(grid)
    proposals = (inputs + tilted / tilted.sum(axis=1, keepdims=True)) / 2
    cumulative = np.cumsum(proposals, axis=1)
    uniform = _points(len(inputs), seed) * cumulative[:, -1:]
    cells = np.array([np.searchsorted(*pair, side="right") for pair in zip(cumulative, uniform, strict=True)])
    weights = (np.take_along_axis(inputs, cells, 1) / np.take_along_axis(proposals, cells, 1)).prod(axis=0)
    llrs = (cells - grid.Q) * grid.step
    likelihoods = []
    for bit in (0, 1):
        costs = np.einsum("wc,cs->ws", words[words[:, 0] == bit, 1:].astype(float), llrs)
        least = costs.min(axis=0)
        likelihoods.append(np.log(np.exp(least - costs).sum(axis=0)) - least)
    return project(grid, np.abs(likelihoods[0] - likelihoods[1]), weights)


@lru_cache(maxsize=16)
def _points(dimensions: int, seed: int) -> Array:
    from scipy.stats import qmc  # slow to import, and rarely needed

    return qmc.Sobol(dimensions, seed=seed).random_base2(_LOG2_SAMPLES).T
