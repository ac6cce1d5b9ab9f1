"""Constellations, and square QAM as an amplitude-shift keying (ASK) on each axis, with the points ±1, ±3, ...

Gray labels are those of Sionna and of 3GPP TS 38.211, section 5.1: a symbol's even bits give the real part and its odd
bits the imaginary part, with the signs first.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import Array, checks, gf2
from .parts.partitioning import in_partition_order

_MOST_BITS = 10


@dataclass(frozen=True, init=False, repr=False)
class Constellation:
    """The points that a symbol can take. It is an immutable, hashable value.

    Args:
        points: From 2 to 1,024 complex points, as an array, a tensor or Sionna's Constellation. Their number is a power
            of 2, and point i has the label i, highest bit first. They are not scaled.

    Raises:
        ValueError: If the points are not such a list, are not finite, two are equal, or the largest has a size
            outside 1e-6 to 1e6.

    Examples:
        >>> Constellation.psk(2).modulate([0, 1, 1, 1]).round()
        array([ 0.+1.j, -1.+0.j], dtype=complex64)
    """

    _packed: bytes

    def __init__(self, points: Any) -> None:
        values = checks.array_of(points_of(points))
        if values.dtype.kind not in "iufc" or values.ndim != 1 or not np.isfinite(values).all():
            raise ValueError(f"points must be a list of finite complex numbers, got {points!r:.60}")
        if len(values) not in 2 ** np.arange(1, _MOST_BITS + 1):
            raise ValueError(f"a constellation has 2, 4, 8, ... or {2**_MOST_BITS} points, got {len(values)}")
        if len(np.unique(values)) < len(values):
            raise ValueError("two points of the constellation are equal")
        if not 1e-6 <= np.abs(values).max() <= 1e6:
            raise ValueError("the largest point of a constellation must have a size from 1e-6 to 1e6")
        object.__setattr__(self, "_packed", (values.astype("<c16") + 0).tobytes())

    @staticmethod
    @cache
    def qam(num_bits_per_symbol: int) -> "Constellation":
        """Give square QAM with 2, 4, 6, 8 or 10 bits a symbol, with Sionna's Gray labels and a mean energy of 1."""
        bits = check_bits_per_symbol(num_bits_per_symbol)
        real, imaginary = modulate(gf2.to_matrix(np.arange(2**bits), bits)[:, ::-1].astype(float), bits)
        return Constellation((real + 1j * imaginary)[:, 0])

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

    @cached_property
    def energy(self) -> float:
        """The mean of the points' squared sizes."""
        return 1.0 if self.is_square_qam else float(np.mean(np.abs(self.points) ** 2))

    @cached_property
    def is_square_qam(self) -> bool:
        """Whether it has the points and labels of `qam`, in single precision. Such a one is demapped axis by axis."""
        bits = self.num_bits_per_symbol
        return bits % 2 == 0 and bool(np.abs(self.points - self.qam(bits).points).max() < 1e-6)

    def has_points_of(self, other: object) -> bool:
        """Tell whether another constellation has the same points, in single precision and under any labels."""
        if not isinstance(other, Constellation) or len(other.points) != len(self.points):
            return False
        return self == other or bool(
            abs(self.points[:, None] - other.points).min(axis=1).max() < 1e-5 * self.energy**0.5
        )

    def partitioned(self) -> "Constellation":
        """Give the same points with set-partition labels.

        The highest bit tells neighbours apart, and each later bit does so among the points that the earlier ones leave.
        """
        return self._partitioned

    @cached_property
    def _partitioned(self) -> "Constellation":
        return Constellation(in_partition_order(self.points))

    def modulate(self, bits: ArrayLike) -> Array:
        """Map bits [..., n] to symbols [..., n / num_bits_per_symbol], as complex64, or for float64 as complex128."""
        given, size = np.atleast_1d(bits), self.num_bits_per_symbol
        check_whole_symbols(given.shape[-1], size)
        if not ((given == 0) | (given == 1)).all():
            raise ValueError("the bits to modulate must be binary (0 or 1)")
        rows = checks.frames("bits", given, "n", given.shape[-1])
        return to_symbols(self, rows).reshape(*given.shape[:-1], given.shape[-1] // size)

    def __repr__(self) -> str:
        return f"Constellation({len(self.points)} points)"


def points_of(given: Any) -> Any:
    """From Sionna 1.0 on, only a call normalises its points. In 0.19, a Keras layer, the attribute does."""
    is_block = callable(given) and hasattr(given, "normalize") and not hasattr(given, "get_config")
    return given() if is_block else getattr(given, "points", given)


def as_constellation(points: Any) -> Constellation:
    """What is square QAM to within rounding becomes exactly that."""
    given = points if isinstance(points, Constellation) else Constellation(points)
    return Constellation.qam(given.num_bits_per_symbol) if given.is_square_qam else given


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


def to_symbols(constellation: Constellation, bits: Array) -> Array:
    """From floats [frames, n] that are 0 or 1."""
    size, dtype = constellation.num_bits_per_symbol, np.result_type(bits, np.complex64)
    labels = sum(bits[:, i::size] * 2 ** (size - 1 - i) for i in range(size))
    return constellation.points.astype(dtype).take(np.asarray(labels, np.intp))


@cache
def gray_points(levels: int) -> Array:
    """The ASK's point for each Gray label, whose highest bit is the sign."""
    return checks.read_only(_amplitude(gf2.to_matrix(np.arange(2**levels), levels).T[::-1].astype(float)))


def _amplitude(bits: Sequence[Any] | Array) -> Any:
    sign = 1 - 2 * bits[0]
    return sign if len(bits) == 1 else sign * (2 ** (len(bits) - 1) - _amplitude(bits[1:]))
