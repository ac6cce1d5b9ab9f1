"""Exponential tilting: what a channel is like in a frame whose information density is higher than usual, or lower.

That density is the sum of i = ln 2W(y|x) / (W(y|0) + W(y|1)) over its positions. Weighting each output by exp(θ·i)
moves its mean, and gives a symmetric channel whose LLRs are 1 + θ times as large.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import brentq
from scipy.special import log_expit

from .._support import Array
from .binary import BEC
from .channel import _FAR, Channel
from .parallel_channels import ParallelChannels

_STEP = 0.16  # a continuous channel is cut eight times finer, or more


def outputs(channel: Channel) -> tuple[Array, Array]:
    """The LLRs that can occur, finite and positive where they are right, and their log probabilities."""
    values, weights = channel._magnitudes(_STEP)
    llrs = np.outer([1, -1], np.minimum(values[weights > 0], 1e4)).ravel()
    log_masses = np.tile(np.log(weights[weights > 0]), 2) + log_expit(llrs)
    return llrs[log_masses > -700], log_masses[log_masses > -700]


class Information:
    """The information density of n positions. With s, it is Gallager's: ln 2W(y|x)^s / (W(y|0)^s + W(y|1)^s)."""

    def __init__(self, channel: Channel, n: int, s: float = 1.0) -> None:
        parts, pattern = channel._parts(n)
        self.counts, tables = np.bincount(pattern), [outputs(part) for part in parts]
        self.terms = [(math.log(2) + log_expit(s * llrs), log_masses) for llrs, log_masses in tables]
        self.llrs = [s * llrs for llrs, _ in tables]

    def cumulants(self, theta: float) -> Array:
        """ln E exp(θ·sum), and the sum's mean and variance under that tilt."""
        return self.counts @ [_cumulants(*term, theta) for term in self.terms]


def _cumulants(values: Array, log_masses: Array, theta: float) -> Sequence[float]:
    logs = log_masses + theta * values
    masses = np.exp(logs - logs.max())
    mean = masses @ values / (total := masses.sum())
    return logs.max() + math.log(total), mean, masses @ (values - mean) ** 2 / total


def root(excess: Callable[[float], float], low: float, high: float) -> float:
    """Where a rising function is 0, or else the nearer end."""
    return low if excess(low) >= 0 else high if excess(high) <= 0 else brentq(excess, low, high, xtol=1e-4)


def tilted(channel: Channel, theta: float) -> Channel:
    """The channel with its outputs weighted by exp(θ·i), for θ > -1."""
    if isinstance(channel, ParallelChannels):
        made = {part: tilted(part, theta) for part in set(channel.channels)}
        return ParallelChannels(made[part] for part in channel.channels)
    if isinstance(channel, BEC):
        return BEC(channel.p / (channel.p + (1 - channel.p) * 2**theta))
    return _Tilted(channel, theta)


class _Tilted(Channel):
    def __init__(self, channel: Channel, theta: float) -> None:
        self._channel, self._understatement = channel, 1 + theta

    def llr_magnitudes(self) -> tuple[Array, Array]:
        return self._magnitudes()

    def _magnitudes(self, step: float = _STEP, limit: float = _FAR) -> tuple[Array, Array]:
        (values, weights), power = self._channel._magnitudes(step, limit), self._understatement
        weights = weights * (np.exp(power * log_expit(values)) + np.exp(power * log_expit(-values)))
        return power * values, weights / weights.sum()
