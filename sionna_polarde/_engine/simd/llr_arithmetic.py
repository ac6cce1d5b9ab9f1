"""LLR arithmetic on vectors. Inside the engine an LLR is ln P(0)/P(1), as in the paper.

exp and log are written out as series because a call into libm handles one lane at a time.
"""

import math
from collections.abc import Callable
from typing import Any

from numba.extending import intrinsic
from numpy.polynomial import Chebyshev, Polynomial

from ..._support.types import Array
from ..compiling.decorators import inline
from .operations import (
    as_bits,
    copy_sign,
    from_bits,
    full,
    is_integer,
    is_single,
    magnitude,
    multiply_add,
    negative,
    smaller,
    sorted_magnitudes,
    to_float,
    where_less,
)
from .vector import Vector, maximum, minimum

LN2 = math.log(2)
# What stands for infinity: 2^20 of these still add up without overflow.
CERTAIN_SINGLE, CERTAIN_DOUBLE = 1e30, 1e300
# When both magnitudes are below this, a * b / 2 is the more accurate form of box-plus.
TINY_SINGLE, TINY_DOUBLE = 6e-3, 1e-5
# On tanh(L/2), a sum of two strong and opposite LLRs cancels, and its denominator says by how much. A frame with one
# below this is decoded again on the LLRs themselves. So is one with a tie, which may be a product that underflowed.
LEAST_AGREEMENT_SINGLE, LEAST_AGREEMENT_DOUBLE = 2e-4, 1e-6
# No check node gives less than this, unless an input does: an LLR that underflowed to 0 would lose its sign.
FAINTEST_SINGLE, FAINTEST_DOUBLE = 1e-30, 1e-290
# A sum over words is a difference of two logarithms, so below this its sign is rounding.
ROUNDING_SINGLE, ROUNDING_DOUBLE = 3e-5, 1e-13
FACTORS = 64  # so many of the form 1 + odds share one logarithm
_LONGEST_SINGLE, _LONGEST_DOUBLE = 43.0, 350.0


def fit(function: Callable[[Array], Array], low: float, high: float, degree: int) -> tuple[float, ...]:
    """Power-series coefficients of the Chebyshev interpolant, which is close to the best polynomial."""
    return tuple(map(float, Chebyshev.interpolate(function, degree, (low, high)).convert(kind=Polynomial).coef))


_EXP2_DOUBLE = tuple(LN2**order / math.factorial(order) for order in range(1, 14))  # (2^x - 1) / x
_ATANH_DOUBLE = tuple(2 / (2 * order + 1) for order in range(16))
_EXP2_SINGLE = fit(Polynomial(_EXP2_DOUBLE), -0.5, 0.5, 4)
_ATANH_SINGLE = fit(Polynomial(_ATANH_DOUBLE), 0, 1 / 9, 3)


@intrinsic
def certain(typing: Any, like: Any) -> Any:
    """What stands for infinity in the type of this array or vector."""
    largest_integer = 2 ** (like.dtype.bitwidth - 1) - 1
    value = {"float32": CERTAIN_SINGLE, "float64": CERTAIN_DOUBLE}.get(str(like.dtype), largest_integer)
    return like.dtype(like), lambda context, *_: context.get_constant(like.dtype, value)


@inline
def ceiling(metrics: Array) -> float:
    """The metric of a path that is not in use."""
    return certain(metrics) if is_integer(metrics) else math.inf


@inline
def negligible(like: Any) -> float:
    """The product of two numbers above this is normal. Subnormal ones are very slow on some processors."""
    return 1e-18 if is_single(like) else 1e-150


@inline
def series(x: Vector, single: tuple[float, ...], double: tuple[float, ...]) -> Vector:
    return polynomial(x, single) if is_single(x) else polynomial(x, double)


@inline
def polynomial(x: Vector, coefficients: tuple[float, ...]) -> Vector:
    total = full(x, coefficients[-1])
    for order in range(len(coefficients) - 2, -1, -1):
        total = total * x + coefficients[order]
    return total


@inline
def _exp_parts(x: Vector, rate: float) -> tuple[Vector, Vector]:
    """(s, e) with exp(rate * x) = s * (1 + e), s a power of 2; for a result in the type's range."""
    # Adding this rounds to an integer and leaves the biased exponent in the low bits.
    rounder = 1.5 * 2.0**23 + 127 if is_single(x) else 1.5 * 2.0**52 + 1023
    rounded = multiply_add(x, rate / LN2, rounder)
    rest = multiply_add(x, rate / LN2, rounder - rounded)
    scale = from_bits(as_bits(rounded) << (23 if is_single(x) else 52))
    return scale, series(rest, _EXP2_SINGLE, _EXP2_DOUBLE) * rest


@inline
def log_ratio_series(z: Vector) -> Vector:
    """ln((1 + z) / (1 - z)) / z for |z| <= 1/3."""
    return series(z * z, _ATANH_SINGLE, _ATANH_DOUBLE)


@inline
def box_plus(a: Vector, b: Vector) -> Vector:
    """2 atanh(tanh(a/2) tanh(b/2)), as the smaller magnitude plus one logarithm of a ratio."""
    small, large = sorted_magnitudes(a, b)
    return box_plus_end(a, b, box_plus_middle(large - small, box_plus_start(small)))


@inline
def box_plus_start(small: Vector) -> Vector:
    scale, excess = _exp_parts(minimum(small, 20.0), -2.0)
    return scale * excess + (scale - 1.0)


@inline
def box_plus_middle(gap: Vector, loss: Vector) -> Vector:
    scale, excess = _exp_parts(minimum(gap, 40.0), 1.0)
    return loss / ((scale * excess + scale) * 2.0 + (loss + 2.0))


@inline
def box_plus_end(a: Vector, b: Vector, z: Vector) -> Vector:
    small, large = sorted_magnitudes(a, b)
    tiny, faintest = (TINY_SINGLE, FAINTEST_SINGLE) if is_single(a) else (TINY_DOUBLE, FAINTEST_DOUBLE)
    size = where_less(large, tiny, small * large * 0.5, log_ratio_series(z) * z + small)
    return copy_sign(maximum(size, minimum(small, faintest)), from_bits(as_bits(a) ^ as_bits(b)))


@inline
def to_tanh(llr: Vector) -> Vector:
    """tanh(llr / 2), exactly odd."""
    scale, excess = _exp_parts(minimum(magnitude(llr), 40.0), 1.0)
    grown = scale * excess + (scale - 1.0)
    return copy_sign(grown / (grown + 2.0), llr)


@inline
def to_ratio(llr: Vector) -> Vector:
    """exp(llr), cut so that the product of two is a normal number."""
    scale, excess = _exp_parts(smaller(llr, full(llr, _LONGEST_SINGLE if is_single(llr) else _LONGEST_DOUBLE)), 1.0)
    return scale * excess + scale


@inline
def ratio_check(a: Vector, b: Vector) -> Vector:
    return (a * b + 1.0) / (a + b)


@inline
def cut_ratio(ratio: Vector) -> Vector:
    largest = math.exp(_LONGEST_SINGLE) if is_single(ratio) else math.exp(_LONGEST_DOUBLE)
    return maximum(minimum(ratio, largest), 1 / largest)


@inline
def logarithm(x: Vector) -> Vector:
    """Of a positive, normal number."""
    fraction_bits = 23 if is_single(x) else 52
    exponent = (as_bits(x) - as_bits(full(x, math.sqrt(0.5)))) & -(1 << fraction_bits)
    mantissa = from_bits(as_bits(x) - exponent)
    z = (mantissa - 1.0) / (mantissa + 1.0)
    return log_ratio_series(z) * z + to_float(exponent) * (LN2 / (1 << fraction_bits))


@inline
def from_tanh(value: Vector) -> Vector:
    size = magnitude(value)
    large = logarithm((size + 1.0) / maximum(1.0 - size, 3e-8 if is_single(value) else 5e-17))
    return where_less(size, 1 / 3, log_ratio_series(value) * value, copy_sign(large, value))


@inline
def odds(llr: Vector) -> Vector:
    """exp(-|llr|)."""
    scale, excess = _exp_parts(minimum(magnitude(llr), 80.0), -1.0)
    return scale * excess + scale


@inline
def softplus_tail(llr: Vector) -> Vector:
    """ln(1 + exp(-|llr|))."""
    scale, excess = _exp_parts(minimum(magnitude(llr), 80.0), 1.0)
    z = 1.0 / ((scale * excess + scale) * 2.0 + 1.0)
    return log_ratio_series(z) * z


@inline
def soft_least(a: Vector, b: Vector) -> Vector:
    """-ln(exp(-a) + exp(-b)); either may be infinite."""
    return minimum(a, b) - softplus_tail(a - b)


@inline
def cost_of_zero(llr: Vector) -> Vector:
    """|llr| where the hard decision is 1, and 0 elsewhere."""
    return maximum(negative(llr), 0.0)
