"""Polarisation kernels, and the sequence of them that makes a code's stages."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from ..._support import Array, checks, gf2
from .formulas import Rule, derive, describe


@dataclass(frozen=True, init=False, repr=False)
class Kernel:
    """A polarisation kernel: an invertible binary matrix K, with x = u K.

    Args:
        matrix: A square matrix, from 2x2 to 8x8. Rows may be strings such as "110".

    Raises:
        ValueError: If the matrix has another shape, is not binary, is singular over GF(2), or does not polarise. The
            last is so when a permutation of its columns makes it upper triangular.

    References:
        S. B. Korada, E. Sasoglu and R. Urbanke, "Polar codes: characterization of exponent, bounds, and constructions",
        IEEE Transactions on Information Theory 56(12), 2010.

    Examples:
        >>> Kernel(["100", "110", "101"]).formulas[2]
        '(-1)^(u0+u1)·L0 + L2'
    """

    _rows: tuple[int, ...]

    def __init__(self, matrix: Any) -> None:
        bits = checks.binary_matrix("a kernel", matrix)
        if bits.shape[0] != bits.shape[1] or not 2 <= len(bits) <= checks.MAX_KERNEL_SIZE:
            raise ValueError(f"a kernel must be square, from 2x2 to 8x8; got shape {bits.shape}")
        object.__setattr__(self, "_rows", gf2.to_words(bits))
        if len(gf2.echelon(self._rows)) < len(bits):
            raise ValueError(f"{self} is singular over GF(2); a kernel must be invertible")
        if max(self.partial_distances) == 1:
            raise ValueError(f"{self} does not polarise: a permutation of its columns makes it upper triangular")

    @property
    def size(self) -> int:
        """The number of rows, and of columns."""
        return len(self._rows)

    @property
    def matrix(self) -> Array:
        """The matrix, as an array of 0 and 1."""
        return gf2.to_matrix(self._rows, self.size)

    @property
    def partial_distances(self) -> tuple[int, ...]:
        """The Hamming distance of each row from the span of the rows below it."""
        return tuple(
            min((row ^ word).bit_count() for word in gf2.span(self._rows[i + 1 :]).tolist())
            for i, row in enumerate(self._rows)
        )

    @property
    def formulas(self) -> tuple[str | None, ...]:
        """For each bit of u, the formula for its LLR, or None where that takes a sum over codewords.

        L0, L1, ... are the LLRs ln P(0)/P(1) of x, and u0, u1, ... are the bits already decided. The sign + is a
        variable node, and ⊞ (box-plus) is a check node.

        References:
            G. Bonik, S. Goreinov and N. Zamarashkin, arXiv:1207.4343, 2012.
        """
        return tuple(describe(rule) for rule in rules(self))

    def __repr__(self) -> str:
        return f"Kernel({gf2.to_strings(self._rows, self.size)})"


ARIKAN = Kernel(["10", "11"])


@cache
def rules(kernel: Kernel) -> tuple[Rule, ...]:
    """How SC gets the LLR of each bit of the kernel."""
    return tuple(derive(kernel._rows, bit) for bit in range(kernel.size))


def has_formulas(kernel: Kernel) -> bool:
    return all(rule.has_formula for rule in rules(kernel))


@cache
def block_xors(kernel: Kernel) -> tuple[tuple[int, int], ...]:
    """(target, source) pairs that turn x into u in place; run backwards they turn u into x."""
    columns = gf2.transpose(kernel._rows, kernel.size)
    xors = []
    for i in reversed(range(kernel.size)):
        if not columns[i] >> i & 1:
            source = next(j for j in range(i) if columns[j] >> i & 1)
            columns[i] ^= columns[source]
            xors.append((i, source))
        for j in range(kernel.size):
            if j != i and columns[j] >> i & 1:
                columns[j] ^= columns[i]
                xors.append((j, i))
    return tuple(xors)


def side_by_side(blocks: int) -> Kernel:
    """The identity, the first stage of a code of blocks or levels. It does not polarise, so Kernel refuses it."""
    kernel = object.__new__(Kernel)
    object.__setattr__(kernel, "_rows", tuple(1 << row for row in range(blocks)))
    return kernel


def transform_words(kernels: tuple[Kernel, ...], u: Array, inverse: bool = False) -> Array:
    """Turn u into x or back, in place. Each bit of the integers, and each place on a second axis, is another word."""
    nodes = 1
    for kernel in kernels:
        blocks = u.reshape(nodes, kernel.size, u.size // (nodes * kernel.size))
        for target, source in block_xors(kernel)[:: 1 if inverse else -1]:
            blocks[:, target] ^= blocks[:, source]
        nodes *= kernel.size
    return u


def stages(kernel: Any, at_least: int) -> tuple[Kernel, ...]:
    """The kernel of each stage: a list as it is, or as many copies of one kernel as reach the given length."""
    if isinstance(kernel, list | tuple) and len(kernel) > checks.MAX_STAGES:
        raise ValueError(f"{len(kernel)} kernels, or rows of one, are past the limit: a length of 2^20 has 20 stages")
    if _is_list_of_kernels(kernel):
        return tuple(_as_kernel(matrix) for matrix in kernel)
    single = _as_kernel(ARIKAN if kernel is None else kernel)
    depth = 0
    while single.size**depth < at_least:
        depth += 1
    return (single,) * depth


def product_size(kernels: tuple[Kernel, ...]) -> int:
    return math.prod(kernel.size for kernel in kernels)


def _as_kernel(matrix: Any) -> Kernel:
    return matrix if isinstance(matrix, Kernel) else Kernel(matrix)


def _is_list_of_kernels(kernel: Any) -> bool:
    def is_sequence(value: Any) -> bool:
        return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)

    def is_matrix(value: Any) -> bool:
        return is_sequence(value) and len(value) > 0 and (is_sequence(value[0]) or isinstance(value[0], str))

    return is_sequence(kernel) and all(isinstance(item, Kernel) or is_matrix(item) for item in kernel)
