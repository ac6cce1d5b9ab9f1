"""Channel noise, 16 samples at a time, from one xoshiro128++ generator (Blackman and Vigna) per lane."""

import math

import numpy as np

from ..._support.types import Array
from ..compiling.decorators import entry_point, inline
from ..simd.llr_arithmetic import LN2, fit, log_ratio_series, polynomial
from ..simd.operations import as_bits, from_bits, load, select, square_root, store, to_float
from ..simd.vector import LANES, Vector

_State = tuple[Vector, Vector, Vector, Vector]
_QUARTER_TURN = math.pi / 2
_SINE = fit(lambda square: np.sinc(np.sqrt(square) / np.pi), 0, _QUARTER_TURN**2, 4)
_COSINE = fit(lambda square: np.cos(np.sqrt(square)), 0, _QUARTER_TURN**2, 4)
_BITS_OF_ROOT_HALF = int(np.float32(math.sqrt(0.5)).view(np.int32))


def seeds(rng: np.random.Generator) -> Array:
    return rng.integers(-(2**31), 2**31, 4 * LANES, np.int32)


@inline
def _start(seed: Array) -> _State:
    return load(seed, 0), load(seed, 1), load(seed, 2), load(seed, 3)


@inline
def _next(state: _State) -> tuple[_State, Vector]:
    a, b, c, d = state
    total = a + d
    c, d = c ^ a, d ^ b
    return (a ^ d, b ^ c, c ^ (b << 9), (d << 11) | (d >> 21)), ((total << 7) | (total >> 25)) + a


@inline
def _exponential(bits: Vector) -> Vector:
    """-ln of a uniform number in [2^-32, 1]."""
    uniform = as_bits((to_float(bits >> 1) + 0.5) * 2.0**-31)
    exponent = (uniform - _BITS_OF_ROOT_HALF) & -(2**23)
    mantissa = from_bits(uniform - exponent)
    z = (1.0 - mantissa) / (1.0 + mantissa)
    return log_ratio_series(z) * z - to_float(exponent) * (LN2 / 2**23)


@entry_point
def fill_normal(seed: Array, mean: float, deviation: float, out: Array) -> None:
    """Box-Muller; the tails end at 6.66 deviations."""
    state, count = _start(seed), out.size // LANES
    for i in range(0, count, 2):
        state, bits = _next(state)
        radius = square_root(_exponential(bits)) * (deviation * math.sqrt(2))
        state, bits = _next(state)
        angle = to_float(bits) * (_QUARTER_TURN / 2**31)
        store(out, i, polynomial(angle * angle, _SINE) * angle * radius + mean)
        if i + 1 < count:  # the angle covers half a turn; its unused lowest bit picks the half
            mirrored = from_bits(as_bits(radius) ^ (bits << 31))
            store(out, i + 1, polynomial(angle * angle, _COSINE) * mirrored + mean)


@entry_point
def fill_laplace(seed: Array, right: float, left: float, out: Array) -> None:
    """Exponential tails with these two scales."""
    state = _start(seed)
    for i in range(out.size // LANES):
        state, first = _next(state)
        state, second = _next(state)
        store(out, i, _exponential(first) * right - _exponential(second) * left)


@entry_point
def fill_two_valued(seed: Array, probability: float, rare: float, usual: float, out: Array) -> None:
    state, last = _start(seed), round(probability * 2**31) - 1
    for i in range(out.size // LANES):
        state, bits = _next(state)
        store(out, i, rare)
        store(out, i, select((bits >> 1) > last, usual, load(out, i)))


@entry_point
def fill_discrete(uniform: Array, cumulative: Array, guide: Array, values: Array, out: Array) -> None:
    """Inverse transform; guide says where to start looking for each equal slice of [0, 1)."""
    for i in range(len(out)):
        j = guide[int(uniform[i] * len(guide))]
        while cumulative[j] <= uniform[i]:
            j += 1
        out[i] = values[j]
