"""Constellations, and square QAM as an amplitude-shift keying (ASK) on each axis, with the points ±1, ±3, ...

Gray labels are those of Sionna and of 3GPP TS 38.211, section 5.1: a symbol's even bits give the real part and its odd
bits the imaginary part, with the signs first. Under set partitioning (Ungerboeck, 1982), the bit of level 0 tells
neighbours apart, and each known level doubles the distance for the next. A Gray bit is the sum of two levels' bits.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import Array, checks, gf2
from .parts.kernel import Kernel

_MOST_BITS = 10


@dataclass(frozen=True, init=False, repr=False)
class Constellation:
    """The points that a symbol can take. It is an immutable, hashable value.

    Args:
        points: From 2 to 1,024 complex points, as an array, a tensor or Sionna's Constellation. Their number is a power
            of 2, and point i has the label i, highest bit first. They are not scaled.

    Raises:
        ValueError: If the points are not such a list, are not finite, or two are equal.

    Examples:
        >>> Constellation.psk(2).modulate([0, 1, 1, 1]).round()
        array([ 0.+1.j, -1.+0.j], dtype=complex64)
    """

    _packed: bytes

    def __init__(self, points: Any) -> None:
        # From Sionna 1.0 on, only a call normalises them. In 0.19, a Keras layer, the attribute does.
        is_block = callable(points) and hasattr(points, "normalize") and not hasattr(points, "get_config")
        given = points() if is_block else getattr(points, "points", points)
        values = np.asarray(given.detach().cpu() if hasattr(given, "detach") else given)
        if values.dtype.kind not in "iufc" or values.ndim != 1 or not np.isfinite(values).all():
            raise ValueError(f"points must be a list of finite complex numbers, got {points!r:.60}")
        if len(values) not in 2 ** np.arange(1, _MOST_BITS + 1):
            raise ValueError(f"a constellation has 2, 4, 8, ... or {2**_MOST_BITS} points, got {len(values)}")
        if len(np.unique(values)) < len(values):
            raise ValueError("two points of the constellation are equal")
        object.__setattr__(self, "_packed", (values.astype("<c16") + 0).tobytes())

    @staticmethod
    @cache
    def qam(num_bits_per_symbol: int) -> "Constellation":
        """Give square QAM with 2, 4, 6, 8 or 10 bits a symbol, with Sionna's Gray labels and a mean energy of 1."""
        bits = check_bits_per_symbol(num_bits_per_symbol)
        return Constellation(to_symbols(gf2.to_matrix(np.arange(2**bits), bits)[:, ::-1].astype(float), bits)[:, 0])

    @staticmethod
    def psk(num_bits_per_symbol: int) -> "Constellation":
        """Give phase-shift keying with 1 to 10 bits a symbol, with Gray labels. The point of the label 0 is 1."""
        steps = np.arange(2 ** checks.integer("num_bits_per_symbol", num_bits_per_symbol, 1, _MOST_BITS))
        return Constellation(np.exp(2j * np.pi * np.argsort(steps ^ steps >> 1) / len(steps)))

    @property
    def points(self) -> Array:
        """The point of each label, as complex128."""
        return np.frombuffer(self._packed, "<c16")

    @property
    def num_bits_per_symbol(self) -> int:
        """The number of bits in a label."""
        return len(self.points).bit_length() - 1

    def modulate(self, bits: ArrayLike) -> Array:
        """Map bits [..., n] to symbols [..., n / num_bits_per_symbol], as complex64, or for float64 as complex128."""
        given, size = np.atleast_1d(bits), self.num_bits_per_symbol
        check_whole_symbols(given.shape[-1], size)
        if not ((given == 0) | (given == 1)).all():
            raise ValueError("the bits to modulate must be binary (0 or 1)")
        labels = (given == 1).reshape(*given.shape[:-1], given.shape[-1] // size, size) @ (1 << np.arange(size))[::-1]
        return self.points.astype(np.complex128 if given.dtype == np.float64 else np.complex64)[labels]

    def __repr__(self) -> str:
        return f"Constellation({len(self.points)} points)"


def check_bits_per_symbol(count: Any) -> int:
    if (bits := checks.integer("num_bits_per_symbol", count, 1)) % 2 or bits > _MOST_BITS:
        raise ValueError(f"num_bits_per_symbol must be 2, 4, 6, 8 or 10, for 4- to 1024-QAM; got {bits}")
    return bits


def check_whole_symbols(n: int, bits_per_symbol: int) -> None:
    if n % bits_per_symbol:
        raise ValueError(f"n = {n} is not a multiple of the {bits_per_symbol} bits per symbol")


def unit(bits_per_symbol: int) -> float:
    """Half the distance between neighbours, at a mean energy of 1."""
    return math.sqrt(1.5 / (2**bits_per_symbol - 1))


def modulate(bits: Any, bits_per_symbol: int) -> tuple[Any, Any]:
    """Floats [..., n] of any framework to the real and imaginary parts. Probabilities give the mean symbol."""
    real, imaginary = ([bits[..., i::bits_per_symbol] for i in range(axis, bits_per_symbol, 2)] for axis in (0, 1))
    return _amplitude(real) * unit(bits_per_symbol), _amplitude(imaginary) * unit(bits_per_symbol)


def to_symbols(bits: Array, bits_per_symbol: int) -> Array:
    symbols = np.empty((len(bits), bits.shape[1] // bits_per_symbol), np.result_type(bits, np.complex64))
    symbols.real, symbols.imag = modulate(bits, bits_per_symbol)
    return symbols


@cache
def gray_points(levels: int) -> Array:
    """The ASK's point for each Gray label, whose highest bit is the sign."""
    return checks.read_only(_amplitude(gf2.to_matrix(np.arange(2**levels), levels).T[::-1].astype(float)))


def partition_points(levels: int) -> Array:
    """The same for set-partition labels, whose lowest bit is level 0. Each level's bit adds a fixed amount."""
    labels = np.arange(2**levels)
    return gray_points(levels)[labels ^ labels >> 1]


def gray_stage(levels: int) -> tuple[Kernel, ...]:
    """The kernel that turns set-partition labels into Gray labels. One level needs none."""
    return (Kernel(np.eye(levels) + np.eye(levels, k=-1)),) if levels > 1 else ()


def sent_on_axes(positions: Array, levels: int, level_length: int) -> Array:
    """A multilevel code's `sent`, if the axes of its symbols show these positions of a level in turn."""
    return (positions.reshape(-1, 1, 2) + level_length * np.arange(levels)[::-1, None]).ravel()


def _amplitude(bits: Sequence[Any] | Array) -> Any:
    sign = 1 - 2 * bits[0]
    return sign if len(bits) == 1 else sign * (2 ** (len(bits) - 1) - _amplitude(bits[1:]))
