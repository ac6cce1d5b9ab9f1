"""A different channel for each position."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .._support import Array
from .channel import _FAR, _FINE_STEP, Channel, check_channel


@dataclass(frozen=True, init=False, repr=False)
class ParallelChannels(Channel):
    """Independent channels that take turns: bit i of a codeword goes through channels[i % len(channels)].

    The `capacity` is the mean of theirs, and `llr_magnitudes` gives the mixture of their distributions.

    Args:
        channels: One channel for each of the n positions, or for each bit level of a QAM symbol.

    Raises:
        ValueError: If there is no channel, or one is itself a `ParallelChannels` or a `SymbolChannel`.
        TypeError: If one is not a `Channel`.

    References:
        G. Caire, G. Taricco and E. Biglieri, "Bit-interleaved coded modulation", IEEE Transactions on Information
        Theory 44(3), 1998.

    Examples:
        >>> from sionna_polarde import BEC
        >>> ParallelChannels([BEC(0.1), BEC(0.5)])
        ParallelChannels(2 channels, capacity=0.7)
    """

    channels: tuple[Channel, ...]

    def __init__(self, channels: Iterable[Channel]) -> None:
        checked = tuple(map(check_channel, channels))
        if not checked or any(isinstance(channel, ParallelChannels) for channel in checked):
            raise ValueError("channels must be one or more plain channels")
        if not all(channel._is_symmetric for channel in checked):
            raise ValueError("a channel of symbols cannot take turns; its `bit_levels` are ParallelChannels")
        object.__setattr__(self, "channels", checked)

    def _parts(self, n: int) -> tuple[tuple[Channel, ...], Array]:
        if n < len(self.channels):
            raise ValueError(f"there are {len(self.channels)} channels for only n = {n} positions")
        numbers: dict[Channel, int] = {}
        pattern = [numbers.setdefault(channel, len(numbers)) for channel in self.channels]
        return tuple(numbers), np.resize(pattern, n)

    def _draw(self, rng: np.random.Generator, out: Array) -> None:
        parts, pattern = self._parts(out.shape[1])
        for number, part in enumerate(parts):
            positions = np.flatnonzero(pattern == number)
            llrs = np.empty((len(out), len(positions), out.shape[2]), out.dtype)
            part._draw(rng, llrs)
            out[:, positions] = llrs

    def llr_magnitudes(self) -> tuple[Array, Array]:
        return self._magnitudes()

    def _magnitudes(self, step: float = _FINE_STEP, limit: float = _FAR) -> tuple[Array, Array]:
        values, weights = np.hstack([channel._magnitudes(step, limit) for channel in self.channels])
        return values, weights / len(self.channels)

    def _identity(self) -> str:
        return f"ParallelChannels({', '.join(channel._identity() for channel in self.channels)})"

    @property
    def dispersion(self) -> float:
        """The mean of the channels' dispersions, in bits squared. Their order is fixed, so it adds no variance."""
        return float(np.mean([channel.dispersion for channel in self.channels]))

    def __repr__(self) -> str:
        return f"ParallelChannels({len(self.channels)} channels, capacity={self.capacity:.4g})"
