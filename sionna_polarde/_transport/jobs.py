"""A transport block as the jobs of a layer. A frame holds a row of each user, and a bad row spoils its frame."""

from dataclasses import dataclass

import numpy as np

from .._channels import Logits, Symbols
from .._decoders import Decoder, Job, Ops, Tensor
from .._engine import DECODED, HAS_NAN
from .._support import Array
from .block import TransportBlock


@dataclass(frozen=True)
class _TransportJob(Job):
    """Its code is that of one block after some rounds."""

    block: TransportBlock

    needs_engine, suits_gpu, has_gradient = "a transport block", False, False

    @property
    def _users(self) -> int:
        return len(self.block.scramblers)

    @property
    def _rounds(self) -> int:
        return self.code.n // self.block.block_n

    def in_plain_operations(self, ops: Ops, frames: Tensor) -> Tensor:
        raise NotImplementedError

    def _rows(self, frames: Array) -> Array:
        return frames.reshape(len(frames) * self._users, frames.shape[1] // self._users)

    def _spoil(self, out: Array, is_bad: Array) -> None:
        out[is_bad.reshape(-1, self._users).any(axis=1)] = np.nan


@dataclass(frozen=True)
class TransportEncodeJob(_TransportJob):
    @property
    def widths(self) -> tuple[int, int]:
        return self._users * self.block.k, self._users * self._rounds * self.block.n

    def run(self, frames: Array, out: Array, threads: int | None = None) -> None:
        rounds = out.reshape(-1, self._rounds, self.block.n)
        self._spoil(out, ~self.block.encode(self.code, self._rows(frames), rounds, threads))


@dataclass(frozen=True)
class TransportDecodeJob(_TransportJob):
    """Each row of its output ends with 1 where all CRCs hold."""

    decoder: Decoder

    @property
    def widths(self) -> tuple[int, int]:
        row = 3 * self.block.symbols if self.code.labels else self._rounds * self.block.n
        return self._users * row, self._users * (self.block.k + 1)

    def run(self, frames: Array, out: Array, threads: int | None = None) -> None:
        self.decoder.check(self.code)
        rows, results = self._rows(frames), self._rows(out)
        received = Symbols._of_frames(rows, rows.shape[1] // 3) if self.code.labels else Logits(rows)
        status = self.block.decode(self.code, self.decoder, received, results[:, :-1], threads)
        results[:, -1] = status == DECODED
        self._spoil(out, status == HAS_NAN)
