"""The multilevel polar code."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import Array, checks
from .columns.column_code import ColumnCode
from .columns.palettes import as_column_codes
from .concatenated import ConcatenatedCode
from .constellation import (
    Constellation,
    check_bits_per_symbol,
    check_whole_symbols,
    gray_stage,
    sent_on_axes,
    to_symbols,
)
from .parts.crc import AnyCRC, degree
from .parts.kernel import product_size, stages
from .parts.rate_matching import is_in_order


class MultilevelCode(ConcatenatedCode):
    """One code across the levels of a QAM with set-partition labels, as `construct_multilevel` designs it.

    Each axis of a symbol carries one bit of each of num_bits_per_symbol / 2 levels. The mother code holds these levels
    in turn, from the least reliable. Its first kernel turns their bits into Gray labels, so `encode` gives the bits
    that Sionna's mapper turns into the symbols of `modulate`. Decode it with `decode_symbols`.

    Args:
        column_codes: The columns of all levels in turn. Columns of length 1 make each level a polar code.
        num_bits_per_symbol: It is 2, 4, 6, 8 or 10.
        dynamic: As in `ConcatenatedCode`. A sum may reach into earlier levels.
        kernel: That of each level's rows; by default the 2x2 one.
        crc: One CRC covers all levels.
        interleaver: As in `ConcatenatedCode`.
        sent: The position that each of the n bits shows. By default the axes of the symbols take those of a level in
            order.
        punctured: Positions that are not sent. They must be the same in each level.
        shortened: Positions that are always 0, and not sent. They must be the same in each level.
        method: A note on how the code was designed.

    Raises:
        ValueError: If the columns do not make equal levels and whole symbols, or as in `ConcatenatedCode`.

    References:
        H. Imai and S. Hirakawa, "A new multilevel coding method using error-correcting codes", IEEE Transactions on
        Information Theory 23(3), 1977.

        M. Seidl, A. Schenk, C. Stierstorfer and J. B. Huber, "Polar-coded modulation", IEEE Transactions on
        Communications 61(10), 2013.

    Examples:
        >>> code = MultilevelCode([[[1, 1]], [[1, 0], [0, 1]]], num_bits_per_symbol=4)
        >>> (code.modulate([1, 0, 1]) * 10**0.5).round()
        array([3.-1.j], dtype=complex64)
    """

    num_bits_per_symbol: int

    def __init__(
        self,
        column_codes: Iterable[ColumnCode | ArrayLike],
        num_bits_per_symbol: int,
        *,
        dynamic: Mapping[int, ArrayLike] | None = None,
        kernel: Any = None,
        crc: AnyCRC = None,
        interleaver: ArrayLike | None = None,
        sent: ArrayLike | None = None,
        punctured: ArrayLike = (),
        shortened: ArrayLike = (),
        method: str | None = None,
    ) -> None:
        bits = check_bits_per_symbol(num_bits_per_symbol)
        columns, levels = as_column_codes("column_codes", column_codes, checks.MAX_LENGTH), bits // 2
        if len(columns) % levels:
            raise ValueError(f"{len(columns)} columns do not make {levels} levels of equal length")
        vars(self).update(num_bits_per_symbol=bits, levels=levels)
        first, kernels = gray_stage(levels), stages(kernel, len(columns) // levels)
        if product_size(kernels) != len(columns) or kernels[: len(first)] != first:  # else it is a code's `kernels`
            kernels = first + kernels
        length = len(columns) * columns[0].length // levels
        if sent is not None and not np.size(punctured) + np.size(shortened) and np.size(sent) < levels * length:
            plain = ConcatenatedCode(columns, dynamic=dynamic, kernel=kernels, sent=sent)
            is_known = np.isin(np.arange(levels * length), plain.shortened).reshape(levels, -1).all(axis=0)
            shortened = np.flatnonzero(np.tile(is_known, levels))
            punctured = np.setdiff1d([*plain.punctured, *plain.shortened], shortened)
        removed, known = (
            checks.positions(name, positions, levels * length)
            for name, positions in (("punctured", punctured), ("shortened", shortened))
        )
        for positions in (removed, known):
            if len(positions) != levels * len(np.unique(positions % length)):
                raise ValueError("a multilevel code must puncture and shorten the same positions in each level")
        on_axes = np.setdiff1d(np.arange(length), [*removed, *known])
        check_whole_symbols(levels * len(on_axes), bits)
        if sent is not None:
            check_whole_symbols(len(sent := checks.indices("sent", sent, levels * length)), bits)
            on_axes = sent.reshape(-1, levels, 2)[:, -1].ravel()
        order = sent_on_axes(on_axes, levels, length)
        if sent is not None and (not np.array_equal(sent, order) or len(np.unique(on_axes)) < len(on_axes)):
            raise ValueError("sent must give each axis of a symbol a position of its own, on each level from the last")
        layout: dict[str, Any] = {"interleaver": interleaver, "sent": order, "punctured": removed, "shortened": known}
        super().__init__(columns, dynamic=dynamic, kernel=kernels, crc=crc, method=method, **layout)
        vars(self)["_key"] += (bits,)

    @property
    def constellation(self) -> Constellation:
        """The QAM whose Gray labels `encode` gives."""
        return Constellation.qam(self.num_bits_per_symbol)

    def modulate(self, u: ArrayLike, *, threads: int | None = None) -> Array:
        """Encode messages, and map them to QAM symbols.

        Args:
            u: The messages [..., k], as 0 and 1.
            threads: The number of threads; by default `get_num_threads()`.

        Returns:
            The symbols [..., n / num_bits_per_symbol], from a constellation of mean energy 1. They are complex128 for
            float64 messages, and else complex64.

        Raises:
            ValueError: If u has another length, or is not binary.
        """
        words = self.encode(u, threads=threads)
        symbols = to_symbols(checks.frames("u", words, "n", self.n), self.num_bits_per_symbol)
        return symbols.reshape(*words.shape[:-1], symbols.shape[1])

    @cached_property
    def level_codes(self) -> list[ConcatenatedCode]:
        """Each level as SC sees it when those before are right. The CRC is the last one's, if it fits there."""
        length, columns = self.mother_length // self.levels, len(self.column_codes) // self.levels
        shared: dict[str, Any] = {"kernel": self.kernels[self.levels > 1 :]}
        shared |= {name: (own := getattr(self, name))[own < length] for name in ("punctured", "shortened")}
        fits = self.dimensions[-columns:].sum() >= degree(self.crc) and is_in_order(self.message_pos)
        crcs = [None] * (self.levels - 1) + [self.crc if fits else None]
        return [
            ConcatenatedCode(self.column_codes[level * columns : (level + 1) * columns], crc=crc, **shared)
            for level, crc in enumerate(crcs)
        ]

    def file_fields(self) -> dict[str, Any]:
        return {**super().file_fields(), "type": "multilevel", "num_bits_per_symbol": self.num_bits_per_symbol}

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, num_bits_per_symbol={self.num_bits_per_symbol})"
