"""Design a concatenated code."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np
from typing_extensions import Unpack

from ..._channels import Channel
from ..._codes import ColumnCode, ConcatenatedCode, as_column_codes, product_size
from ..._codes import crc as crcs
from ..._codes import palette as built_in
from ..._decoders import Decoder, Keywords, for_design
from ..._density import Grid, Model, MotherCode, choose_model
from ..._evaluation import check_estimate
from ..._support import checks
from . import for_lists
from .column_options import ColumnOptions, refitted
from .lengths import candidate_mothers
from .mapping import arranged, best_mapping, scattered
from .mean_over_frames import frames_of
from .placement import NoSuchCode, Placement, best_placement
from .polar_design import place_bits

_CLEARLY_BETTER = math.log(2)  # the two bounds overcount differently, by up to about this


def construct_concatenated(
    k: int,
    n: int,
    channel: Channel,
    column_length: int | None = None,
    *,
    palette: str | Iterable[Any] = "full",
    estimate: str = "weights",
    kernel: Any = None,
    crc: crcs.AnyCRC = "auto",
    decoder: Decoder | None = None,
    rate_matching: str = "auto",
    choose_mapping: bool = False,
    method: str = "density",
    grid: Grid | None = None,
    seed: int = 0,
    **keywords: Unpack[Keywords],
) -> ConcatenatedCode:
    """Design the concatenated code, of any length, that has the least `bler_bound` on this channel.

    A codeword is a matrix whose rows go through the polar transform. Before it, each column is a word of a short code
    from the palette. Density evolution gives each column's channel, and a dynamic programme shares the k bits among the
    columns. With measured gains it does so for the least mean error rate over their frames, and the bits are sent in a
    fixed random order.

    Args:
        k: The number of payload bits.
        n: The number of sent bits, up to 2^20.
        channel: The channel to design for.
        column_length: The length of the column codes. It is 32 unless it is given, or set by your own palette.
        palette: The codes to choose from: "full" or "paper" as in `palette`, or your own `ColumnCode`s or generator
            matrices.
        estimate: It is "weights" or "fitted", as in `column_error_probabilities`.
        kernel: That of the rows, given as in `construct_polar`.
        crc: A `CRC`, its name, or None. Its bits come on top of k. "auto" adds one only for a list.
        decoder: The `SC` or `SCL` to design for; by default `SC()`. The design follows its check_node and quantization.
            For a list it also weighs the minimum distance.
        rate_matching: If the kernels do not give n, it is "shorten", "puncture", or "auto" for whichever is predicted
            to be better.
        choose_mapping: On unequal channels, such as the bit levels of a `QAM`, whether to also choose which code bit
            goes to which. The choice is in `code.sent`, so the link needs no interleaver. It takes a few seconds.
        method: It is "density", "gaussian" or "bhattacharyya", as in `construct_polar`.
        grid: The grid of density evolution; by default `Grid()`.
        seed: It serves kernels that have no formula for some bit, and so are sampled. `code.method` says whether any
            was.
        keywords: In place of a decoder, list_size, check_node, adaptive and quantization give its fields, as in
            `decode`.

    Returns:
        The code. Its `method` says how it was designed.

    Raises:
        ValueError: If the palette's dimensions cannot add up to the payload and the CRC, the palette has no codes of
            this column_length, or an argument is refused as in `construct_polar`.
        TypeError: If `channel` is not a channel, or `grid` is not a `Grid`.

    References:
        G. Bonik, S. Goreinov and N. Zamarashkin, arXiv:1207.4343, 2012.

    Examples:
        >>> from sionna_polarde import BEC
        >>> construct_concatenated(16, 32, BEC(0.3), column_length=8)
        ConcatenatedCode(k=16, n=32, column_length=8)
    """
    (k, n), (sc, list_size) = checks.dimensions(k, n), for_design(decoder, keywords)
    crc = for_lists.choose_crc(crc, k, n, list_size, channel)
    carried = crcs.carried_bits(k, n, crc)
    check_estimate(estimate)
    codes = palette_of(palette, column_length)
    mothers = candidate_mothers(n, kernel, codes[0].length, rate_matching)
    checks.list_size(list_size, mothers[0].length)
    model = choose_model(link := channel, mothers[0], sc.arithmetic, grid, method, seed)
    if frames := frames_of(link, n, None, carried, list_size):
        channel = frames.typical.bit_levels
    place = partial(place_columns, k, codes, channel, estimate, crc, list_size)
    chosen = best_mapping(mothers, channel, place) if checks.flag("choose_mapping", choose_mapping) else []
    best = place(arranged(mothers, channel) + chosen, model)
    if frames:
        best = refitted(scattered(best.mother, link), codes, frames, model, estimate, crc)
    elif isinstance(palette, str) and palette == "full" and len(channel._parts(n)[0]) > 1:
        with suppress(ValueError):  # the kernels are those of the rows, and too few for a polar code
            of_bits = candidate_mothers(n, kernel, 1, rate_matching)
            polar = place_bits(carried, channel, crc, list_size, of_bits, model, choose_mapping)
            is_near = polar and polar.log_bound < best.log_bound + _CLEARLY_BETTER
            if polar and is_near and (rival := _as_columns(polar, codes[0].length, column_length is not None)):
                own = tuple(dict.fromkeys(rival.choice))  # bounded as columns, it overcounts as the other does
                alike = place_columns(k, own, channel, estimate, crc, list_size, [rival.mother], model)
                best = rival if min(rival.log_bound, alike.log_bound) < best.log_bound else best
    method = for_lists.describe(model.name, list_size)
    return best.mother.with_columns(best.choice, crc=crc, method=method)


def place_columns(
    k: int,
    codes: tuple[ColumnCode, ...],
    channel: Channel,
    estimate: str,
    crc: crcs.Checked,
    list_size: int,
    mothers: list[MotherCode],
    model: Model,
) -> Placement:
    """Its choice is each column's code."""

    def place(model: Model, mother: MotherCode) -> Placement | None:
        reward = for_lists.log_distance_reward(mother, crc, list_size)
        return ColumnOptions(codes, mother, channel, model, estimate, reward).placement(k + crcs.degree(crc))

    if (best := best_placement(mothers, model, place)) is None:
        raise NoSuchCode(
            f"no assignment of the palette's dimensions {sorted({code.k for code in codes})} "
            f"to {mothers[0].columns} columns gives k = {k}"
        )
    return best


def _as_columns(polar: Placement, length: int, exactly: bool) -> Placement | None:
    """The same code with its last stages as columns of up to this length, where maximum likelihood beats SC."""
    kernels = polar.mother.kernels
    outer = next(stage for stage in range(len(kernels) + 1) if product_size(kernels[stage:]) <= length)
    if (size := product_size(kernels[outer:])) != length and exactly:
        return None
    transform = reduce(np.kron, (kernel.matrix for kernel in kernels[outer:]), np.ones((1, 1), np.uint8))
    carries = np.isin(np.arange(polar.mother.length), polar.choice, invert=True).reshape(-1, size)
    patterns, numbers = np.unique(carries, axis=0, return_inverse=True)
    columns = np.array([ColumnCode(transform[pattern]) for pattern in patterns])[numbers.ravel()]
    return Placement(replace(polar.mother, kernels=kernels[:outer], column_length=size), polar.log_bound, columns)


def palette_of(palette: str | Iterable[Any], column_length: int | None) -> tuple[ColumnCode, ...]:
    if isinstance(palette, str):
        return built_in(palette, 32 if column_length is None else column_length)
    codes = as_column_codes("palette", palette)
    if column_length not in (None, codes[0].length):
        raise ValueError(f"column_length is {column_length}, but the palette's codes have length {codes[0].length}")
    return codes
