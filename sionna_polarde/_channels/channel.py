"""What density evolution and simulation need to know of a channel."""

import hashlib
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logsumexp
from typing_extensions import Self

from .._codes import Code, Constellation
from .._engine import LANES, fill_discrete
from .._support import Array
from .observation import Logits, Observation

# The step and the limit of |LLR| where no grid gives them.
_FINE_STEP: float = 0.01
_FAR: float = 80.0
_PROBED, _SIGNIFICANT = 2**16, 6.0  # the logits that are searched for memory, and the deviations that show it


class Channel(ABC):
    """A memoryless, symmetric channel with binary input, as the code sees it: bits go in, and logits come out.

    For a channel of your own, derive a class from this one and give it an `llr_magnitudes` method. That is all that
    construction, prediction and simulation need. To simulate your own model instead, override `sample_logits` too.

    References:
        T. Richardson and R. Urbanke, "Modern Coding Theory", Cambridge University Press, 2008, chapter 4.

    Examples:
        >>> class ErasuresAndErrors(Channel):
        ...     def llr_magnitudes(self):
        ...         return [0.0, math.log(0.89 / 0.01)], [0.1, 0.9]
        >>> round(ErasuresAndErrors().capacity, 3)
        0.821
    """

    _understatement = 1.0  # a true LLR over the one that the receiver gives
    _is_continuous = False
    _is_symmetric = True  # whether the logits of any word are those of the zero word, flipped

    _bits_per_symbol = 1
    _fades = False  # whether each symbol has a gain of its own
    _gains: Any = None  # measured ones, as `Gains`

    @abstractmethod
    def llr_magnitudes(self) -> tuple[ArrayLike, ArrayLike]:
        """Give the distribution of the size of the receiver's LLR.

        The signs follow from symmetry: an LLR of size m is wrong with probability 1 / (1 + e^m). Cut a continuous
        distribution into cells, of 0.01 or less for the default grid.

        Returns:
            The values that |LLR| takes, which may include 0 and infinity, and their probabilities.
        """

    def sample_logits(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
        """Draw what the receiver gets when zeros are sent. By default this follows `llr_magnitudes`.

        Args:
            rng: The only source of randomness to use, so that a seed gives the same counts.
            shape: The shape of the result, which is [frames, n].

        Returns:
            The logits ln P(1)/P(0), which are mostly negative. Frames must be independent of each other. Within one,
            the logits may depend on each other, as under block fading; only simulation then follows that.
        """
        logits = np.empty(math.prod(shape), np.float32)
        fill_discrete(rng.random(logits.size), *_sampler(self._packed_magnitudes()), logits)
        return logits.reshape(shape)

    def at(self, db: float) -> Self:
        """Give the same channel at another SNR.

        Args:
            db: The SNR in the unit of the constructor: snr_db for `AWGN` and `Rayleigh`, and esno_db for symbols.

        Returns:
            The channel at that SNR.

        Raises:
            TypeError: If the channel has no SNR. Override this method to give one to a channel of your own.
        """
        raise TypeError(f"{self} has no SNR; AWGN, Rayleigh, QAM and SymbolChannel do")

    def _draw(self, rng: np.random.Generator, out: Array) -> None:
        """Fill float32 [groups, n, 16] with LLRs ln P(0)/P(1) of the all-zero word."""
        groups, n, lanes = out.shape
        if self._draws_its_own:
            logits = self._own_frames(rng, groups * lanes, n).reshape(groups, lanes, n).transpose(0, 2, 1)
        else:
            logits = self.sample_logits(rng, out.shape)
        np.negative(logits, out=out, casting="unsafe")

    @property
    def _draws_its_own(self) -> bool:
        return getattr(self.sample_logits, "__func__", None) is not Channel.sample_logits

    def _own_frames(self, rng: np.random.Generator, frames: int, n: int) -> Array:
        logits = np.asarray(self.sample_logits(rng, (frames, n)))
        if logits.shape != (frames, n) or np.isnan(logits).any():
            raise ValueError(f"{type(self).__name__}.sample_logits must return the shape that it is given, without NaN")
        return logits

    def _has_memory(self, n: int) -> bool:
        """Whether a sample of `sample_logits` shows that the logits of a frame are not independent and alike."""
        parts, pattern = self._parts(n)
        own = [(part, count) for part, count in zip(parts, np.bincount(pattern), strict=True) if part._draws_its_own]
        rng = np.random.default_rng(0)
        return any(_are_correlated(part._own_frames(rng, -(-_PROBED // count), int(count))) for part, count in own)

    def _magnitudes(self, step: float = _FINE_STEP, limit: float = _FAR) -> tuple[Array, Array]:
        """Those of `llr_magnitudes`. Our continuous channels cut cells that tile a grid with this step and limit."""
        values, weights = (np.asarray(part, float) for part in self.llr_magnitudes())
        is_sound = values.ndim == 1 and values.shape == weights.shape and (values >= 0).all() and (weights >= 0).all()
        if not is_sound or not abs(weights.sum() - 1) < 1e-6:
            raise ValueError(
                f"{type(self).__name__}.llr_magnitudes must return two lists of one length: sizes that are not "
                "negative, and probabilities that sum to 1"
            )
        return values, weights

    def _wrong(self, magnitudes: Array) -> Array:
        """For those of `_magnitudes`, the chance of the wrong sign."""
        return np.exp(-np.logaddexp(0, magnitudes))

    def _packed_magnitudes(self) -> bytes:
        return np.array(self._magnitudes(), "<f8").tobytes()

    def _between(self, magnitudes: Array) -> Array:
        """Of a continuous channel, [intervals, 2]: the exact chance of a right and of a wrong LLR of that size."""
        raise TypeError(f"{self} is discrete")

    def _check_length(self, n: int) -> None:
        self._parts(n)

    def _noise(self, rng: np.random.Generator, frames: int, n: int) -> Any:
        """All that is random in so many frames, for `_logits`. Here it is the zero word's LLRs."""
        drawn = np.empty((-(-frames // LANES), n, LANES), np.float32)
        self._draw(rng, drawn)
        return drawn.transpose(0, 2, 1).reshape(len(drawn) * LANES, n)[:frames]

    def _logits(self, codewords: Array, noise: Any) -> Array:
        return np.ascontiguousarray(noise * (2 * codewords.astype(np.float32, copy=False) - 1))

    def _observed(self, codewords: Array, noise: Any, labels: Constellation | None) -> Observation:
        """With labels, those of a multilevel code, its symbols. Only a channel that has symbols is asked for them."""
        return Logits(self._logits(codewords, noise))

    def _labelled(self, constellation: Constellation | None) -> "Channel":
        """With the labels of a multilevel code."""
        return self

    @property
    def _bit_channels(self) -> "Channel":
        """The channel of an ordinary code's bits, taken as independent."""
        return self

    @property
    def _shares_fades(self) -> bool:
        return self._fades and self._bits_per_symbol > 1

    def _parts(self, n: int) -> tuple[tuple["Channel", ...], Array]:
        """The distinct channels, and which one each of n positions sees."""
        return (self,), np.zeros(n, np.int64)

    def _identity(self) -> str:
        """Differs between any two channels that simulate differently; checkpoints store it."""
        return f"{type(self).__name__}({hashlib.sha256(self._packed_magnitudes()).hexdigest()[:16]})"

    def _log_error_and_bhattacharyya(self) -> tuple[float, float]:
        values, weights = self._magnitudes()
        with np.errstate(divide="ignore"):
            log_weights = np.log(weights) - np.logaddexp(0, -values)
        log_z = math.log(2) + logsumexp(log_weights - values / 2)
        return min(float(logsumexp(log_weights - values)), -math.log(2)), min(float(log_z), 0.0)

    def _information_moment(self, order: int) -> float:
        values, weights = self._magnitudes()
        values = np.minimum(values, 700)
        terms = (expit(x) * (1 - np.logaddexp(0, -x) / math.log(2)) ** order for x in (values, -values))
        return float(weights @ sum(terms))

    @property
    def capacity(self) -> float:
        """The capacity, in bits per channel use."""
        return self._information_moment(1)

    @property
    def dispersion(self) -> float:
        """The variance of the information density, in bits squared.

        References:
            Y. Polyanskiy, H. V. Poor and S. Verdú, 2010, as for `normal_approximation`.
        """
        return max(self._information_moment(2) - self.capacity**2, 0.0)

    def _information(self, n: int | None) -> tuple[Any, Any]:
        """Those two, for frames of n bits. With measured gains each frame has its own."""
        return self.capacity, self.dispersion

    def transmit(self, bits: ArrayLike, seed: int | np.random.Generator | None = None) -> Array:
        """Send bits through the channel.

        Args:
            bits: The codewords, as [..., n] of 0 and 1.
            seed: A seed or a NumPy generator for the noise. By default every call draws new noise.

        Returns:
            The receiver's logits ln P(1)/P(0), as float32 in the shape of bits.

        Raises:
            ValueError: If bits holds anything but 0 and 1, or n does not suit the channel.

        Examples:
            >>> from sionna_polarde import BEC
            >>> BEC(0).transmit([0, 1]).tolist()
            [-inf, inf]
        """
        word = np.atleast_1d(bits)
        if not ((word == 0) | (word == 1)).all():
            raise ValueError("the bits to transmit must be binary (0 or 1)")
        frames, n = math.prod(word.shape[:-1]), word.shape[-1]
        drawn = self._noise(np.random.default_rng(seed), frames, n)
        return self._logits((word == 1).reshape(frames, n), drawn).reshape(word.shape)

    def __repr__(self) -> str:
        return f"{type(self).__name__}(capacity={self.capacity:.4g})"


def _are_correlated(logits: Array) -> bool:
    """At any distance within a frame, by their ranks. A frame's strength shows in their sizes too."""
    (frames, n), scores = logits.shape, []
    for values in (logits, np.abs(logits)):
        ranks = np.unique(values, return_inverse=True)[1].reshape(frames, n)
        centred = (ranks - ranks.mean()) / max(ranks.std(), 1e-9)
        sums = np.fft.irfft((np.abs(np.fft.rfft(centred, 2 * n)) ** 2).sum(axis=0))[1 : n // 2 + 1]
        spreads = np.sqrt(frames * (n - np.arange(1, n // 2 + 1))) + np.abs(centred).max() ** 2
        scores += [*(sums / spreads), sums.sum() / max(np.linalg.norm(spreads), 1)]
    return bool(np.abs(scores).max() > _SIGNIFICANT)


@lru_cache(maxsize=256)
def _sampler(packed: bytes) -> tuple[Array, Array, Array]:
    magnitudes, weights = np.frombuffer(packed, "<f8").reshape(2, -1)
    llrs = np.concatenate([-magnitudes, magnitudes])
    cumulative = np.cumsum(np.tile(weights, 2) * expit(llrs))
    cumulative /= cumulative[-1]
    slices = 2 ** (4 * len(llrs)).bit_length()
    return cumulative, np.searchsorted(cumulative, np.arange(slices) / slices, "right"), -llrs.astype(np.float32)


def check_channel(channel: Any) -> Channel:
    if not isinstance(channel, Channel):
        raise TypeError(f"expected a channel such as AWGN(snr_db=2.5), got {channel!r:.60}")
    return channel


def check_link(code: Code, channel: Channel) -> Channel:
    check_channel(channel)._check_length(code.n)
    if (own := code.labels and code.labels.constellation) and not own.has_points_of(
        getattr(channel, "constellation", None)
    ):
        needed = (
            f"QAM of {own.num_bits_per_symbol} bits a symbol" if own.is_square_qam else "SymbolChannel of its points"
        )
        raise ValueError(f"this MultilevelCode needs a {needed}, not {channel}")
    return channel


def refuse_qam(channel: Channel, what: str) -> Channel:
    if not check_channel(channel)._is_symmetric:
        raise ValueError(
            f"{what} needs independent bits, which symbols do not have; their `bit_levels` take them as independent"
        )
    return channel


def discretize(pdf: Callable[[Array], Array], reach: float, step: float, limit: float) -> tuple[Array, Array]:
    """The magnitudes of a symmetric LLR density that is negligible beyond reach, by the midpoint rule."""
    cell = step / 2 ** max(3, math.ceil(math.log2(2000 * step / reach)))
    values = np.arange(cell / 2, min(reach, limit + 40), cell)
    weights = pdf(values) * (1 + np.exp(-values)) * cell
    beyond = max(1 - weights.sum(), 0) if reach > limit + 40 else 0
    return np.append(values, np.inf), np.append(weights, beyond) / (weights.sum() + beyond)
