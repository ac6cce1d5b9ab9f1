"""The errors toward a code's light words: their floor, and importance sampling of them."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from ..._channels import Channel, check_link
from ..._codes import MAX_MATRIX_LENGTH, Code, check_code
from ..._support import Array, checks, clock, parallel
from ..weights.distance import LEAST_SECONDS, STEPS_PER_SECOND, Spectrum, spectrum
from ..weights.symbol_words import words_on_fewest_symbols
from .noise_families import noise_of
from .states import Noise, Words

_TYPICAL_WORDS = 1024  # their mean pair error stands for that of all words of their weight
_FEW_WORDS = 10
_CELLS = 2**18  # of words times frames, at once


class Floor(NamedTuple):
    known: float | None = None  # None if no word was found
    hidden: float = 0.0  # then that of a few words of the least weight that is not ruled out
    is_partial: bool = False  # the search did not count all of the lightest words


def error_floor(code: Code, channel: Channel, seconds: float = 5) -> float | None:
    """Give the block error rate that a code's lightest words cause: their number times the chance to err toward one.

    This is the first term of the union bound. On a good channel no decoder errs much less often, and maximum likelihood
    comes close to it. On a bad one the words' errors overlap, and the term can exceed the error rate.

    Args:
        code: Any code.
        channel: Any channel that does not override `sample_logits`. On symbols, light means few differing label bits.
            With fading it also means few symbols, since a symbol's bits share their fade, and the larger term is taken.
        seconds: The search for the words takes up to so long. If that is too short, it counts those that it has found.

    Returns:
        The floor, up to 1, or None if no word was found.

    Raises:
        ValueError: If the channel does not take the code, or `seconds` is negative.

    Warns:
        UserWarning: If on symbols with fading the words on few symbols could not be counted.

    References:
        I. Sason and S. Shamai, "Performance analysis of linear codes under maximum-likelihood decoding: a tutorial",
        Foundations and Trends in Communications and Information Theory 3(1-2), 2006.

    Examples:
        >>> from sionna_polarde import AWGN, construct_pac
        >>> f"{error_floor(construct_pac(64, 128), AWGN(5.5)):.1e}"
        '7.6e-11'
    """
    return floor_within(code, channel, seconds).known


def floor_within(code: Code, channel: Channel, seconds: float) -> Floor:
    point, seconds = noise_of(check_link(check_code(code), channel), code.n), checks.real("seconds", seconds, 0)
    deadline = clock.now() + seconds
    searched = deadline - seconds / 2 if point[0].shares_fades else deadline
    found = spectrum(code, seconds * STEPS_PER_SECOND, _TYPICAL_WORDS, searched, weights=1)
    return floors_of(code, found, [point], deadline)[0]


def floors_of(
    code: Code | None, found: Spectrum | None, points: Sequence[tuple[Noise, float]], deadline: float
) -> list[Floor]:
    """For each noise and level. The code and its words are None if they are Sionna's."""
    counts, complete = (found.counts, found.complete) if found else ({}, 0)
    sizes = {noise.bits_per_symbol for noise, _ in points if noise.shares_fades}
    on_few_symbols = {size: _on_few_symbols(code, size, deadline) for size in sizes} if code else {}
    floors, deadline = list[Floor](), max(deadline, clock.now() + 4 * LEAST_SECONDS)
    for noise, level in points:
        noise = noise.labelled(code.labels if code else None)
        if floors and clock.now() > deadline:
            return floors + [Floor()] * (len(points) - len(floors))
        terms = list(islice(union_terms(found, noise, level), 1)) if found else []
        if noise.shares_fades and (few := on_few_symbols.get(noise.bits_per_symbol)):
            terms.append(min(few[0] * noise.pair_error(few[1], level), 1.0))
        hidden = 0.0 if counts else _FEW_WORDS * noise.pair_error(_spread_word(complete + 1, noise), level)
        floors.append(Floor(max(terms, default=None), hidden, complete < min(counts, default=complete)))
    return floors


def _on_few_symbols(code: Code, bits_per_symbol: int, deadline: float) -> tuple[int, Words] | None:
    """The number of such words, and some of them."""
    if code.n <= MAX_MATRIX_LENGTH:
        with clock.until(max(deadline, clock.now() + LEAST_SECONDS)):
            count, words = words_on_fewest_symbols(code.unshaped, bits_per_symbol, _TYPICAL_WORDS)
            return (count, Words(words, bits_per_symbol)) if count else None
    checks.warn(
        "the bits of a symbol share their fade, but the words on one or two symbols could not be counted, "
        "for lack of time or beyond n = 2^14; the floor may be far too low"
    )
    return None


def _spread_word(weight: int, noise: Noise) -> Words:
    word = np.zeros((1, noise.n), np.uint8)
    word[0, np.linspace(0, noise.n - 1, max(weight, 1)).astype(int)] = 1
    return Words(word, noise.bits_per_symbol)


def union_terms(found: Spectrum, noise: Noise, level: float) -> Iterator[float]:
    """For each weight that has words, from the lightest."""
    weights = found.words.sum(axis=1)
    for weight, count in found.counts.items():
        words = found.words[weights == weight]
        if weight == 0 or level == -math.inf:
            yield 0.5
        elif len(words):
            typical = Words(words[:: -(-len(words) // _TYPICAL_WORDS)], noise.bits_per_symbol)
            yield min(count * noise.pair_error(typical, level), 1.0) if level < math.inf else 0.0


class Guard:
    """A law of the noise that leads halfway to one of these words, chosen by its Bhattacharyya bound."""

    def __init__(self, noise: Noise, words: Array) -> None:
        self._noise, self._words = noise, Words(words, noise.bits_per_symbol)
        self._batch = max(_CELLS // max(self._words.incidence.shape), 16)

    def draw(self, rng: np.random.Generator, codewords: Array, level: float) -> Array:
        chosen = []
        for own in np.split(codewords, range(self._batch, len(codewords), self._batch)):
            running = np.cumsum(softmax(self._log_bounds(own, level).astype(float), axis=0), axis=0)
            chosen.append((running[:-1] < rng.random(len(own))).sum(axis=0))
        return self._noise.toward(rng, codewords, self._words.bits[np.concatenate(chosen)], level)

    def density(self, codewords: Array, states: Array, level: float) -> Array:
        """Over that of the noise itself."""
        logs = np.empty(len(states))
        for rows in (slice(first, first + self._batch) for first in range(0, len(states), self._batch)):
            parallel.stop_if_due()
            halves = -0.5 * self._noise.llrs(self._words.changes, codewords[rows], states[rows], level)
            logs[rows] = _log_sum(self._words.incidence @ halves) - _log_sum(self._log_bounds(codewords[rows], level))
        return np.exp(np.minimum(logs + self._noise.log_bias(states), 600))

    def _log_bounds(self, codewords: Array, level: float) -> Array:
        return self._words.incidence @ self._noise.log_bhattacharyya(self._words.changes, codewords, level)


def _log_sum(logs: Array) -> Array:
    """Over the first axis, in place; SciPy's takes several times as long."""
    logs -= (largest := logs.max(axis=0))
    return largest + np.log(np.exp(np.maximum(logs, -60, out=logs), out=logs).sum(axis=0))
