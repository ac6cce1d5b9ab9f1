"""From floating to fixed point: scale, cut at ±limit, and round to even."""

from ..._support.types import Array
from ..compiling.decorators import entry_point, inline
from ..simd.operations import full, load_at, smaller, store_narrowed
from ..simd.vector import ALL_LANES, LANES, Vector, minimum


@inline
def store_quantized(out: Array, at: int, llrs: Vector, scale: float, limit: float) -> None:
    store_narrowed(out, at, smaller(llrs * scale, full(llrs, limit)))


@entry_point
def quantize_frames(logits: Array, scale: float, limit: float, out: Array, has_nan: Array) -> None:
    """Frames have at least 16 positions. The last vector of each overlaps the one before it."""
    length = logits.shape[1]
    for frame in range(len(logits)):
        ordered = ALL_LANES
        for j in range(0, length, LANES):
            given = load_at(logits[frame], minimum(j, length - LANES))
            ordered &= given == given
            store_quantized(out[frame], minimum(j, length - LANES), given, scale, limit)
        has_nan[frame] = ordered != ALL_LANES
