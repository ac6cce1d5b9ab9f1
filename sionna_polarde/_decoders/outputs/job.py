"""Work on one code in the form that every host can call: float frames in, float frames out, and NaN for a bad frame."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..._codes import Code
from ..._engine import aligned
from ..._support import Array
from ..operations.backend import Ops, Tensor


@dataclass(frozen=True)
class Job(ABC):
    code: Code

    @property
    @abstractmethod
    def widths(self) -> tuple[int, int]:
        """Of a frame, in and out."""

    @abstractmethod
    def run(self, frames: Array, out: Array, threads: int | None = None) -> Any:
        """On the engine."""

    @abstractmethod
    def in_plain_operations(self, ops: Ops, frames: Tensor) -> Tensor: ...

    def results(self, frames: Array, threads: int | None = None) -> Array:
        """TensorFlow adopts an aligned array without a copy."""
        out = aligned(len(frames) * self.widths[1], frames.dtype).reshape(len(frames), self.widths[1])
        self.run(np.ascontiguousarray(frames), out, threads)
        return out

    @property
    def needs_engine(self) -> str:
        """Names those of its features that have no form in plain operations; empty if there are none."""
        return ""

    @property
    def suits_gpu(self) -> bool:
        """Whether it runs faster in plain operations on a GPU than by a round trip to the CPU."""
        return True

    @property
    def has_gradient(self) -> bool:
        """Or else it counts as zero."""
        return True

    def warn_of_gradient(self) -> None:  # noqa: B027
        """Nobody expects one of decisions."""


class Steps(NamedTuple):
    """The jobs of one call, or what stands for them in a framework."""

    first: Any
    logits: Any = None  # SC's, once its decisions are known
    codewords: Any = None  # of the decisions
    taught: Any = None  # in place of all others, if the true bits are given
    labels: Any = None  # of a multilevel code's payload, with which SC's logits demap the levels
