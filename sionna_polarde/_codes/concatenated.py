"""The concatenated polar code."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks, gf2
from .code import Code
from .columns.column_code import ColumnCode
from .columns.palettes import as_column_codes
from .parts.crc import AnyCRC


class ConcatenatedCode(Code):
    """A generalised concatenated code, with short linear outer codes and polar inner codes.

    A codeword is the matrix X = V G. Column i of V is a word of column_codes[i], and each row of V goes through the
    polar transform G. Position i * column_length + j is row j of column i. The message fills the columns in order.

    To have the column codes chosen for a channel, use `construct_concatenated`. `Code` lists the attributes.

    Args:
        column_codes: A `ColumnCode` or a generator matrix for each column, all of one length. Their number is the
            length of the polar transform.
        dynamic: For a parity bit of a column, the bits of earlier columns whose sum is added to it. This picks a coset
            of the column's code.
        kernel: One `Kernel` or matrix for all stages, or a list with one for each. By default it is Arikan's 2x2 one.
        crc: The last information bits are this CRC of the others. It is a `CRC`, or a name such as "CRC11".
        interleaver: The i-th information position carries bit interleaver[i] of the payload and its CRC.
        sent: The position that each sent bit shows, in any order and with repeats. By default these are, in order, the
            positions that are neither punctured nor shortened. One that is in none of the three lists is shortened if
            it is 0 in every codeword, and else punctured.
        punctured: The positions that are not sent, and are unknown to the decoder.
        shortened: The positions that are not sent, and are 0 in every codeword.
        method: A note on how the code was designed. It is saved with the code, and does not affect equality.

    Raises:
        ValueError: If the column codes differ in length, the kernels do not give their number, a position is out of
            range, or an information bit reaches a shortened position.

    Warns:
        UserWarning: If puncturing erases an information bit even without noise.

    References:
        G. Bonik, S. Goreinov and N. Zamarashkin, arXiv:1207.4343, 2012.

    Examples:
        >>> ConcatenatedCode([[[1, 1]], [[1, 0], [0, 1]]]).encode([1, 0, 1])
        array([1, 0, 0, 1])
    """

    def __init__(
        self,
        column_codes: Iterable[ColumnCode | ArrayLike],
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
        numbers: dict[ColumnCode, int] = {}
        columns = as_column_codes("column_codes", column_codes, checks.MAX_LENGTH)
        assignment = [numbers.setdefault(column, len(numbers)) for column in columns]
        checks.integer("the number of distinct column codes", len(numbers), 1, checks.MAX_PALETTE_SIZE)
        sending = sent, punctured, shortened
        self._define(tuple(numbers), np.array(assignment), kernel, dynamic, interleaver, sending, crc, method)

    @cached_property
    def column_codes(self) -> tuple[ColumnCode, ...]:
        """The code of each column, in the order of decoding."""
        return tuple(self.palette[number] for number in self.assignment)

    def file_fields(self) -> dict[str, Any]:
        own = {
            "column_length": self.column_length,
            "generators": [gf2.to_strings(code._rows, code.length) for code in self.palette],
            "columns": self.assignment.tolist(),
        }
        return {"type": "concatenated", **super().file_fields(), **own}
