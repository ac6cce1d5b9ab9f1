"""What the engine reads for a frame: n logits, or for a multilevel code its symbols in an array of that shape.

There, each axis of a symbol has y in the place of its bit of level 0, and its weight in that of level 1, so that `sent`
takes both to the root of the tree (see _engine/nodes/demapping.py). Like logits, they are negated. With one level,
which is 4-QAM, the frame holds plain logits.
"""

import math

import numpy as np

from ..._codes import Code, constellation
from ..._support import Array
from ..nodes.demapping import LARGEST_WEIGHT

ROUNDING = 1e-3  # an equaliser's variance is a difference, which can fall below 0 where there is next to no noise
_GAP_TO_CAPACITY = 1.39  # the SNR at which BPSK has a quality of 1 at rate 1/2, over Shannon's


@np.errstate(all="ignore")
def symbol_frames(code: Code, real: Array, imaginary: Array, no: Array) -> Array:
    """Each is [frames, symbols]. A variance that is clearly negative gives NaN."""
    bits = 2 * code.levels
    unit, frames = constellation.unit(bits), np.zeros((len(real), code.n), real.dtype)
    no = no.astype(np.result_type(no, np.float32), copy=False)
    weights = np.where(no > -ROUNDING, unit**2 / np.maximum(no, unit**2 / LARGEST_WEIGHT), np.nan)
    for axis, y in enumerate((real, imaginary)):
        if code.levels == 1:
            frames[:, axis::2] = -4 / unit * weights * y
        else:
            frames[:, bits - 2 + axis :: bits] = origin(code) - y * (1 / unit)
            frames[:, bits - 4 + axis :: bits] = -weights
    return frames


def quality(code: Code, frames: Array) -> Array:
    """Of each frame's channel: proportional to a Gaussian SNR, and about 1 where good codes start to work.

    For logits it is ln Z over ln(1 - rate), where Z is the frame's Bhattacharyya parameter.
    """
    rate, bits = (code.k + 0.5) / (code.n + 1), 2 * code.levels
    if code.levels == 1:
        odds = np.exp(-0.5 * np.minimum(np.abs(frames), 80))
        return np.log((2 * odds / (1 + odds * odds)).mean(axis=1)) / math.log(1 - rate)
    snrs = frames[:, bits - 4 :: bits] / -(constellation.unit(bits) ** 2)
    return np.expm1(np.log1p(snrs).mean(axis=1)) / (_GAP_TO_CAPACITY * (2 ** (rate * bits) - 1))


def origin(code: Code) -> float:
    """The engine counts from the point whose label is 0."""
    return float(constellation.gray_points(code.levels)[0])
