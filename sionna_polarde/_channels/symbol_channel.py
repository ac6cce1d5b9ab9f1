"""The symbols of any constellation in Gaussian noise: without fading, with Rayleigh's, or with measured gains."""

import hashlib
import math
from functools import cached_property
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from typing_extensions import Self

from .._codes import Constellation, Levels, as_constellation, check_whole_symbols, to_symbols
from .._engine import reception
from .._support import Array, checks
from . import posteriors
from .channel import Channel
from .gains import SNRS_DB, Gains, information_curves
from .gaussian import MAX_DB, GaussianChannel, log_rate_db, normal_noise
from .observation import Logits, Observation, Symbols
from .parallel_channels import ParallelChannels


class SymbolNoise(NamedTuple):
    """What is left after dividing by the gain, each as [frames, symbols]."""

    samples: Array
    variances: Array

    @classmethod
    def faded(cls, samples: Array, no: float, gains: Array) -> "SymbolNoise":
        """A gain of 0 erases its symbol."""
        inverse = 1 / np.maximum(gains, np.float32(1e-30))
        with np.errstate(over="ignore"):
            return cls(samples * np.sqrt(inverse), np.where(gains > 0, inverse * np.float32(no), np.float32(np.inf)))


class SymbolChannel(GaussianChannel):
    """The symbols of any constellation in complex Gaussian noise, with gains that the receiver knows.

    An ordinary code goes through it as bit-interleaved coded modulation (BICM): its bits are mapped in their order with
    the constellation's labels, and demapped exactly. A `MultilevelCode` for the same points goes through it with its
    own labels, and is decoded from the symbols. Either way n must be a multiple of the bits per symbol.

    Args:
        constellation: A `Constellation`, or what makes one: its points, or Sionna's constellation.
        esno_db: The ratio Es/N0 in dB, where Es is the mean energy of the points, before any gain.
        fading: Whether each symbol has a Rayleigh gain of its own, of mean power 1.
        gains: In place of that, measured power gains [frames, s], as an array or a tensor. gains[f, j] is that of the
            symbols j, j + s, ... of frame f, so s = 1 is block fading, and further leading axes count as frames. After
            one of Sionna's equalisers they are no / no_eff. Each simulated frame draws one row. A gain of 0 erases
            its symbols.

    Raises:
        ValueError: If an argument is out of range, both fading and gains are given, or gains are negative, not finite,
            of another shape, or past 2^20 frames or 2^26 numbers.
        TypeError: If gains are not real numbers.

    References:
        G. Caire, G. Taricco and E. Biglieri, "Bit-interleaved coded modulation", IEEE Transactions on Information
        Theory 44(3), 1998.

    Examples:
        >>> round(3 * SymbolChannel(Constellation.psk(3), 5.8).capacity, 1)
        2.0
    """

    num_bits_per_symbol: int
    esno_db: float
    fading: bool
    gains: Any = None
    _points: Constellation | None = None  # None for square QAM
    _is_symmetric = False

    def __init__(self, constellation: Any, esno_db: float, fading: bool = False, gains: Any = None) -> None:
        points = as_constellation(constellation)
        vars(self).update(
            num_bits_per_symbol=points.num_bits_per_symbol, _points=None if points.is_square_qam else points
        )
        self._define(esno_db, fading, gains)

    def _define(self, esno_db: float, fading: bool, gains: Any) -> None:
        if checks.flag("fading", fading) and gains is not None:
            raise ValueError("give fading=True for Rayleigh gains, or measured gains, but not both")
        own = gains if gains is None or isinstance(gains, Gains) else Gains(gains)
        esno_db = checks.real("esno_db", esno_db, -MAX_DB, MAX_DB)
        vars(self).update(esno_db=esno_db, fading=bool(fading), gains=own and own.rows, _gains=own)

    @classmethod
    def from_ebno(
        cls, ebno_db: float, rate: float, constellation: Any, fading: bool = False, gains: Any = None
    ) -> Self:
        """Make the channel at an Eb/N0, as Sionna's ebnodb2no counts it.

        Args:
            ebno_db: The energy of a payload bit over N0, in dB.
            rate: The code's rate k / n.
            constellation: As in the constructor.
            fading: As in the constructor.
            gains: As in the constructor.

        Returns:
            The channel.

        Raises:
            ValueError: If an argument is out of range.
        """
        return cls(constellation, 0, fading, gains)._at_ebno(ebno_db, rate)

    def _at_ebno(self, ebno_db: float, rate: float) -> Self:
        return self.at(checks.real("ebno_db", ebno_db) + log_rate_db(rate, self.num_bits_per_symbol))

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
        return self._changed(db, self.fading, self._gains)

    def _steady(self, db: float) -> Self:
        """Without any fading."""
        return self._changed(db, False, None)

    def _labelled(self, constellation: Constellation | None) -> "SymbolChannel":
        if constellation in (None, self.constellation):
            return self
        return SymbolChannel(constellation, self.esno_db, self.fading, self._gains)

    def _changed(self, *definition: Any) -> Self:
        other = object.__new__(type(self))
        vars(other).update(self.__getstate__())
        other._define(*definition)
        return other

    _snr_db = property(attrgetter("esno_db"))
    _bits_per_symbol = property(attrgetter("num_bits_per_symbol"))  # type: ignore[assignment]
    _bit_channels = property(attrgetter("bit_levels"))

    @property
    def _fades(self) -> bool:  # type: ignore[override]
        return self.fading or self.gains is not None

    @property
    def constellation(self) -> Constellation:
        """The points, with their labels."""
        return self._points or Constellation.qam(self.num_bits_per_symbol)

    @property
    def no(self) -> float:
        """The variance of the complex noise, as Sionna's blocks take it."""
        return float(10 ** (-self.esno_db / 10)) * self.constellation.energy

    @property
    def capacity(self) -> float:
        """What any code can carry on these symbols, per sent bit. BICM can carry only `bit_levels.capacity`.

        With measured gains it is the mean over the frames, and a frame below the code's rate fails all the same.
        """
        return float(np.mean(self._information(None)[0]))

    @property
    def dispersion(self) -> float:
        """The variance of a symbol's information density, in bits squared per sent bit; within a frame of gains."""
        return float(np.mean(self._information(None)[1]))

    def _information(self, n: int | None) -> tuple[Any, Any]:
        bits = self.num_bits_per_symbol
        if self._gains is None:
            return self._pooled_information[0] / bits, self._pooled_information[1] / bits
        symbols = n and -(-n // bits)
        return tuple(self._gains.means(information_curves(self._labels), self.esno_db, symbols).T / bits)

    def _gaussian_information(self, n: int) -> tuple[Any, Any]:
        """As `_information`, if the symbols could be Gaussian."""
        snrs, bits = 10 ** (SNRS_DB / 10), self.num_bits_per_symbol
        curves = np.transpose([np.log2(1 + snrs), (1 - (1 + snrs) ** -2) / math.log(2) ** 2])
        if self._gains is not None:
            return tuple(self._gains.means(curves, self.esno_db, -(-n // bits)).T / bits)
        law = (posteriors.Fades.rayleigh if self.fading else posteriors.Fades.none)(10 ** (self.esno_db / 10))
        means, variances = (np.interp(10 * np.log10(law.weights), SNRS_DB, curve) for curve in curves.T)
        return law.shares @ means / bits, law.shares @ (variances + (means - law.shares @ means) ** 2) / bits

    @cached_property
    def _pooled_information(self) -> tuple[float, float]:
        (means, variances), shares = posteriors.information(self._labels, self._law), self._law.shares
        return float(shares @ means), float(shares @ (variances + (means - shares @ means) ** 2))

    @cached_property
    def bit_levels(self) -> ParallelChannels:
        """The label bits of a symbol as independent channels. Measured gains are pooled over all frames."""
        return self._in_turn(posteriors.level_channels(self._labels, self._law, False), self._labels)

    def _level_channels(self, levels: Levels) -> list[Any]:
        """Of each level when those before it are known."""
        if levels not in self._known_levels:
            self._known_levels[levels] = posteriors.level_channels(levels, self._law_of(levels), True)
        return self._known_levels[levels]

    def _of_sent_bits(self, levels: Levels) -> ParallelChannels:
        """Those, in the places of a symbol that a multilevel code gives them."""
        return self._in_turn(self._level_channels(levels), levels)

    @staticmethod
    def _in_turn(channels: list[Any], levels: Levels) -> ParallelChannels:
        return ParallelChannels(channels[level] for level in levels.label_bits for _ in range(levels.per_symbol))

    @cached_property
    def _known_levels(self) -> dict[Levels, list[Any]]:
        return {}

    @cached_property
    def _labels(self) -> Levels:
        return Levels(self.constellation)

    @cached_property
    def _law(self) -> posteriors.Fades:
        return self._law_of(self._labels)

    def _law_of(self, levels: Levels) -> posteriors.Fades:
        weight = levels.unit**2 / self.no
        if self._gains is not None:
            return self._gains.pooled(weight)
        return posteriors.Fades.rayleigh(weight) if self.fading else posteriors.Fades.none(weight)

    def llr_magnitudes(self) -> tuple[Array, Array]:
        """Give the distribution of the size of a label bit's LLR, over all bits of a symbol.

        Returns:
            The values that |LLR| takes, and their probabilities.
        """
        return self.bit_levels.llr_magnitudes()

    def _check_length(self, n: int) -> None:
        check_whole_symbols(n, self.num_bits_per_symbol)

    def _parts(self, n: int) -> tuple[tuple[Channel, ...], Array]:
        self._check_length(n)
        return self.bit_levels._parts(n)

    def _has_memory(self, n: int) -> bool:
        return False

    def _noise(self, rng: np.random.Generator, frames: int, n: int) -> SymbolNoise:
        self._check_length(n)
        shape = frames, n // self.num_bits_per_symbol
        samples = normal_noise(rng, 2 * math.prod(shape), math.sqrt(self.no / 2)).view(np.complex64).reshape(shape)
        if self._gains is not None:
            gains = self._gains.of_symbols(shape[1], rng.integers(len(self.gains), size=frames))
        elif self.fading:
            gains = np.maximum(rng.standard_exponential(shape, np.float32), np.float32(1e-12))
        else:
            return SymbolNoise(samples, np.broadcast_to(np.float32(self.no), shape))
        return SymbolNoise.faded(samples, self.no, gains)

    def _observed(self, codewords: Array, noise: SymbolNoise, labels: Constellation | None) -> Observation:
        y = to_symbols(labels or self.constellation, codewords.astype(np.float32, copy=False)) + noise.samples
        y = y.astype(np.complex64, copy=False)
        return (
            Symbols(y, noise.variances) if labels else Logits(reception.label_logits(self._labels, y, noise.variances))
        )

    def _logits(self, codewords: Array, noise: SymbolNoise) -> Array:
        return self._observed(codewords, noise, None).values  # type: ignore[union-attr]

    @property
    def _title(self) -> str:
        fading = "RAYLEIGH" if self.fading else "AWGN" if self._gains is None else "measured gains"
        return f"{fading}, {2**self.num_bits_per_symbol}{'-QAM' if self._points is None else ' points'}"

    def _identity(self) -> str:
        points = self._points and hashlib.sha256(self._points.points.data).hexdigest()[:16]
        kind = f"SymbolChannel({points}" if points else f"QAM({self.num_bits_per_symbol}"
        gains = f", gains={self._gains.name}" if self._gains else ""
        return f"{kind}, esno_db={self.esno_db:.12g}, fading={self.fading}{gains})"

    @property
    def _key(self) -> tuple[Any, ...]:
        return self.constellation, self.esno_db, self.fading, self._gains and self._gains.name

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SymbolChannel) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a channel is immutable; cannot set {name}")

    def __getstate__(self) -> dict[str, Any]:
        """Without what follows from the rest."""
        cached = {name for name, value in vars(SymbolChannel).items() if isinstance(value, cached_property)}
        return {name: value for name, value in vars(self).items() if name not in cached and name != "gains"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._define(self.esno_db, self.fading, self._gains)

    def __repr__(self) -> str:
        kind = f"SymbolChannel({self._points}" if self._points else f"QAM({self.num_bits_per_symbol}"
        gains = "" if self._gains is None else ", gains of {} x {}".format(*self.gains.shape)
        return f"{kind}, esno_db={self.esno_db:.6g}{', fading=True' * self.fading}{gains})"
