"""Square QAM in Gaussian noise, with and without fading."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from typing_extensions import Self

from .._codes import Constellation, check_bits_per_symbol, check_whole_symbols, gray_points, to_symbols, unit
from .._engine import LANES, LARGEST_WEIGHT, gray_logits
from .._support import Array, checks
from . import ask
from .channel import Channel
from .discrete import FiniteChannel
from .gaussian import MAX_DB, NOISY_BPSK, GaussianChannel, log_rate_db, normal_noise
from .observation import Logits, Observation, Symbols
from .parallel_channels import ParallelChannels


class SymbolNoise(NamedTuple):
    """What is left after dividing by the gain, each as [frames, symbols]."""

    samples: Array
    variances: Array


@dataclass(frozen=True)
class QAM(GaussianChannel):
    """Symbols of mean energy 1 in complex Gaussian noise, with or without Rayleigh fading.

    An ordinary code goes through it as bit-interleaved coded modulation (BICM): its bits are mapped in their order with
    Sionna's Gray labels, and demapped exactly. A `MultilevelCode` goes through it with its own labels, and is decoded
    from the symbols. Either way n must be a multiple of num_bits_per_symbol.

    Args:
        num_bits_per_symbol: It is 2, 4, 6, 8 or 10, for 4- to 1024-QAM.
        esno_db: The ratio Es/N0 in dB. The noise has the variance `no`, which is its inverse.
        fading: Whether each symbol has a Rayleigh gain of its own, of mean power 1, which the receiver knows.

    Raises:
        ValueError: If an argument is out of range.

    References:
        G. Caire, G. Taricco and E. Biglieri, "Bit-interleaved coded modulation", IEEE Transactions on Information
        Theory 44(3), 1998.

    Examples:
        >>> channel = QAM.from_ebno(4.0, rate=0.5, num_bits_per_symbol=4)
        >>> round(channel.esno_db, 2), round(4 * channel.capacity, 2)
        (7.01, 2.44)
    """

    num_bits_per_symbol: int
    esno_db: float
    fading: bool = False
    _is_symmetric = False

    def __post_init__(self) -> None:
        vars(self).update(
            num_bits_per_symbol=check_bits_per_symbol(self.num_bits_per_symbol),
            esno_db=checks.real("esno_db", self.esno_db, -MAX_DB, MAX_DB),
            fading=checks.flag("fading", self.fading),
        )

    @classmethod
    def from_ebno(cls, ebno_db: float, rate: float, num_bits_per_symbol: int, fading: bool = False) -> "QAM":
        """Make the channel at an Eb/N0, as Sionna's ebnodb2no counts it.

        Args:
            ebno_db: The energy of a payload bit over N0, in dB.
            rate: The code's rate k / n.
            num_bits_per_symbol: It is 2, 4, 6, 8 or 10.
            fading: Whether each symbol has a Rayleigh gain of its own.

        Returns:
            The channel.

        Raises:
            ValueError: If an argument is out of range.
        """
        bits = check_bits_per_symbol(num_bits_per_symbol)
        return cls(bits, checks.real("ebno_db", ebno_db) + log_rate_db(rate, bits), fading)

    def ebno_db(self, rate: float) -> float:
        """Give Eb/N0 for a code.

        Args:
            rate: The code's rate k / n.

        Returns:
            The energy of a payload bit over N0, in dB.

        Raises:
            ValueError: If the rate is not above 0 and at most 1.
        """
        return self.esno_db - log_rate_db(rate, self.num_bits_per_symbol)

    def at(self, db: float) -> Self:
        return replace(self, esno_db=db)

    _snr_db = property(attrgetter("esno_db"))
    _fades = property(attrgetter("fading"))  # type: ignore[assignment]
    _bits_per_symbol = property(attrgetter("num_bits_per_symbol"))  # type: ignore[assignment]
    _bit_channels = property(attrgetter("bit_levels"))

    @property
    def constellation(self) -> Constellation:
        """The points, with their Gray labels."""
        return Constellation.qam(self.num_bits_per_symbol)

    @property
    def no(self) -> float:
        """The variance of the complex noise, as Sionna's blocks take it."""
        return float(10 ** (-self.esno_db / 10))

    @property
    def capacity(self) -> float:
        """What any code can carry on these symbols, per sent bit. BICM can carry only `bit_levels.capacity`."""
        return self._information[0] / self.num_bits_per_symbol

    @property
    def dispersion(self) -> float:
        """The variance of a symbol's information density, in bits squared per sent bit."""
        return self._information[1] / self.num_bits_per_symbol

    @cached_property
    def bit_levels(self) -> ParallelChannels:
        """The Gray bits of a symbol as independent channels, which is how designs and predictions see BICM."""
        return _on_both_axes(ask.gray_levels(*self._axis))

    @cached_property
    def _partition_levels(self) -> ParallelChannels:
        return _on_both_axes(ask.partition_levels(*self._axis))

    def _level_channel(self, level: int) -> Channel:
        return self._partition_levels.channels[::-2][level]

    def _log_cost_of_sharing(self, level: int) -> float:
        return ask.log_cost_of_sharing(self._axis[0] - level, self._axis[1] * 4**level)

    @property
    def _fading_spreads_db(self) -> list[float]:
        return ask.fading_spreads_db(*self._axis[:2])

    @cached_property
    def _information(self) -> tuple[float, float]:
        return ask.information(*self._axis)

    @property
    def _axis(self) -> tuple[int, float, bool]:
        return self.num_bits_per_symbol // 2, unit(self.num_bits_per_symbol) ** 2 / self.no, self.fading

    def llr_magnitudes(self) -> tuple[Array, Array]:
        """Give the distribution of the size of a Gray bit's LLR, over all bits of a symbol.

        Returns:
            The values that |LLR| takes, and their probabilities.
        """
        return self.bit_levels.llr_magnitudes()

    def _check_length(self, n: int) -> None:
        check_whole_symbols(n, self.num_bits_per_symbol)

    def _parts(self, n: int) -> tuple[tuple[Channel, ...], Array]:
        self._check_length(n)
        return self.bit_levels._parts(n)

    def _identity(self) -> str:
        return f"QAM({self.num_bits_per_symbol}, esno_db={self.esno_db:.12g}, fading={self.fading})"

    def _noise(self, rng: np.random.Generator, frames: int, n: int) -> SymbolNoise:
        self._check_length(n)
        shape = frames, n // self.num_bits_per_symbol
        samples = normal_noise(rng, 2 * math.prod(shape), math.sqrt(self.no / 2)).view(np.complex64).reshape(shape)
        if not self.fading:
            return SymbolNoise(samples, np.broadcast_to(np.float32(self.no), shape))
        inverse_gains = 1 / np.maximum(rng.standard_exponential(shape, np.float32), np.float32(1e-12))
        return SymbolNoise(samples * np.sqrt(inverse_gains), inverse_gains * np.float32(self.no))

    def _symbols(self, codewords: Array, added: SymbolNoise) -> Array:
        return to_symbols(codewords.astype(np.float32, copy=False), self.num_bits_per_symbol) + added[0]

    def _observed(self, codewords: Array, noise: SymbolNoise, as_symbols: bool) -> Observation:
        if as_symbols:
            return Symbols(self._symbols(codewords, noise), noise.variances)
        return Logits(self._logits(codewords, noise))

    def _logits(self, codewords: Array, added: SymbolNoise) -> Array:
        levels, spacing, count = self._axis[0], unit(self.num_bits_per_symbol), added.samples.size
        received = np.zeros((2, -(-2 * count // LANES) * LANES), np.float32)
        y, weights = received.view(np.complex64)[:, :count]
        y[:] = self._symbols(codewords, added).ravel() * np.float32(1 / spacing)
        weights.real = weights.imag = np.minimum(np.float32(spacing**2) / added.variances, LARGEST_WEIGHT).ravel()
        logits = np.empty((levels, received.shape[1]), np.float32)
        gray_logits(gray_points(levels), received, logits)
        return np.ascontiguousarray(logits.view(np.complex64)[:, :count].T).view(np.float32).reshape(codewords.shape)

    def __repr__(self) -> str:
        return f"QAM({self.num_bits_per_symbol}, esno_db={self.esno_db:.6g}{', fading=True' * self.fading})"


def gaussian_channel(name: str, bits_per_symbol: int | None) -> GaussianChannel:
    """At 0 dB. name is "awgn" or "rayleigh", and None stands for BPSK."""
    return NOISY_BPSK[name](0) if bits_per_symbol is None else QAM(bits_per_symbol, 0, name == "rayleigh")


def _on_both_axes(levels: list[FiniteChannel]) -> ParallelChannels:
    return ParallelChannels(level for level in reversed(levels) for _ in range(2))
