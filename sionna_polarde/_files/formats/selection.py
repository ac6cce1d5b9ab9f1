"""Which vector of a file is meant."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..._support import Array, checks

MAX_VALUES = 2**23  # in a whole table or matrix


def check_size(count: int, what: str = "it", most: int = checks.MAX_LENGTH) -> None:
    if count > most:
        raise ValueError(f"{what} is past the limit of 2^{most.bit_length() - 1} entries")


@dataclass(frozen=True)
class Selection:
    """Rows and columns count from 1. A column that is no number names a variable, or the column of a table."""

    variable: str | None = None
    row: int | None = None
    column: str | None = None
    as_table: bool = False  # the whole matrix is wanted, with any real numbers

    @property
    def column_number(self) -> int | None:
        return int(self.column) if self.column is not None and self.column.isdecimal() else None

    @property
    def name(self) -> str | None:
        return self.variable or (self.column if self.column_number is None else None)

    def among(self, shapes: Mapping[str, tuple[int, ...]]) -> str:
        """The chosen variable's name, once its size is known to be within the limits.

        A reader that knows no shapes yet gives (2,) for a list, which tells it from a scalar.
        """
        vectors = [name for name, shape in shapes.items() if math.prod(shape) != 1] or list(shapes)
        name = vectors[0] if self.name is None and len(vectors) == 1 else self.name
        if name is None or name not in shapes:
            raise ValueError(f"its numeric variables are {sorted(shapes)[:20]}; choose one with variable (--variable)")
        check_size(max(shapes[name], default=1), f"the variable {name}")
        check_size(math.prod(shapes[name]), f"the variable {name}", MAX_VALUES)
        return name

    def vector(self, array: object) -> Array:
        if not isinstance(array, np.ndarray) or array.dtype.kind not in "biuf":
            raise ValueError("it must hold a dense array of real numbers")
        if array.ndim > 2:
            array = array.squeeze()
        if array.ndim > 2:
            raise ValueError(f"it holds an array of shape {array.shape}, not a vector or a matrix")
        if self.as_table:
            check_size(array.size, most=MAX_VALUES)
            return array if array.ndim == 2 else array.reshape(-1, 1)
        for axis, (name, number) in enumerate((("row", self.row), ("column", self.column_number))):
            if number is not None:
                matrix = array if array.ndim == 2 else np.expand_dims(array.ravel(), axis)
                array = matrix.take(checks.integer(name, number, 1, matrix.shape[axis]) - 1, axis)
        if array.ndim == 2 and min(array.shape) > 1:
            raise ValueError(
                f"it holds a matrix of shape {array.shape}; choose a row (--row) or a column (--column), counted from 1"
            )
        check_size(array.size)
        return array.ravel().astype(float)
