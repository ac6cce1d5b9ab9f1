"""Design a concatenated code."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from .._basics import checks, gf2
from .._basics.types import Array
from .._channels.base import Channel
from .._codes import crc as crcs
from .._codes.column import MAX_TRELLIS_BITS, ColumnCode, from_words
from .._codes.concatenated import ConcatenatedCode
from .._codes.palette import as_column_codes
from .._codes.palette import palette as built_in
from .._coding.fixed_point import FixedPoint
from .._density.grid import Grid
from .._density.model import Model
from .._density.reliability import choose_model, reliability
from .._density.skeleton import Skeleton
from . import lists
from .allocation import allocate
from .choice import NoSuchCode, Placement, best_placement
from .estimates import as_received, check_estimate, log_column_errors
from .lengths import candidate_skeletons


def construct_concatenated(
    k: int,
    n: int,
    channel: Channel,
    column_length: int | None = None,
    *,
    palette: str | Iterable[Any] = "full",
    estimate: str = "weights",
    kernel: Any = None,
    crc: str | None = "auto",
    list_size: int = 1,
    rate_matching: str = "auto",
    method: str = "density",
    grid: Grid | None = None,
    seed: int = 0,
    check_node: str | None = None,
    quantization: FixedPoint | None = None,
) -> ConcatenatedCode:
    """The concatenated code with k payload bits, of any length n, that has the least `bler_bound` on this channel.

    Args:
        column_length: 32 unless given, or set by your own palette.
        palette: "full", "paper", or your own ColumnCodes or generator matrices.
        estimate: "weights" sums over each code's weight distribution; "fitted" is the paper's m·P(f, d).
        kernel: that of the rows. It and the rest are as in `construct_polar`.
    """
    k, n = checks.dimensions(k, n)
    crc = lists.choose_crc(crc, k, n, list_size)
    carried = crcs.carried_bits(k, n, crc)
    check_estimate(estimate)
    codes = _palette(palette, column_length)
    skeletons = candidate_skeletons(n, kernel, codes[0].length, rate_matching)
    checks.list_size(list_size, skeletons[0].length)
    model = choose_model(channel, skeletons[0], grid, method, seed, check_node, quantization)

    def place(model: Model, skeleton: Skeleton) -> Placement | None:
        pairs = reliability(model, channel, skeleton).log_pair_errors - lists.log_distance_reward(
            skeleton, crc, list_size
        )
        log_costs, options = column_options(codes, skeleton, pairs, estimate)
        dimensions = allocate(log_costs, carried)
        if dimensions is None:
            return None
        chosen = np.arange(skeleton.columns), dimensions
        return Placement(np.logaddexp.reduce(log_costs[chosen]), options[chosen])

    best = best_placement(skeletons, model, place)
    if best is None:
        raise NoSuchCode(
            f"no assignment of the palette's dimensions {sorted({code.k for code in codes})} "
            f"to {skeletons[0].columns} columns gives k = {k}"
        )
    return ConcatenatedCode(best[1], crc=crc, method=lists.describe(model.name, list_size), **best[0].code_arguments)


def _palette(palette: str | Iterable[Any], column_length: int | None) -> tuple[ColumnCode, ...]:
    if isinstance(palette, str):
        return built_in(palette, 32 if column_length is None else column_length)
    codes = as_column_codes("palette", palette)
    if column_length not in (None, codes[0].length):
        raise ValueError(f"column_length is {column_length}, but the palette's codes have length {codes[0].length}")
    return codes


def column_options(
    codes: tuple[ColumnCode, ...], skeleton: Skeleton, log_pair_errors: Array, estimate: str
) -> tuple[Array, Array]:
    """For each column and dimension, the log cost of the best code and that code."""
    log_costs = np.full((skeleton.columns, skeleton.column_length + 1), np.inf)
    options = np.full(log_costs.shape, None)
    zeroed, hidden = skeleton.row_masks(skeleton.zeroed), skeleton.row_masks(skeleton.hidden)
    for zeros, erasures in sorted(set(zip(zeroed.tolist(), hidden.tolist(), strict=True))):
        columns = np.flatnonzero((zeroed == zeros) & (hidden == erasures))
        for code in (*(() if zeros else codes), *_fitted_to(codes, zeros | erasures)):
            received = as_received(code, erasures)
            if received is None:
                continue
            cost = log_column_errors(received, log_pair_errors[columns], estimate)
            better = cost < log_costs[columns, code.k]
            log_costs[columns[better], code.k], options[columns[better], code.k] = cost[better], code
    return log_costs, options


def _fitted_to(codes: tuple[ColumnCode, ...], lost: int) -> Iterable[ColumnCode]:
    """Codes that are zero on the lost rows: the palette's, shortened or punctured, and subcodes for missing sizes."""
    if not lost:
        return ()
    length = codes[0].length
    bases = [tuple(gf2.vanishing(code._rows, lost)) for code in codes]
    bases += [gf2.echelon(row & ~lost for row in code._rows) for code in codes]
    sizes = set(map(len, bases))
    bases += [
        min((b for b in bases if len(b) > size), key=len)[:size] for size in range(max(sizes)) if size not in sizes
    ]
    return dict.fromkeys(from_words(b, length) for b in bases if min(len(b), length - len(b)) <= MAX_TRELLIS_BITS)
