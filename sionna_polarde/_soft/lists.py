"""Soft outputs of a list decoder."""

import math
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from .._basics.types import Array
from .._codes import crc
from .._codes.base import Code
from .._coding import lists
from .._coding.decoding import Decoder
from .._coding.planning import plan_for
from .._engine.memory import Paths, Tally, allocate_tally
from .._engine.plan import DECODED, HAS_NAN


@dataclass(frozen=True)
class SoftList:
    decoder: Decoder
    at_codeword: bool  # the logits are those of the sent bits, and not of the payload and CRC

    @property
    def code(self) -> Code:
        return self.decoder.code

    def posteriors(self, logits: Array, width: int, threads: int | None) -> tuple[Array, Array, Array]:
        """For each frame its first logits, the chance that the decided word is wrong, and the status."""
        decoder, out = self.decoder, np.empty((len(logits), width + 1), logits.dtype)
        sizes = [decoder.list_size]
        is_done: lists.Verdict = partial(lists.is_safe, self.code, logits)
        if decoder.adaptive == "full":
            sizes = lists.growing_sizes(decoder.list_size)
        elif decoder.adaptive and decoder.list_size > 1:
            sizes, is_done = [1, decoder.list_size], _passes_crc
        status = lists.decode_in_turn(self.code, decoder.exact, sizes, is_done, logits, out, threads, self._tally)
        out[status == HAS_NAN] = np.nan
        return out[:, :-1], out[:, -1], status

    def decode_into(self, logits: Array, out: Array) -> Array:
        out[:], _, status = self.posteriors(logits, out.shape[1], None)
        return status

    def _tally(self, paths: Paths) -> Tally:
        return allocate_tally(plan_for(self.code), paths, _discounts(self.code, paths.size), self.at_codeword)


def _passes_crc(frames: Array, status: Array, margins: Array) -> Array:
    return status == DECODED


@lru_cache(maxsize=32)
def _discounts(code: Code, size: int) -> Array:
    """A shortened position stands for a check that every path meets."""
    carries = np.zeros(code.mother_length, bool)
    carries[code.info_pos] = True
    is_check = ~carries
    is_check[code.shortened] = False
    later = is_check.sum() - np.cumsum(is_check) + crc.degree(code.crc)
    return np.where(np.cumsum(carries) > math.log2(size), math.log(2) * later, np.inf)
