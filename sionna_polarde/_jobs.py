"""The kernels as the framework adapters call them: float frames in, float frames out, and NaN for a bad frame."""

import threading
from dataclasses import dataclass

import numpy as np

from ._codes.base import Code
from ._codes.encoding import encode_into
from ._decoding import Decoder
from ._engine.tables import DECODED, aligned
from ._ops.backend import Ops
from ._ops.encoder import encode
from ._types import Array


@dataclass(frozen=True)
class EncodeJob:
    code: Code

    @property
    def widths(self) -> tuple[int, int]:
        return self.code.k, self.code.n

    def run(self, frames: Array, out: Array) -> None:
        soft = ~encode_into(self.code, frames, out)
        if soft.any():
            out[soft] = encode(Ops(), self.code, frames[soft])


@dataclass(frozen=True)
class DecodeJob:
    decoder: Decoder
    width: int  # the payload, or with it the CRC bits
    with_status: bool = False  # in one more column: 1 where the CRC holds

    @property
    def widths(self) -> tuple[int, int]:
        return self.decoder.code.n, self.width + self.with_status

    def run(self, frames: Array, out: Array) -> None:
        if not self.with_status:
            self.decoder.decode_into(frames, out)
            return
        messages = np.empty((len(frames), self.width), frames.dtype)
        out[:, -1] = self.decoder.decode_into(frames, messages) == DECODED
        out[:, :-1] = messages


Job = EncodeJob | DecodeJob
_jobs: list[Job] = []
_handles: dict[Job, int] = {}
_lock = threading.Lock()


def handle(job: Job) -> int:
    """A number that a compiled graph can hold in place of the job. Graphs outlive layers, so it stays valid."""
    with _lock:
        if job not in _handles:
            _handles[job] = len(_jobs)
            _jobs.append(job)
        return _handles[job]


def job_for(number: int) -> Job:
    return _jobs[number]


def run(job: Job, frames: Array) -> Array:
    """TensorFlow adopts an aligned result without a copy."""
    out = aligned(len(frames) * job.widths[1], frames.dtype).reshape(len(frames), job.widths[1])
    job.run(np.ascontiguousarray(frames), out)
    return out
