"""From received symbols to what the engine reads: the blocks of a demapper's root (see nodes/demapping.py)."""

from functools import lru_cache

import numpy as np

from ..._codes import Code, Levels, flipped_logits
from ..._support import Array
from ..nodes.demapping import LARGEST_WEIGHT, MASK_BITS, label_llrs
from ..simd.vector import LANES

ROUNDING = 1e-3  # an equaliser's variance is a difference, which can fall below 0 where there is next to no noise


def root_blocks(code: Code) -> int:
    return 1 if code.levels == 1 else 3 if code.labels.per_symbol == 2 else 4


@lru_cache(maxsize=32)
def point_tables(levels: Levels) -> Array:
    """Those of `Kernels`. The engine counts from the point whose label is 0."""
    tables = np.array([levels.points, levels.points_of_blocks]) - levels.points[0]
    return np.stack([tables] if levels.per_symbol == 2 else [tables.real, tables.imag], axis=1)


@np.errstate(all="ignore")
def weights_of(levels: Levels, no: Array) -> Array:
    """A variance that is clearly negative gives NaN."""
    no, square = no.astype(np.result_type(no, np.float32), copy=False), levels.unit**2
    return np.where(no > -ROUNDING, square / np.maximum(no, square / LARGEST_WEIGHT), np.nan)


def symbol_frames(levels: Levels, y: Array, no: Array, flips: Array | None) -> Array:
    """From [frames, symbols] to the blocks of each frame, negated like logits. One level gives plain logits."""
    if levels.count == 1:
        return flipped_logits(label_logits(levels, y, no), flips)
    frames = np.empty((len(y), len(point_tables(levels)[0]) + 2, y.shape[1] * levels.per_symbol), y.real.dtype)
    _fill(levels, y, no, -1, frames.transpose(1, 0, 2))
    if flips is not None:
        by_blocks = levels.labels_of_blocks(flips)
        masks = by_blocks << MASK_BITS | levels.levels_of_blocks[by_blocks]
        frames[:, -2] -= masks * np.finfo(frames.dtype).eps
    return frames.reshape(len(y), frames.shape[1] * frames.shape[2])


def label_logits(levels: Levels, y: Array, no: Array) -> Array:
    """The demapper of BICM, for levels that are the label bits. A symbol that is not valid gives NaN."""
    tables, count = point_tables(levels), y.size * levels.per_symbol
    root = np.zeros((tables.shape[1] + 2, -(-count // LANES) * LANES), y.real.dtype)
    _fill(levels, y, no, 1, root[:, :count].reshape(len(root), len(y), y.shape[1] * levels.per_symbol))
    llrs = np.empty((levels.count, root.shape[1]), root.dtype)
    label_llrs(tables, root.ravel(), np.empty(0, np.uint16), llrs.ravel())
    if np.isnan(root).any():
        llrs[:, np.isnan(root).any(axis=0)] = np.nan
    by_symbol = llrs.view(y.dtype if levels.per_symbol == 2 else root.dtype)[:, : y.size].T
    logits = np.ascontiguousarray(by_symbol).view(root.dtype).reshape(len(y), y.shape[1] * levels.bits)
    return np.negative(logits, out=logits)


@np.errstate(all="ignore")
def _fill(levels: Levels, y: Array, no: Array, sign: int, blocks: Array) -> None:
    """blocks is [block, frames, positions]."""
    origin, weights = complex(levels.points[0]), sign * weights_of(levels, no)
    if levels.prior:  # a Gaussian prior is one more observation, of 0
        shrinking = weights / (weights + sign * levels.prior)
        y, weights = y * shrinking.astype(blocks.dtype), weights + sign * levels.prior
    if levels.per_symbol == 2:
        parts = [(np.ascontiguousarray(y).view(blocks.dtype), origin.real)]
    else:
        parts = [(y.real, origin.real), (y.imag, origin.imag)]
    for block, (part, start) in zip(blocks, parts, strict=False):
        np.multiply(part, sign / levels.unit, out=block)
        block -= sign * start
    blocks[-2] = sign
    for axis in range(levels.per_symbol):
        blocks[-1, :, axis :: levels.per_symbol] = weights
