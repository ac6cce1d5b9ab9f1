"""The cosets of a code. A syndrome, a scrambler and an RNTI each choose one, by a word that is added to every codeword.

That word is called `flips`. With logits it changes signs, and a demapper takes it as a mask on the labels.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..._support import Array, checks
from . import matrices
from .kernel import transform_words

_TRIALS = 32  # a wrong shortcut passes each with odds of 1/2 at most


def flipped(bits: Any, flips: Any) -> Any:
    """For floats of any framework."""
    return bits if flips is None else flips + (1 - 2 * flips) * bits


def flipped_logits(logits: Any, flips: Any) -> Any:
    return logits if flips is None else logits * (1 - 2 * flips)


def flips_of(code: Any, syndrome: Any, leading: tuple[int, ...]) -> Array | None:
    """As int8 [frames, n], for frames of this shape."""
    if syndrome is None:
        return None
    rows = checks.bits("syndrome", given := np.asarray(syndrome), "n - k", code.n - code.k)
    checks.broadcasts("syndrome", given.shape[:-1], "the frames", leading)
    words = cosets_of(code).words(rows).view(np.int8).reshape(*given.shape[:-1], code.n)
    return np.broadcast_to(words, (*leading, code.n)).reshape(-1, code.n)


class _ByTheTransform:
    """The syndrome is what the inverse transform shows beside the payload, and how each repeated bit differs."""

    def __init__(self, code: Any) -> None:
        self._code, self._kernels = code, () if code.systematic else code.kernels
        self._shown, self._first = np.unique(code.sent, return_index=True)
        self._checks = np.setdiff1d(self._shown, code.message_pos[: code.k])
        self._repeats = np.delete(np.arange(code.n), self._first)

    def _inputs(self, words: Array) -> Array:
        mother = np.zeros((self._code.mother_length, len(words)), np.uint8)
        mother[self._shown] = words.T[self._first]
        return transform_words(self._kernels, mother, inverse=True)

    def _codewords(self, words: Array) -> Array:
        """Those that have the same payload."""
        return self._code.encode(self._inputs(words)[self._code.message_pos[: self._code.k]].T)

    def syndromes(self, words: Array) -> Array:
        originals = self._first[np.searchsorted(self._shown, self._code.sent[self._repeats])]
        of_checks = self._inputs(words ^ self._codewords(words))[self._checks].T
        return np.hstack([of_checks, words[:, self._repeats] ^ words[:, originals]])

    def words(self, syndromes: Array) -> Array:
        inputs = np.zeros((self._code.mother_length, len(syndromes)), np.uint8)
        inputs[self._checks] = syndromes.T[: len(self._checks)]
        words = np.ascontiguousarray(transform_words(self._kernels, inputs)[self._code.sent].T)
        words[:, self._repeats] ^= syndromes[:, len(self._checks) :]
        return words

    def holds(self) -> bool:
        """It does unless a position that is not sent has a part in the payload or the checks."""
        code, rng = self._code, np.random.default_rng(0)
        words = rng.integers(0, 2, (_TRIALS, code.n), np.uint8)
        if len(self._checks) + len(self._repeats) != code.n - code.k:
            return False
        parts = self._codewords(words) ^ self.words(self.syndromes(words))
        return np.array_equal(parts, words) and not self.syndromes(code.encode(words[:, : code.k])).any()


class _ByTheMatrix(NamedTuple):
    checks: Array  # each gives one sent bit as a sum of earlier ones
    offset: Array

    def syndromes(self, words: Array) -> Array:
        return ((words ^ self.offset).astype(np.float32) @ self.checks.T % 2).astype(np.uint8)

    def words(self, syndromes: Array) -> Array:
        words = np.zeros((len(syndromes), len(self.offset)), np.uint8)
        words[:, -1 - self.checks[:, ::-1].argmax(axis=1)] = syndromes
        return words


@lru_cache(maxsize=8)
def cosets_of(code: Any) -> _ByTheTransform | _ByTheMatrix:
    if (quick := _ByTheTransform(code.linear("syndromes"))).holds():
        return quick
    if code.n > matrices.MAX_MATRIX_LENGTH:
        raise ValueError(f'past n = 2^14, the syndrome of {code} needs rate_matching="shorten" and the 2x2 kernel')
    if len(rows := matrices.dual(matrices.generator(code.encode, code.k, code.n))) != code.n - code.k:
        raise ValueError(f"{code} has no syndrome of n - k bits, since puncturing gives two messages one word")
    return _ByTheMatrix(rows, code.encode(np.zeros(code.k, np.uint8)))
