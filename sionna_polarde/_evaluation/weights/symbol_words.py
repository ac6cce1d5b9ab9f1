"""The codewords that differ from each other in only one or two QAM symbols, which so few fades can erase."""

import numpy as np

from ..._codes import Code, matrices
from ..._support import Array, gf2


def words_on_fewest_symbols(code: Code, bits_per_symbol: int, room: int) -> tuple[int, Array]:
    """The number of words on one symbol, or if there are none on two, and a seeded sample of them as [number, n].

    A change of one symbol is a word if its syndrome is 0, and two changes are one if their syndromes are equal. 64
    random sums of the checks stand for a syndrome.
    """
    rng, size = np.random.default_rng(0), bits_per_symbol
    of_bits = np.zeros(code.n, np.uint64)
    for check in matrices.dual(matrices.generator(code.encode, code.k, code.n)):
        of_bits ^= check * rng.integers(2**64, dtype=np.uint64)
    syndromes = np.concatenate([gf2.span(own)[1:] for own in of_bits.reshape(-1, size).tolist()])
    if (count := len(single := np.flatnonzero(syndromes == 0))) > 0:
        changes = rng.permutation(single)[None, :room]
    else:
        order = np.argsort(syndromes, kind="stable")
        later = np.searchsorted(syndromes[order], syndromes[order], "right") - np.arange(len(order)) - 1
        ends = np.cumsum(later)
        pairs = rng.choice(count := int(ends[-1]), min(count, room), replace=False)
        first = np.searchsorted(ends, pairs, "right")
        changes = order[np.array([first, first + ends[first] - pairs])]
    words = np.zeros((changes.shape[1], code.n // size, size), np.uint8)
    for symbols, masks in zip(*np.divmod(changes, 2**size - 1), strict=True):
        words[np.arange(len(words)), symbols] = gf2.to_matrix(masks + 1, size)
    return count, words.reshape(len(words), code.n)
