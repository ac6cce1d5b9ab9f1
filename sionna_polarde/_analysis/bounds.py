"""Proven bounds on the bits' error probabilities."""

from typing import Any, cast

import numpy as np

from .._basics import checks
from .._basics.types import Array
from .._channels.base import Channel, check_channel
from .._codes.base import Code
from .._codes.kernel import has_formulas
from .._density.bounding import BoundingModel
from .._density.model import Model
from .._density.skeleton import Skeleton
from .._density.walk import check_pool, evolve
from .._system.progress import progress_bar
from .prediction import whole_skeleton

_LEVELS = 600
_ROUNDING, _UNDERFLOW = 1e-9, 1e-130  # allowances, relative and absolute


def bit_error_bounds(n: int, channel: Channel, *, kernel: Any = None, levels: int = _LEVELS) -> tuple[Array, Array]:
    """A proven lower and upper bound on each of the n `bit_error_probabilities`, under the exact rule.

    Args:
        kernel: as in `construct_polar`.
        levels: of |LLR|, from 8 to 8,192. The gap falls as their square, and the time grows so.

    Examples:
        >>> from sionna_polarde import BSC
        >>> [bound.round(6) for bound in bit_error_bounds(2, BSC(0.1))]
        [array([0.18, 0.1 ]), array([0.18, 0.1 ])]
    """
    return _bounds(whole_skeleton(n, kernel), channel, checks.integer("levels", levels, 8, 8192))


def proven_positions(code: Code, channel: Channel) -> int:
    """How many positions of the mother code are surely frozen, or surely not, as in a set of the least sum of E_i."""
    if code.column_length > 1:
        raise ValueError("the bounds are on single bits, so they prove the frozen set of a polar code only")
    skeleton = Skeleton.of(code)
    lower, upper = _bounds(skeleton, channel, _LEVELS)
    usable, carries = ~skeleton.zeroed[:, 0], code._dimensions > 0
    lowers, uppers, count = np.sort(lower[usable]), np.sort(upper[usable]), carries.sum()
    is_among_best = np.searchsorted(lowers, upper) <= count  # it counts itself
    is_beaten = np.searchsorted(uppers, lower, "right") >= count
    return int((np.where(carries, is_among_best, is_beaten) | ~usable).sum())


def _bounds(skeleton: Skeleton, channel: Channel, levels: int) -> tuple[Array, Array]:
    if not all(map(has_formulas, skeleton.kernels)):
        raise ValueError("the bounds need kernels that have a formula for every bit; see Kernel.formulas")
    bounds, every = np.empty((2, skeleton.length)), np.ones(skeleton.length, bool)
    with progress_bar("bounding", None) as bar:
        for bound, upgrades in zip(bounds, (True, False), strict=True):
            model = cast(Model, BoundingModel(levels, upgrades))  # all that single bits with formulas need
            check_pool(model, len(check_channel(channel)._parts(skeleton.n)[0]))
            for bits, _, leaves in evolve(model, skeleton.root(model, channel), skeleton.kernels, every):
                bound[bits] = np.exp(model.log_error(leaves.rows))[leaves.members[:, 0]]
                bar.update(len(bits) / (bounds.size + 1))
    lower, upper = bounds[0] * (1 - _ROUNDING) - _UNDERFLOW, bounds[1] * (1 + _ROUNDING) + _UNDERFLOW
    return np.maximum(lower, 0), np.minimum(upper, 0.5)
