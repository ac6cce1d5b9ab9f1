"""Proven bounds on the bits' error probabilities."""

from typing import Any, cast

import numpy as np

from ..._channels import Channel, refuse_qam
from ..._codes import Code, has_formulas
from ..._density import BoundingModel, Model, MotherCode, check_pool, reliability
from ..._support import Array, checks
from .error_rates import whole_mother

_LEVELS = 600
_ROUNDING, _UNDERFLOW = 1e-9, 1e-130  # allowances, relative and absolute


def bit_error_bounds(n: int, channel: Channel, *, kernel: Any = None, levels: int = _LEVELS) -> tuple[Array, Array]:
    """Give a proven lower and upper bound on each of the `bit_error_probabilities`, under the exact check-node rule.

    After each node, the bit channel is replaced by a better (upgraded) or a worse (degraded) one with few outputs. The
    bounds are widened a little for rounding errors.

    Args:
        n: The length of the transform, which must be one that the kernels give.
        channel: The channel of the sent bits.
        kernel: It is given as in `construct_polar`, and needs a formula for every bit.
        levels: The number of sizes of an LLR that are kept apart, from 8 to 8,192. The gap between the bounds falls as
            its square, and the time grows as its square.

    Returns:
        The lower and the upper bounds, each as float64 [n].

    Raises:
        ValueError: If the kernels do not give n or lack a formula, or levels is out of range.
        TypeError: If `channel` is not a channel.

    References:
        I. Tal and A. Vardy, "How to construct polar codes", IEEE Transactions on Information Theory 59(10), 2013.

    Examples:
        >>> from sionna_polarde import BSC
        >>> [bound.round(6) for bound in bit_error_bounds(2, BSC(0.1))]
        [array([0.18, 0.1 ]), array([0.18, 0.1 ])]
    """
    return _bounds(whole_mother(n, kernel), channel, checks.integer("levels", levels, 8, 8192))


def proven_positions(code: Code, channel: Channel) -> int:
    """How many positions of the mother code are surely frozen, or surely not, as in a set of the least sum of E_i."""
    if code.column_length > 1:
        raise ValueError("the bounds are on single bits, so they prove the frozen set of a polar code only")
    mother = MotherCode.of(code)
    lower, upper = _bounds(mother, channel, _LEVELS)
    usable, carries = ~mother.zeroed[:, 0], code.dimensions > 0
    lowers, uppers, count = np.sort(lower[usable]), np.sort(upper[usable]), carries.sum()
    is_among_best = np.searchsorted(lowers, upper) <= count  # it counts itself
    is_beaten = np.searchsorted(uppers, lower, "right") >= count
    return int((np.where(carries, is_among_best, is_beaten) | ~usable).sum())


def _bounds(mother: MotherCode, channel: Channel, levels: int) -> tuple[Array, Array]:
    if not all(map(has_formulas, mother.kernels)):
        raise ValueError("the bounds need kernels that have a formula for every bit; see Kernel.formulas")

    def errors(upgrades: bool) -> Array:
        model = cast(Model, BoundingModel(levels, upgrades))  # all that single bits with formulas need
        check_pool(model, len(refuse_qam(channel, "a proven bound")._parts(mother.n)[0]))
        return np.exp(reliability(model, channel, mother).log_pair_errors[:, 0])

    lower = np.maximum(errors(upgrades=True) * (1 - _ROUNDING) - _UNDERFLOW, 0)
    return lower, np.minimum(errors(upgrades=False) * (1 + _ROUNDING) + _UNDERFLOW, 0.5)
