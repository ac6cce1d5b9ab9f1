"""The minimum distance of a code, and the number of words that have it."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._codes import Code, check_code
from ..._density import MotherCode
from ..._support import Array, checks, clock, progress_bar
from .light_words import LightWords

_LARGEST_LISTED = 22  # payload bits
_STEPS = 2**24  # between two updates of the progress bar
_FEW_STEPS = 2**17
LEAST_SECONDS = 0.05  # so that small codes get an answer with any limit
_MOST_KEPT_BITS = 2**24
STEPS_PER_SECOND = 1e9  # of a search, roughly


class Distance(tuple[Any, int | None]):
    """The pair (distance, count) that `minimum_distance` returns.

    If the search ran out of time, the count is None and the distance is a proven lower bound.

    Attributes:
        found: The number of words of that weight that were seen. If there are any, the bound is the distance.

    Examples:
        >>> distance, count = Distance(4, 14)
        >>> print(Distance(4, None, found=3))
        4, with at least 3 words
    """

    found: int

    def __new__(cls, distance: float, count: int | None, found: int = 0) -> "Distance":
        pair = super().__new__(cls, (distance, count))
        pair.found = found if count is None else count
        return pair

    def __getnewargs__(self) -> tuple[Any, ...]:
        return tuple(self)

    @property
    def distance(self) -> float:
        """The minimum distance, or a lower bound on it. It is infinite if k = 0."""
        return self[0]

    @property
    def count(self) -> int | None:  # type: ignore[override]
        """The number of messages whose words have that weight, or None if time ran out."""
        return self[1]

    @property
    def exact(self) -> bool:
        """Whether the search ended, so that both numbers are known."""
        return self.count is not None

    def __repr__(self) -> str:
        return f"Distance({self.distance}, {self.count}{f', found={self.found}' * (not self.exact)})"

    def __str__(self) -> str:
        if not self.exact and not self.found:
            return f"at least {self.distance} (a bound; the search ran out of time)"
        return f"{self.distance}, with {'' if self.exact else 'at least '}{self.found} words"


def minimum_distance(code: Code, seconds: float = 30, *, progress: bool | None = None) -> Distance:
    """Find the least weight of the sent bits over all messages but 0, and how many messages have it.

    It takes any code, with its CRC, dynamic frozen bits, columns, kernels and rate matching. A plain polar code whose
    information set is decreasing has a formula. Small codes are listed in full, and others get a depth-first search of
    the decoding tree.

    Args:
        code: Any polar or concatenated code.
        seconds: The search stops after about so long, not counting compilation.
        progress: Whether to show a progress bar. By default it appears when someone is watching.

    Returns:
        The pair (distance, count). A search that ran out of time gives a lower bound, with None as the count. With
        k = 0 the distance is infinite.

    Raises:
        TypeError: If `code` is not a code.
        ValueError: If `seconds` is negative.

    References:
        For the formula: M. Bardet, V. Dragoi, A. Otmani and J.-P. Tillich, "Algebraic properties of polar codes from a
        new polynomial formalism", IEEE International Symposium on Information Theory, 2016.

    Examples:
        >>> from sionna_polarde import PolarCode
        >>> minimum_distance(PolarCode([0, 1, 2, 4], 8))
        Distance(4, 14)
    """
    seconds = checks.real("seconds", seconds, 0)
    if check_code(code).k == 0:
        return Distance(math.inf, 0)
    if _is_decreasing(code.linear("minimum distance")):
        return _by_orbits(code)
    if _can_list(code, max(seconds * STEPS_PER_SECOND, _STEPS)):
        return Distance(*next(iter(_all_words(code, 1).counts.items())))
    began, least, words = clock.now(), designed_distance(code), None
    with progress_bar("minimum distance", progress) as bar, clock.until(began + max(seconds, LEAST_SECONDS)):
        words = LightWords(code, least)
        while not words.advance(_STEPS):
            if (share := (clock.now() - began) / max(seconds, 1e-9)) >= 1:
                break
            bar.update(share - bar.n)
        else:
            return Distance(words.limit, words.count)
    return Distance(words.limit, None, words.count) if words else Distance(least, None)


class Spectrum(NamedTuple):
    """The low end of a code's weight distribution, as far as a search got."""

    counts: dict[int, int]  # of the words found at each weight, from the lightest
    words: Array  # [number, n]: some of them, as they are sent, from the lightest
    complete: int  # up to this weight all were counted
    steps: int  # that it took


def spectrum(
    code: Code, steps: float, room: int, deadline: float = math.inf, *, weights: float = math.inf, checked: bool = True
) -> Spectrum:
    """Search weight by weight, until there are so many words or weights, or the steps or the time are used up.

    Without `checked`, these are the words of the code without its CRC and its dynamic frozen bits.
    """
    code, room = code.unshaped, min(room, _MOST_KEPT_BITS // max(code.mother_length, code.n))
    if checked and _can_list(code, min(steps, max((deadline - clock.now()) * STEPS_PER_SECOND, _STEPS))):
        return _all_words(code, room)
    counts: dict[int, int] = {}
    complete, taken, kept, search = -1, 0, [], None

    def note(found: LightWords) -> None:
        if found.count_at_limit and found.limit not in counts:
            counts[found.limit] = found.count_at_limit
            kept.append(found.words[:, code.sent])

    with clock.until(max(deadline, clock.now() + LEAST_SECONDS)):
        search = LightWords(code, designed_distance(code), room, checked) if code.k else None
        while search and taken < steps:
            is_complete, taken = search.advance(_FEW_STEPS), taken + _FEW_STEPS
            complete = search.limit - (not is_complete)
            if is_complete:
                note(search)
                if search.count >= room or len(counts) >= weights or not search.go_on():
                    break
    if search:
        note(search)
    if counts and complete < min(counts) and _is_decreasing(code):
        counts[complete := min(counts)] = _by_orbits(code).found
    return Spectrum(counts, np.concatenate([np.zeros((0, code.n), np.uint8), *kept])[:room], complete, taken)


def _can_list(code: Code, steps: float) -> bool:
    return 0 < code.k <= _LARGEST_LISTED and code.k << code.k <= steps


def designed_distance(code: Code) -> int:
    """A lower bound. A word's first nonzero column is a word of that column's code, whatever the constraints."""
    least = (code.distances * np.exp(MotherCode(code.kernels).log_row_weights)).min()
    return max(round(least) - len(code.punctured), 0)


def _is_decreasing(code: Code) -> bool:
    """Whether it is a plain polar code that, with any position, holds those that are better on every channel."""
    if not code.is_plain or code.crc or not np.array_equal(np.sort(code.sent), np.arange(code.mother_length)):
        return False
    info, carries = code.info_pos, code.assignment > 0
    better = [info | 1, *(info[info >> bit & 3 == 1] + (1 << bit) for bit in range(len(code.kernels) - 1))]
    return code.n > 1 and all(carries[positions].all() for positions in better)


def _by_orbits(code: Code) -> Distance:
    """The lightest words are the orbits of the lightest rows (Bardet, Dragoi, Otmani and Tillich, 2016)."""
    ones, exponents = np.zeros((2, code.k), np.int64)
    for stage in range(len(code.kernels)):
        bits = code.info_pos >> stage & 1
        exponents += (1 - bits) * (1 + ones)
        ones += bits
    return Distance(1 << int(ones.min()), sum(1 << exponent for exponent in exponents[ones == ones.min()].tolist()))


def _all_words(code: Code, room: int) -> Spectrum:
    """The Walsh-Hadamard transform of how often each column occurs in the generator is n less twice each weight."""
    *rows, of_zero = code.encode(np.eye(code.k + 1, code.k, dtype=np.uint8))  # an RNTI shifts all words alike
    columns = (1 << np.arange(code.k)) @ (rows ^ of_zero)
    sums = np.bincount(columns, minlength=1 << code.k).astype(np.int32)
    for bit in range(code.k):
        pairs = sums.reshape(-1, 2, 1 << bit)
        pairs[:, 0], pairs[:, 1] = pairs[:, 0] + pairs[:, 1], pairs[:, 0] - pairs[:, 1]
    counts = np.bincount(weights := (code.n - sums[1:]) // 2)
    heaviest = min(int(np.searchsorted(np.cumsum(counts), room)), len(counts) - 1)
    light = np.flatnonzero(weights <= heaviest)
    messages = light[np.argsort(weights[light], kind="stable")[:room], None] + 1 >> np.arange(code.k) & 1
    found = {weight: count for weight, count in enumerate(counts[: heaviest + 1].tolist()) if count}
    return Spectrum(found, code.encode(messages.astype(np.uint8)) ^ of_zero, heaviest, code.k << code.k)
