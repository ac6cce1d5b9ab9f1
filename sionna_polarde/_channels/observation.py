"""What a receiver observes of a batch of frames."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._codes import Code, to_symbols
from .._engine import reception
from .._support import Array, checks


@dataclass(frozen=True, eq=False)
class Logits:
    """The logits ln P(1)/P(0) of some frames. Index it to take some of them.

    Attributes:
        values: The logits [frames, n].
    """

    values: Array

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, frames: Any) -> "Logits":
        return Logits(self.values[frames])

    def _for_engine(self, code: Code) -> Array:
        return self.values

    @property
    def _has_nan(self) -> Any:
        return np.isnan(self.values).any(axis=1)

    def _without_nan(self) -> "Logits":
        """A read-only copy, in which the frames that hold NaN say nothing."""
        return Logits(checks.read_only(np.where(self._has_nan[:, None], 0, self.values)))

    def _prefers(self, code: Code, words: Array, others: Array) -> Array:
        """Whether each frame's word is likelier than the other."""
        return np.where(words != others, self.values * (2 * others - 1), 0).sum(axis=1, dtype=float) < 0


@dataclass(frozen=True, eq=False)
class Symbols:
    """The symbols of some frames, after any gain has been divided out. Index it to take some of them.

    Attributes:
        y: The complex symbols [frames, symbols].
        no: The variance of each one's complex noise, in the same shape. It may be 0 or infinite.
        flips: None, or a word [frames, n] of 0 and 1 that was added to the labels, by a syndrome or a scrambler.
    """

    y: Array
    no: Array
    flips: Array | None = None

    def __len__(self) -> int:
        return len(self.y)

    def __getitem__(self, frames: Any) -> "Symbols":
        flips = None if self.flips is None else self.flips[frames]
        return Symbols(self.y[frames], np.broadcast_to(self.no, self.y.shape)[frames], flips)

    def _for_engine(self, code: Code) -> Array:
        y = checks.symbols(np.asarray(self.y), code.n // code.labels.bits)
        flips = None if self.flips is None else checks.bits("flips", self.flips, "n", code.n).view(np.int8)
        return reception.symbol_frames(code.labels, y, np.asarray(self.no), flips)

    def _side_by_side(self) -> Array:
        """As the frames of a job: the real parts, the imaginary parts, the variances and any flips."""
        parts = [self.y.real, self.y.imag, np.broadcast_to(self.no, self.y.shape), self.flips]
        with np.errstate(over="ignore"):
            return np.hstack([part for part in parts if part is not None], dtype=self.y.real.dtype)

    @classmethod
    def _of_frames(cls, frames: Array, symbols: int) -> "Symbols":
        real, imaginary, no, flips = np.split(frames, [symbols, 2 * symbols, 3 * symbols], axis=1)
        y = np.empty(real.shape, np.result_type(real, np.complex64))
        y.real, y.imag = real, imaginary
        return cls(y, no, flips if flips.shape[1] else None)

    @property
    def _has_nan(self) -> Any:
        return (np.isnan(self.y) | ~(self.no > -reception.ROUNDING)).any(axis=1)

    def _without_nan(self) -> "Symbols":
        spoilt = self._has_nan[:, None]
        no = np.where(spoilt, 1, np.maximum(self.no, 0)).astype(self.y.real.dtype)
        return Symbols(checks.read_only(np.where(spoilt, 0, self.y)), np.broadcast_to(no, self.y.shape), self.flips)

    def _prefers(self, code: Code, words: Array, others: Array) -> Array:
        labels, weights = code.labels, reception.weights_of(code.labels, np.asarray(self.no))
        own, other = (to_symbols(labels.as_sent, bits.astype(np.float32)) for bits in (words, others))
        y = np.where(weights > 0, self.y, 0)
        return (weights * ((other - own) * (2 * y - own - other).conj()).real).sum(axis=1, dtype=float) < 0


Observation = Logits | Symbols
