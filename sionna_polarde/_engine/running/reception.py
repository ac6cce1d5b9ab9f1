"""What the engine reads for a frame: n logits, or for a multilevel code its symbols in an array of that shape.

There, each axis of a symbol has y in the place of its bit of level 0, and its weight in that of level 1, so that `sent`
takes both to the root of the tree (see _engine/nodes/demapping.py). Like logits, they are negated. With one level,
which is 4-QAM, the frame holds plain logits.
"""

import numpy as np

from ..._codes import Code, constellation
from ..._support import Array
from ..nodes.demapping import LARGEST_WEIGHT

ROUNDING = 1e-3  # an equaliser's variance is a difference, which can fall below 0 where there is next to no noise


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


def origin(code: Code) -> float:
    """The engine counts from the point whose label is 0."""
    return float(constellation.gray_points(code.levels)[0])
