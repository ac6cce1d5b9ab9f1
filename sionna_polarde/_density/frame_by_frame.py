"""The Gaussian approximation for many frames at once, each with its own channel at every position.

It is too rough for an error rate, but it tells which frame is how much worse than which, for the very places where the
code has their fades.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np
from scipy.special import logit

from .._channels import gains
from .._codes import Constellation, Levels
from .._support import Array
from .evolution import evolve
from .models.gaussian_approximation import PERFECT, USELESS, GaussianModel
from .mother_code import MotherCode


def log_means(doubts: Array) -> Array:
    """ln of the mean of the normal LLR that leaves such a doubt, which is 1 less the capacity."""
    return np.interp(-logit(doubts), *_normal_curve())


def columns_of_frames(mother: MotherCode, of_sent_bits: Array, wanted: Array) -> Iterator[tuple[Array, Array]]:
    """From `log_means` [n, frames] to batches of the wanted columns, with theirs as [columns, rows, frames]."""
    model, frames = GaussianModel(), of_sent_bits.shape[1]
    model.row_bytes *= frames
    channels = np.vstack([of_sent_bits, np.full((1, frames), USELESS), np.full((1, frames), PERFECT)])
    root = mother.arrange(model, channels, np.arange(mother.n))
    for columns, _, (rows, members) in evolve(model, root, mother.kernels, wanted):
        yield columns, rows[np.broadcast_to(members, (len(columns), mother.column_length))]


@cache
def _normal_curve() -> tuple[Array, Array]:
    """An axis of QPSK has an LLR of the mean 2 Es/N0."""
    odds, first = np.unique(-logit(gains.doubt_curves(Levels(Constellation.qam(2)), False)[:, 0]), return_index=True)
    logs = np.log(2) + gains.SNRS_DB[first] * np.log(10) / 10
    return np.append(odds[0] - 30, odds), np.append(logs[0] - 30, logs)
