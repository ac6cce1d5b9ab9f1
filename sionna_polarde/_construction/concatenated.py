"""Design a concatenated code."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from .. import _checks
from .._channels.base import Channel
from .._codes.column import ColumnCode
from .._codes.concatenated import ConcatenatedCode
from .._codes.kernel import stages
from .._codes.palette import as_column_codes
from .._codes.palette import palette as built_in
from .._density.grid import Grid
from .._density.reliability import Frame, choose_model, reliability
from .._types import Array
from .allocation import allocate
from .estimates import check_estimate, log_column_errors


def construct_concatenated(
    k: int,
    n: int,
    channel: Channel,
    column_length: int | None = None,
    *,
    palette: str | Iterable[Any] = "full",
    estimate: str = "weights",
    grid: Grid | None = None,
) -> ConcatenatedCode:
    """The concatenated code with the least `bler_bound` on this channel.

    Args:
        column_length: 32 unless given, or set by your own palette.
        palette: "full", "paper", or your own ColumnCodes or generator matrices.
        estimate: "weights" sums over each code's weight distribution; "fitted" is the paper's m·P(f, d).
    """
    k, n = _checks.dimensions(k, n)
    check_estimate(estimate)
    codes = _palette(palette, column_length)
    model = choose_model(channel, n, grid)
    frame = Frame(stages(None, n // codes[0].length), codes[0].length)
    if frame.n != n:
        raise ValueError(f"n = {n} must be the column length {codes[0].length} times a power of 2")
    pairs = reliability(model, channel, frame).log_pair_errors
    return ConcatenatedCode(_assign(codes, pairs, k, estimate), method=model.name)


def _palette(palette: str | Iterable[Any], column_length: int | None) -> tuple[ColumnCode, ...]:
    if isinstance(palette, str):
        return built_in(palette, 32 if column_length is None else column_length)
    codes = as_column_codes("palette", palette)
    if column_length not in (None, codes[0].length):
        raise ValueError(f"column_length is {column_length}, but the palette's codes have length {codes[0].length}")
    return codes


def _assign(codes: tuple[ColumnCode, ...], log_pair_errors: Array, k: int, estimate: str) -> list[ColumnCode]:
    columns, length = log_pair_errors.shape
    log_costs = np.full((columns, length + 1), np.inf)
    best = np.zeros(log_costs.shape, np.int64)  # a palette may hold several codes of one dimension
    for number, code in enumerate(codes):
        cost = log_column_errors(code, log_pair_errors, estimate)
        best[cost < log_costs[:, code.k], code.k] = number
        log_costs[:, code.k] = np.minimum(cost, log_costs[:, code.k])
    dimensions = allocate(log_costs, k)
    if dimensions is None:
        offered = sorted({code.k for code in codes})
        raise ValueError(f"no assignment of the palette's dimensions {offered} to {columns} columns gives k = {k}")
    return [codes[number] for number in best[np.arange(columns), dimensions]]
