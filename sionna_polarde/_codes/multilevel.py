"""The multilevel polar code."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import Array, checks
from .columns.column_code import ColumnCode
from .columns.palettes import as_column_codes
from .concatenated import ConcatenatedCode
from .constellation import Constellation, as_constellation, check_whole_symbols, to_symbols
from .levels import Levels
from .parts.crc import AnyCRC, degree
from .parts.kernel import ARIKAN, product_size, stages
from .parts.rate_matching import is_in_order
from .parts.shaping import spare_and_mixing
from .polar import PolarCode


class MultilevelCode(ConcatenatedCode):
    """One code across the levels of a constellation's labels, as `construct_multilevel` designs it.

    Each symbol carries one bit of each level; on square QAM each of its two axes does. The mother code holds the levels
    in the order of decoding. `encode` gives the labels of `constellation`, which for square QAM are always Sionna's, so
    a mapper turns them into the symbols of `modulate`. Decode it with `decode_symbols`.

    Args:
        column_codes: The columns of all levels in turn. Columns of length 1 make each level a polar code.
        num_bits_per_symbol: It is 2, 4, 6, 8 or 10, for square QAM.
        constellation: In its place, any `Constellation`, or its points.
        labelling: With "partition" the levels are a set partition; a constellation that is no square QAM then gets the
            labels of its `partitioned`. With "gray" they are the constellation's own label bits, from the highest.
        dynamic: As in `ConcatenatedCode`. A sum may reach into earlier levels.
        kernel: That of each level's rows; by default the 2x2 one.
        crc: One CRC covers all levels.
        interleaver: As in `ConcatenatedCode`.
        sent: The position that each of the n bits shows. By default the symbols take those of a level in order.
        punctured: Positions that are not sent. They must be the same in each level.
        shortened: Positions that are always 0, and not sent. They must be the same in each level.
        shaping: For square QAM under a set partition, the inputs of the last level's polar transform that carry no
            payload. The encoder sets them for the least energy. Their words must be in the columns' codes.
        energy: With shaping, the mean energy that this leaves. The symbols are scaled up to make up for it, and the
            decoder takes a Gaussian prior from it.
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
    shaping: Array = checks.read_only(np.zeros(0, np.int64))

    def __init__(
        self,
        column_codes: Iterable[ColumnCode | ArrayLike],
        num_bits_per_symbol: int | None = None,
        *,
        constellation: Any = None,
        labelling: str = "partition",
        dynamic: Mapping[int, ArrayLike] | None = None,
        kernel: Any = None,
        crc: AnyCRC = None,
        interleaver: ArrayLike | None = None,
        sent: ArrayLike | None = None,
        punctured: ArrayLike = (),
        shortened: ArrayLike = (),
        shaping: ArrayLike = (),
        energy: float = 1.0,
        method: str | None = None,
    ) -> None:
        if (num_bits_per_symbol is None) == (constellation is None):
            raise ValueError("give exactly one of num_bits_per_symbol and constellation")
        given = Constellation.qam(num_bits_per_symbol) if constellation is None else as_constellation(constellation)
        labels, bits = Levels.of(given, labelling), given.num_bits_per_symbol
        columns, levels = as_column_codes("column_codes", column_codes, checks.MAX_LENGTH), labels.count
        if len(columns) % levels:
            raise ValueError(f"{len(columns)} columns do not make {levels} levels of equal length")
        vars(self).update(num_bits_per_symbol=bits, levels=levels, labels=labels)
        first, kernels = labels.kernels, stages(kernel, len(columns) // levels)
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
        shown = np.setdiff1d(np.arange(length), [*removed, *known])
        check_whole_symbols(levels * len(shown), bits)
        if sent is not None:
            check_whole_symbols(len(sent := checks.indices("sent", sent, levels * length)), bits)
            shown = labels.positions(sent).ravel()
        order = labels.sent(shown, length)
        if sent is not None and (not np.array_equal(sent, order) or len(np.unique(shown)) < len(shown)):
            raise ValueError("sent must give each symbol, or each axis of square QAM, its own position on every level")
        layout: dict[str, Any] = {"interleaver": interleaver, "sent": order, "punctured": removed, "shortened": known}
        if (rows := checks.positions("shaping", shaping, length)).size or energy != 1:
            self._take_shaping(columns, kernels[1:], rows, checks.real("energy", energy, 1e-3, 2))
        super().__init__(columns, dynamic=dynamic, kernel=kernels, crc=crc, method=method, **layout)
        vars(self)["_key"] += (bits if given.is_square_qam else labels.constellation,)
        if self.is_shaped:
            vars(self)["_key"] += rows.tobytes(), energy
            if any(
                np.isin(sources, [*self.spare, *self.mixing[:, 0]]).any() for _, sources in self.dynamic_constraints
            ):
                raise ValueError("a dynamic frozen bit cannot be a sum of bits that shaping changes")

    def _take_shaping(self, columns: Any, kernels: Any, rows: Array, energy: float) -> None:
        size = columns[0].length
        if not rows.size or not self.labels.are_summed or set(kernels) - {ARIKAN} or size & size - 1:
            raise ValueError("shaping needs its positions, a set partition of 16-QAM or more, and the 2x2 kernel")
        spare, mixing = spare_and_mixing(columns, rows + len(columns) * size // self.levels * (self.levels - 1))
        vars(self).update(shaping=rows, spare=spare, mixing=mixing, labels=replace(self.labels, energy=energy))

    @cached_property
    def shaper(self) -> PolarCode:
        """The words that shaping can add to the last level, in the order of sending."""
        length, sent = self.mother_length // self.levels, self.labels.positions(self.sent).ravel()
        unsent = {name: (own := getattr(self, name))[own < length] for name in ("punctured", "shortened")}
        return PolarCode(np.delete(np.arange(length), self.shaping), len(sent), sent=sent, **unsent)

    @cached_property
    def unshaped(self) -> "MultilevelCode":  # type: ignore[override]
        if not self.is_shaped:
            return self
        columns, size = list(self.column_codes), self.column_length
        for number in np.unique(self.spare // size).tolist():
            own = columns[number]
            columns[number] = ColumnCode(own.generator[~np.isin(number * size + np.array(own.info_pos), self.spare)])
        layout = {name: getattr(self, name) for name in ("dynamic", "crc", "sent", "punctured", "shortened")}
        return MultilevelCode(columns, self.num_bits_per_symbol, interleaver=np.argsort(self.message_pos), **layout)

    @cached_property
    def labels(self) -> Levels:  # for a code that an earlier release pickled
        return Levels.of(Constellation.qam(self.num_bits_per_symbol), "partition")

    @property
    def constellation(self) -> Constellation:
        """The points of the labels that `encode` gives. With shaping they are scaled up."""
        return self.labels.as_sent

    @property
    def labelling(self) -> str:
        """It is "partition" or "gray", as in the constructor."""
        return self.labels.labelling

    def modulate(self, u: ArrayLike, *, syndrome: ArrayLike | None = None, threads: int | None = None) -> Array:
        """Encode messages, and map them to symbols.

        Args:
            u: The messages [..., k], as 0 and 1.
            syndrome: That of the labels, as in `encode`.
            threads: The number of threads; by default `get_num_threads()`.

        Returns:
            The symbols [..., n / num_bits_per_symbol], which for square QAM have a mean energy of 1, shaped or
            not. They are complex128 for float64 messages, and else complex64.

        Raises:
            ValueError: If u has another length, or is not binary.
        """
        words = self.encode(u, syndrome=syndrome, threads=threads)
        symbols = to_symbols(self.constellation, checks.frames("u", words, "n", self.n))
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
        fields = {**super().file_fields(), "type": "multilevel", "num_bits_per_symbol": self.num_bits_per_symbol}
        if self.is_shaped:
            return fields | {"shaping": self.shaping.tolist(), "energy": self.labels.energy}
        if self._is_partitioned_qam:
            return fields
        points = None if self.constellation.is_square_qam else self.constellation.points.view(float).tolist()
        return fields | {"kernels": fields["kernels"][self.levels > 1 :], "label_points": points}

    @property
    def _is_partitioned_qam(self) -> bool:
        return self.labels.constellation.is_square_qam and self.labelling == "partition"

    def __repr__(self) -> str:
        labelling = "" if self._is_partitioned_qam else f", labelling={self.labelling!r}"
        return f"{super().__repr__()[:-1]}, num_bits_per_symbol={self.num_bits_per_symbol}{labelling})"
