"""Choose a frame's shaping bits by list decoding, with the energy that each position's last level can save as its LLR.

The list works on integers, so every machine sends the same symbols.
"""

import numpy as np

from ..._codes import Code, Levels
from ..._support import Array
from .arithmetic import Arithmetic
from .decode_runner import Settings, stages_for
from .fixed_point import FixedPoint

_SETTINGS = Settings(Arithmetic(False, FixedPoint(16, 0, 16)), 32)


def least_energy(labels: Levels, shaper: Code, blocks: Array, threads: int | None) -> Array:
    """The shaper's word for each frame of labels, which are those of `Levels.labels_of_blocks`."""
    exact = labels.points_of_blocks**2
    flipped = exact[np.arange(len(exact)) ^ labels.last_level]
    savings = np.rint((exact - flipped) / 2 ** (labels.count + 1)).astype(np.int16)
    bits = np.empty((len(blocks), shaper.k), np.int8)
    stages_for(shaper, _SETTINGS, savings.dtype)(savings[blocks], bits, threads)
    return shaper.encode(bits, threads=threads)


def shape(code: Code, words: Array, threads: int | None) -> None:
    """In place, on floats [frames, n]."""
    labels = code.labels
    flips = least_energy(labels, code.shaper, labels.labels_of_blocks(words), threads)  # type: ignore[attr-defined]
    bits = words.reshape(len(words), code.n // labels.bits, labels.count, labels.per_symbol)
    for block, bit in enumerate(labels.label_bits.tolist()):
        if labels.last_level >> labels.count - 1 - block & 1:
            bits[:, :, bit] = bits[:, :, bit] != flips.reshape(bits[:, :, bit].shape)
