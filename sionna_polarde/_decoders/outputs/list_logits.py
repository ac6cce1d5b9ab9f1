"""Soft outputs of a list decoder, after Yuan, Duffy and Médard."""

import math
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np

from ..._codes import Code, crc
from ..._engine import Paths, Tally, allocate_tally, list_runner, plan_for
from ..._support import Array, checks
from .decisions import RequestedLogits


@dataclass(frozen=True)
class ListLogits(RequestedLogits):
    """Its decoder is an SCL, or an SC for a list of one path. Its width may take in the CRC bits."""

    @property
    def needs_engine(self) -> str:
        return super().needs_engine or "the code bits' logits with dynamic frozen bits"

    def posteriors(self, logits: Array, threads: int | None, with_error: bool = False) -> tuple[Array, Any, Array]:
        size, adaptive = self.decoder._list
        out, wrong = np.empty((len(logits), self.width), logits.dtype), np.zeros(len(logits), logits.dtype)

        def decode_block(code: Code, own: Array, target: Array) -> Array:
            found = np.empty((len(own), target.shape[1] + 1), own.dtype)
            decode = partial(
                list_runner.decode, code, self.decoder.arithmetic, threads, tally_for=partial(self._tally, code)
            )
            status = list_runner.in_turn(*list_runner.stages(code, own, size, adaptive), decode, own, found)
            target[:], wrong[:] = found[:, :-1], wrong + (1 - wrong) * found[:, -1]
            return status

        return out, wrong, list_runner.block_by_block(self.code, logits, out, self.at_codeword, decode_block)

    def warn_of_gradient(self) -> None:
        checks.warn("a list's logits have a zero gradient; train through SC, SCAN or BP")

    def _tally(self, code: Code, paths: Paths) -> Tally:
        return allocate_tally(plan_for(code), paths, _discounts(code, paths.size), self.at_codeword)


@lru_cache(maxsize=32)
def _discounts(code: Code, size: int) -> Array:
    """A shortened position stands for a check that every path meets."""
    carries = np.zeros(code.mother_length, bool)
    carries[code.info_pos] = True
    is_check = ~carries
    is_check[code.shortened] = False
    later = is_check.sum() - np.cumsum(is_check) + crc.degree(code.crc)
    return np.where(np.cumsum(carries) > math.log2(size), math.log(2) * later, np.inf)
