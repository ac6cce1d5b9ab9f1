"""BPSK in Gaussian noise, with and without fading."""

import math
from abc import abstractmethod
from copy import copy
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtr
from typing_extensions import Self

from .._engine import LANES, noise
from .._support import Array, checks
from .channel import _FAR, _FINE_STEP, Channel, discretize

MAX_DB = 200


def log_rate_db(rate: float, bits_per_symbol: int) -> float:
    """Es/N0 over Eb/N0, in dB."""
    if checks.real("rate", rate, 0, 1) == 0:
        raise ValueError("rate must be positive: Eb/N0 means nothing without information bits")
    return 10 * math.log10(bits_per_symbol * rate)


class GaussianChannel(Channel):
    """Symbols in Gaussian noise. For QAM the SNR is Es/N0, which at 4-QAM is the paper's too."""

    @property
    @abstractmethod
    def _snr_db(self) -> float: ...

    @abstractmethod
    def ebno_db(self, rate: float) -> float: ...

    def _at_ebno(self, ebno_db: float, rate: float) -> Self:
        return self.at(checks.real("ebno_db", ebno_db) + log_rate_db(rate, 2))

    @property
    def _title(self) -> str:
        return "RAYLEIGH" if self._fades else "AWGN"


def normal_noise(rng: np.random.Generator, count: int, deviation: float) -> Array:
    drawn = np.empty(-(-count // LANES) * LANES, np.float32)
    noise.fill_normal(noise.seeds(rng), 0.0, deviation, drawn)
    return drawn[:count]


@dataclass(frozen=True, init=False, repr=False)
class NoisyBPSK(GaussianChannel):
    """What `AWGN` and `Rayleigh` share: a level of noise, in any of its three units."""

    sigma: float
    _is_continuous = True

    def __init__(self, snr_db: float | None = None, *, sigma: float | None = None) -> None:
        if (snr_db is None) == (sigma is None):
            raise ValueError("give exactly one of snr_db and sigma")
        if sigma is None:
            sigma = 10 ** (-checks.real("snr_db", snr_db, -MAX_DB, MAX_DB) / 20)
        object.__setattr__(self, "sigma", checks.real("sigma", sigma, 10 ** (-MAX_DB / 20), 10 ** (MAX_DB / 20)))

    @classmethod
    def from_ebno(cls, ebno_db: float, rate: float) -> Self:
        """Make the channel at a given Eb/N0, with BPSK or QPSK.

        Args:
            ebno_db: The energy of a payload bit over the noise density, in dB.
            rate: The code's rate, k / n.

        Returns:
            The channel whose snr_db is ebno_db + 10 log10(2 rate).

        Raises:
            ValueError: If the rate is not in (0, 1], or the SNR lies beyond ±200 dB.
        """
        return cls(snr_db=checks.real("ebno_db", ebno_db) + log_rate_db(rate, 2))

    @property
    def snr_db(self) -> float:
        """The SNR 10 log10(1/σ²). At rate 1/2 it equals Eb/N0."""
        return 20 * math.log10(1 / self.sigma)

    _snr_db = snr_db

    def at(self, db: float) -> Self:
        vars(other := copy(self))["sigma"] = AWGN(db).sigma
        return other

    def ebno_db(self, rate: float) -> float:
        """Give the noise level as Eb/N0.

        Args:
            rate: The code's rate, k / n.

        Returns:
            The energy of a payload bit over the noise density, in dB.
        """
        return self.snr_db - 10 * math.log10(2 * rate)

    def llr_magnitudes(self) -> tuple[Array, Array]:
        return self._magnitudes()

    def _identity(self) -> str:
        return f"{type(self).__name__}(sigma={self.sigma:.12g})"

    def __repr__(self) -> str:
        return f"{type(self).__name__}(snr_db={self.snr_db:.6g})"


class AWGN(NoisyBPSK):
    """BPSK in additive white Gaussian noise: y = ±1 + σ·noise. Each axis of QPSK is such a channel too.

    Args:
        snr_db: The SNR 10 log10(1/σ²), which is Eb/N0 at rate 1/2. For Eb/N0 at any rate, use `from_ebno`.
        sigma: The standard deviation σ of the noise, in place of snr_db.

    Raises:
        ValueError: If both or neither are given, or the SNR lies beyond ±200 dB.

    Examples:
        >>> AWGN.from_ebno(2.5, rate=0.5)
        AWGN(snr_db=2.5)
    """

    def _draw(self, rng: np.random.Generator, out: Array) -> None:
        noise.fill_normal(noise.seeds(rng), 2 / self.sigma**2, 2 / self.sigma, out)

    def _magnitudes(self, step: float = _FINE_STEP, limit: float = _FAR) -> tuple[Array, Array]:
        mean, deviation = 2 / self.sigma**2, 2 / self.sigma

        def pdf(x: Array) -> Array:
            return np.exp(-0.5 * ((x - mean) / deviation) ** 2) / (deviation * math.sqrt(2 * math.pi))

        return discretize(pdf, mean + 12 * deviation, step, limit)

    def _between(self, magnitudes: Array) -> Array:
        scores = np.outer(magnitudes, [1, -1]) * self.sigma / 2 - 1 / self.sigma
        side = np.where(scores[:-1] > 0, -1, 1)  # the smaller tail keeps its precision
        return np.abs(ndtr(side * scores[1:]) - ndtr(side * scores[:-1]))

    def _log_error_and_bhattacharyya(self) -> tuple[float, float]:
        return float(log_ndtr(-1 / self.sigma)), -0.5 / self.sigma**2


class Rayleigh(NoisyBPSK):
    """BPSK with fast Rayleigh fading: y = ±h + σ·noise.

    Every bit has a new gain h, with E h² = 1, and the receiver knows it.

    Args:
        snr_db: The SNR 10 log10(1/σ²), which is Eb/N0 at rate 1/2. For Eb/N0 at any rate, use `from_ebno`.
        sigma: The standard deviation σ of the noise, in place of snr_db.

    Raises:
        ValueError: If both or neither are given, or the SNR lies beyond ±200 dB.

    References:
        J. Hou, P. H. Siegel and L. B. Milstein, "Performance analysis and code optimization of low density parity-check
        codes on Rayleigh fading channels", IEEE Journal on Selected Areas in Communications 19(5), 2001.
    """

    _fades = True

    @property
    def _tail_scales(self) -> tuple[float, float]:
        """The LLR is asymmetric Laplace: one exponential tail to the right, one to the left."""
        root = math.sqrt(1 + 2 * self.sigma**2)
        return (root + 1) / self.sigma**2, 2 / (root + 1)

    def _draw(self, rng: np.random.Generator, out: Array) -> None:
        noise.fill_laplace(noise.seeds(rng), *self._tail_scales, out)

    def _magnitudes(self, step: float = _FINE_STEP, limit: float = _FAR) -> tuple[Array, Array]:
        right, left = self._tail_scales
        return discretize(lambda x: np.exp(-x / right) / (right + left), 40 * right, step, limit)

    def _between(self, magnitudes: Array) -> Array:
        scales = np.array(self._tail_scales)
        shares = -np.expm1(-np.diff(magnitudes)[:, None] / scales)
        return shares * np.exp(-magnitudes[:-1, None] / scales) * scales / scales.sum()


NOISY_BPSK: dict[str, type[NoisyBPSK]] = {"awgn": AWGN, "rayleigh": Rayleigh}
