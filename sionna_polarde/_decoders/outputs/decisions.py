"""A decoder's decisions as a job, and the soft outputs that it gives on request."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit

from ..._channels import Logits, Observation, Symbols
from ..._engine import CRC_FAILED, DECODED, HAS_NAN
from ..._support import Array, checks
from ..interface import Request
from ..operations.backend import Ops, Tensor
from .job import Job


@dataclass(frozen=True)
class DecodeJob(Job):
    """A frame is logits or, for a multilevel code, `Symbols._side_by_side`."""

    decoder: Any
    width: int  # the payload, or with it the CRC bits
    with_status: bool = False  # in one more column: 1 where the CRC holds
    interleaved: bool = False  # the bits stay in the order of their positions

    has_gradient = False

    @property
    def widths(self) -> tuple[int, int]:
        code = self.code
        return 3 * code.n // code.labels.bits if code.labels else code.n, self.width + self.with_status

    @property
    def needs_engine(self) -> str:
        decoding = "multistage decoding" if self.code.constellation else self.decoder._needs_engine
        return " and ".join(filter(None, [decoding, "the CRC status" * self.with_status]))

    @property
    def suits_gpu(self) -> bool:
        return bool(self.decoder.capabilities.gpu)

    def run(self, frames: Array, out: Array, threads: int | None = None) -> None:
        if not self.with_status and not self.interleaved:
            self._fill(frames, out, threads)
            return
        messages = np.empty((len(frames), self.width), frames.dtype)
        out[:, self.width :] = (self._fill(frames, messages, threads) == DECODED)[:, None]
        out[:, : self.width] = messages[:, np.argsort(self.code.message_pos)] if self.interleaved else messages

    def in_plain_operations(self, ops: Ops, frames: Tensor) -> Tensor:
        # An empty sum ties the result to the input and, unlike a custom gradient, can be exported.
        bits = self.decoder._in_plain_operations(ops, self.code, frames)
        return bits[:, : self.width] + ops.total(frames[:, :0], 1)[:, None]

    def _fill(self, frames: Array, out: Array, threads: int | None) -> Array:
        return self.decoder._decode_into(self.code, self._received(frames), out, threads)

    def _received(self, frames: Array) -> Observation:
        code = self.code
        return Symbols._of_frames(frames, code.n // code.labels.bits) if code.labels else Logits(frames)


def with_bits(ops: Ops, logits: Tensor, bits: Tensor) -> Tensor:
    """The frames of SC's logits. A bit becomes the logit ±1, and anything else NaN."""
    signed = ops.where((bits == 0) | (bits == 1), 2 * bits - 1, float("nan"), logits)
    return ops.concat([logits, ops.stop_gradient(signed)], 1)


@dataclass(frozen=True)
class RequestedLogits(DecodeJob):
    """The soft outputs of a decoder that has no job of its own for them."""

    at_codeword: bool = False  # the logits are those of the sent bits, and not of the payload

    def posteriors(self, logits: Array, threads: int | None, with_error: bool = False) -> tuple[Array, Any, Array]:
        """For each frame its logits, perhaps the chance that the decided word is wrong, and the status."""
        received, out = self._received(logits), np.empty((len(logits), self.width), logits.dtype)
        request = Request(logits="codeword" if self.at_codeword else "payload", metric=with_error, threads=threads)
        found, largest = self.decoder._respond(self.code, received, request), Ops().certain(out)
        status = write_outputs(found.logits.clip(-largest, largest), found.crc_holds, received._has_nan, out)
        return out, np.where(found.crc_holds, expit(-found.metric), 1) if with_error else None, status

    def warn_of_gradient(self) -> None:
        checks.warn(f"the logits of {self.decoder} have a zero gradient; train through SC, SCAN or BP")

    def _fill(self, frames: Array, out: Array, threads: int | None) -> Array:
        out[:], _, status = self.posteriors(frames, threads)
        return status


def write_outputs(outputs: Array, crc_holds: Array, has_nan: Array, out: Array) -> Array:
    """As many of each frame's as fit. Returns the status."""
    out[:] = outputs[:, : out.shape[1]]
    if has_nan.any():
        out[has_nan] = np.nan
    return np.where(has_nan, HAS_NAN, np.where(crc_holds, DECODED, CRC_FAILED)).astype(np.uint8)
