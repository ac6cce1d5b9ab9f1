"""Soft outputs of a list decoder, after Yuan, Duffy and Médard."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._codes import Code
from ..._engine import block_by_block, stages_for
from ..._support import Array, checks
from .decisions import RequestedLogits


@dataclass(frozen=True)
class ListLogits(RequestedLogits):
    """Its decoder is an SCL, or an SC for a list of one path. Its width may take in the CRC bits."""

    @property
    def needs_engine(self) -> str:
        return super().needs_engine or "the code bits' logits with dynamic frozen bits"

    def posteriors(self, logits: Array, threads: int | None, with_error: bool = False) -> tuple[Array, Any, Array]:
        settings = self.decoder._settings._replace(at_codeword=self.at_codeword)
        out, wrong = np.empty((len(logits), self.width), logits.dtype), np.zeros(len(logits), logits.dtype)

        def decode_block(code: Code, own: Array, target: Array) -> Array:
            found = np.empty((len(own), target.shape[1] + 1), own.dtype)
            status = stages_for(code, settings, own.dtype)(own, found, threads)
            target[:], wrong[:] = found[:, :-1], wrong + (1 - wrong) * found[:, -1]
            return status

        frames = self._received(logits)._for_engine(self.code)
        return out, wrong, block_by_block(self.code, frames, out, self.at_codeword, decode_block)

    def warn_of_gradient(self) -> None:
        checks.warn("a list's logits have a zero gradient; train through SC, SCAN or BP")
