"""Design a multilevel code."""

from collections.abc import Iterable
from typing import Any, cast

import numpy as np
from typing_extensions import Unpack

from ..._channels import QAM, Channel
from ..._codes import MultilevelCode, constellation
from ..._codes import crc as crcs
from ..._decoders import Decoder, Keywords, for_design
from ..._density import Grid, MotherCode, choose_model
from ..._evaluation import check_estimate
from ..._support import checks
from . import fading, for_lists
from .column_options import ColumnOptions
from .concatenated_design import palette_of, place_columns
from .lengths import candidate_mothers


def construct_multilevel(
    k: int,
    n: int,
    channel: QAM,
    column_length: int | None = None,
    *,
    palette: str | Iterable[Any] = "full",
    estimate: str = "weights",
    kernel: Any = None,
    crc: crcs.AnyCRC = "auto",
    decoder: Decoder | None = None,
    rate_matching: str = "auto",
    method: str = "density",
    grid: Grid | None = None,
    seed: int = 0,
    **keywords: Unpack[Keywords],
) -> MultilevelCode:
    """Design the multilevel code, of any number of symbols, that has the least `bler_bound` on this QAM.

    Each level of the set-partition labels gets a concatenated code. Density evolution starts from the channel that a
    level has when those before it are known, and one dynamic programme shares the k bits among the columns of all
    levels. A level's positions are sent in a fixed random order, so a link needs no interleaver. With
    fading, no symbol holds a whole word of a level, where the rate allows that.

    The levels' rates suit this channel only. On one with other fading, the code can lose many dB.

    Args:
        k: The number of payload bits.
        n: The number of sent bits, which is the number of symbols times the bits per symbol.
        channel: The `QAM` to design for.
        column_length: The length of the column codes; by default 32, or less in short levels. With 1, each level is a
            plain polar code, which decodes faster and errs more.
        palette: The column codes to choose from, as in `construct_concatenated`.
        estimate: How a column's error is estimated, as in `construct_concatenated`.
        kernel: That of each level's rows, given as in `construct_polar`.
        crc: A `CRC`, its name, or None. Its bits come on top of k. "auto" adds one only for a list.
        decoder: The `SC` or `SCL` in floating point to design for; by default `SC()`.
        rate_matching: If the kernels do not give a level's length, it is "shorten", "puncture", or "auto" for whichever
            is predicted to be better.
        method: It is "density" for density evolution, or one of the baselines "gaussian" and "bhattacharyya".
        grid: The grid of density evolution; by default `Grid()`.
        seed: It serves kernels that have no formula for some bit, and so are sampled.
        keywords: In place of a decoder, list_size, check_node and adaptive give its fields, as in `decode`.

    Returns:
        The code. Send it with its `modulate`, and decode it with `decode_symbols`.

    Raises:
        ValueError: If n is not a multiple of the bits per symbol, the decoder is in fixed point, or an argument is
            refused as in `construct_concatenated`.
        TypeError: If `channel` is not a `QAM`.

    References:
        M. Seidl, A. Schenk, C. Stierstorfer and J. B. Huber, "Polar-coded modulation", IEEE Transactions on
        Communications 61(10), 2013.

    Examples:
        >>> construct_multilevel(64, 128, QAM.from_ebno(5.0, 0.5, 4))
        MultilevelCode(k=64, n=128, column_length=32, num_bits_per_symbol=4)
    """
    (k, n), (sc, list_size) = checks.dimensions(k, n), for_design(decoder, keywords)
    length = level_length(n, channel, sc)
    crcs.carried_bits(k, n, crc := for_lists.choose_crc(crc, k, n, list_size))
    if column_length is None and isinstance(palette, str) and palette == "full":
        column_length = min(32, 1 << (length - 1).bit_length())
    codes = palette_of(palette, column_length)
    mothers = multilevel_mothers(n, channel, kernel, codes[0].length, rate_matching)
    checks.list_size(list_size, mothers[0].length)
    model = choose_model(channel, mothers[0], sc.arithmetic, grid, method, seed)
    best = place_columns(k, codes, channel, check_estimate(estimate), crc, list_size, mothers, model)
    method = for_lists.describe(model.name, list_size)
    code = cast(MultilevelCode, best.mother.with_columns(best.choice, crc=crc, method=method))
    if not (fading.meets_shared_fades(code, channel, list_size) and fading.has_fatal_symbol(code)):
        return code
    reward = for_lists.log_distance_reward(best.mother, crc, list_size)
    options = ColumnOptions(codes, best.mother, channel, model, estimate, reward)
    return fading.redesigned(code, channel, options, best.mother)


def level_length(n: int, channel: Channel, decoder: Decoder) -> int:
    """The positions that each level sends, once it is checked that there can be such a code."""
    if not isinstance(channel, QAM):
        raise TypeError(f"a multilevel code needs a channel such as QAM(4, esno_db=7), got {channel!r:.60}")
    if not decoder.capabilities.symbols:
        raise ValueError(f"a MultilevelCode is designed for SC or SCL in floating point, and not {decoder}")
    channel._check_length(n)
    return 2 * n // channel.num_bits_per_symbol


def multilevel_mothers(n: int, channel: QAM, kernel: Any, column_length: int, rate_matching: str) -> list[MotherCode]:
    """All levels are shortened or punctured alike."""
    levels = channel.num_bits_per_symbol // 2

    def stacked(level: MotherCode) -> MotherCode:
        if levels * level.length > checks.MAX_LENGTH:
            raise ValueError(f"n = {n} needs a mother code of length {levels * level.length}, past the limit of 2^20")
        starts = level.length * np.arange(levels)[:, None]
        order = constellation.sent_on_axes(np.random.default_rng(0).permutation(level.sent), levels, level.length)
        unsent = (starts + level.punctured).ravel(), (starts + level.shortened).ravel()
        return MotherCode(constellation.gray_stage(levels) + level.kernels, column_length, *unsent, order, levels)

    return list(map(stacked, candidate_mothers(n // levels, kernel, column_length, rate_matching)))
