"""Sets of column codes to choose from."""

import json
from collections.abc import Iterable
from functools import cache
from importlib import resources
from itertools import islice
from typing import Any

from ..._support import checks
from .column_code import ColumnCode, from_words

_ABSENT_FROM_PAPER = (9, 10, 12, 17, 18, 19, 20)


def palette(name: str = "full", column_length: int = 32) -> tuple[ColumnCode, ...]:
    """Give a built-in palette: a set of column codes from which `construct_concatenated` chooses.

    Args:
        name: The palette "full" has a code for every dimension. The palette "paper" has the 26 codes of length 32 with
            the dimensions and distances of the paper below.
        column_length: The length of the codes, which is 1, 2, 4, 8, 16 or 32.

    Returns:
        The codes, in ascending order of dimension.

    Raises:
        ValueError: If there is no palette of this name and length.

    References:
        G. Bonik, S. Goreinov and N. Zamarashkin, arXiv:1207.4343, 2012.

    Examples:
        >>> [code.d for code in palette(column_length=8)]
        [inf, 8, 5, 4, 4, 2, 2, 2, 1]
    """
    codes = _shipped(checks.integer("column_length", column_length, 1))
    if checks.choice("palette", name, ("full", "paper")) == "full":
        return codes
    if column_length != 32:
        raise ValueError(f"the paper's palette has column length 32, not {column_length}")
    return tuple(code for code in codes if code.k not in _ABSENT_FROM_PAPER)


def as_column_codes(name: str, codes: Iterable[Any], most: int = checks.MAX_PALETTE_SIZE) -> tuple[ColumnCode, ...]:
    """ColumnCodes or generator matrices, all of one length."""
    if len(given := list(islice(codes, most + 1))) > most:
        raise ValueError(f"{name} is past the limit of {most} codes")
    checked = tuple(code if isinstance(code, ColumnCode) else ColumnCode(code) for code in given)
    lengths = sorted({code.length for code in checked})
    if len(lengths) != 1:
        raise ValueError(f"{name} must hold codes of one length, got lengths {lengths}")
    return checked


@cache
def _shipped(length: int) -> tuple[ColumnCode, ...]:
    shipped = json.loads(resources.files(__package__).joinpath("palettes.json").read_text())
    if str(length) not in shipped:
        raise ValueError(
            f"no built-in palette has column_length {length}; use {', '.join(shipped)} or pass your own palette"
        )
    return tuple(from_words((int(row, 16) for row in code["generator"]), length) for code in shipped[str(length)])
