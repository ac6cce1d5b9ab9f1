"""The map from a mother code to the bits that are sent: shortening, puncturing, repetition and interleaving at once."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._support import Array, checks, gf2
from .kernel import Kernel, product_size, stages

MAX_REPEATS = 256


def rate_matching(
    mother_length: int, sent: ArrayLike | None, punctured: ArrayLike, shortened: ArrayLike
) -> tuple[Array, Array, Array, Array]:
    """The three lists, checked, and the positions in none of them. By default all of those are sent, once each."""
    removed = checks.positions("punctured", punctured, mother_length)
    known = checks.positions("shortened", shortened, mother_length)
    if (both := np.intersect1d(removed, known)).size:
        raise ValueError(f"position {both[0]} is both punctured and shortened")
    kept = np.delete(np.arange(mother_length), np.concatenate([removed, known]))
    if sent is None:
        return checks.read_only(kept), removed, known, kept[:0]
    order = checks.indices("sent", sent, mother_length)
    times = np.bincount(order, minlength=mother_length)
    if (stray := np.setdiff1d(np.flatnonzero(times), kept)).size:
        raise ValueError(f"position {stray[0]} must be exactly one of sent, punctured and shortened")
    if times.max() > MAX_REPEATS:
        raise ValueError(f"position {times.argmax()} is sent {times.max()} times, past the limit of {MAX_REPEATS}")
    return order, removed, known, kept[times[kept] == 0]


def mother_length_of(n: int, kernel: Any, sent: ArrayLike | None, unsent: int, *listed: ArrayLike) -> int:
    """With `sent`, some positions may be in no list. Then it is the kernels' least length that has them all."""
    if sent is None:
        return checks.length(checks.length(n) + unsent)
    if np.size(sent) != checks.length(n):
        raise ValueError(f"sent must list n = {n} positions, got {np.size(sent)}")
    last = checks.indices("sent", sent, checks.MAX_LENGTH).max()
    for positions in (np.asarray(sorted(own) if isinstance(own, set | frozenset) else own) for own in listed):
        if positions.dtype.kind in "iu":  # all else is refused later, by its name
            last = max(last, positions[positions < checks.MAX_LENGTH].max(initial=0))
    return checks.length(product_size(stages(kernel, last + 1)))


def is_in_order(sent: Array) -> bool:
    """Neither repeated nor interleaved."""
    return bool((np.diff(sent) > 0).all())


def receptions(sent: Array, mother_length: int) -> Array:
    """[rounds, mother_length]: the sent bits that show each position, then len(sent) for no more."""
    by_position = np.argsort(sent, kind="stable")
    positions = sent[by_position]
    rounds = np.arange(len(sent)) - np.searchsorted(positions, positions)
    sources = np.full((rounds.max() + 1, mother_length), len(sent))
    sources[rounds, positions] = by_position
    return sources


def erased_inputs(kernels: tuple[Kernel, ...], mother_length: int, punctured: Array) -> Array:
    """The incapable bits: the inputs of the transform of which SC knows nothing, even without noise."""
    erased, nodes = np.zeros(mother_length, bool), 1
    erased[punctured] = True
    for kernel in kernels if len(punctured) else ():
        patterns = (1 << np.arange(kernel.size, dtype=np.uint16)) @ erased.reshape(nodes, kernel.size, -1)
        erased, nodes = _lost_children(kernel)[patterns].transpose(0, 2, 1), nodes * kernel.size
    return erased.ravel()


@cache
def _lost_children(kernel: Kernel) -> Array:
    """[pattern of erasures, child]: whether they cover a word that starts with that child's row."""
    seen = ~np.arange(2**kernel.size, dtype=np.uint64)[:, None]
    words = (gf2.span(kernel._rows[child + 1 :]) ^ np.uint64(row) for child, row in enumerate(kernel._rows))
    return np.stack([(own & seen == 0).any(axis=1) for own in words], axis=1)
