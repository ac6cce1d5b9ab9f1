"""What a receiver observes of a batch of frames."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._codes import Code, constellation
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
    """

    y: Array
    no: Array

    def __len__(self) -> int:
        return len(self.y)

    def __getitem__(self, frames: Any) -> "Symbols":
        return Symbols(self.y[frames], np.broadcast_to(self.no, self.y.shape)[frames])

    def _for_engine(self, code: Code) -> Array:
        return reception.symbol_frames(code, self.y.real, self.y.imag, np.asarray(self.no))

    @property
    def _has_nan(self) -> Any:
        return (np.isnan(self.y) | ~(self.no > -reception.ROUNDING)).any(axis=1)

    def _without_nan(self) -> "Symbols":
        spoilt = self._has_nan[:, None]
        no = np.where(spoilt, 1, np.maximum(self.no, 0)).astype(self.y.real.dtype)
        return Symbols(checks.read_only(np.where(spoilt, 0, self.y)), np.broadcast_to(no, self.y.shape))

    def _prefers(self, code: Code, words: Array, others: Array) -> Array:
        frames, bits = self._for_engine(code), 2 * code.levels
        if code.levels == 1:
            return Logits(frames)._prefers(code, words, others)
        y, weights = (
            -frames.reshape(len(frames), code.n // bits, bits)[..., bits - back :][..., :2] for back in (2, 4)
        )

        def cost(own: Array) -> Array:
            points = np.stack(constellation.modulate(own, bits), axis=-1) / constellation.unit(bits)
            return (weights * (y - (points - reception.origin(code))) ** 2).sum(axis=(1, 2), dtype=float)

        return cost(words) < cost(others)


Observation = Logits | Symbols
