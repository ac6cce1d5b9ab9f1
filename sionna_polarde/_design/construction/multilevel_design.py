"""Design a multilevel code."""

from collections.abc import Iterable
from typing import Any, cast

import numpy as np
from typing_extensions import Unpack

from ..._channels import Channel, SymbolChannel
from ..._codes import LABELLINGS, Levels, MultilevelCode
from ..._codes import crc as crcs
from ..._decoders import Decoder, Keywords, for_design
from ..._density import Grid, MotherCode, choose_model
from ..._evaluation import check_estimate
from ..._support import checks
from . import fading, for_lists
from .column_options import ColumnOptions, refitted
from .concatenated_design import palette_of, place_columns
from .lengths import candidate_mothers
from .mean_over_frames import frames_of
from .placement import Placement
from .shaping_design import calibrated, with_shaping


def construct_multilevel(
    k: int,
    n: int,
    channel: SymbolChannel,
    column_length: int | None = None,
    *,
    labelling: str | None = None,
    shaping: bool = False,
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
    """Design the multilevel code, of any number of symbols, that errs least on this channel.

    Each level of the labels gets a concatenated code. Density evolution starts from the channel that a level has when
    those before it are known, and one dynamic programme shares the k bits among the columns of all levels, for the
    least `bler_bound`. With measured gains it does so for the least mean error rate over their frames. A level's
    positions are sent in a fixed random order, so a link needs no interleaver. With fading, no symbol holds a whole
    word of a level, where the rate allows that.

    The levels' rates suit this channel only. With other fading, set-partition labels can lose many dB.

    Args:
        k: The number of payload bits.
        n: The number of sent bits, which is the number of symbols times the bits per symbol.
        channel: The `QAM` or `SymbolChannel` to design for.
        column_length: The length of the column codes; by default 32, or less in short levels. With 1, each level is a
            plain polar code, which decodes faster and errs more.
        labelling: "partition" is a set partition, which is best without fading. "gray" takes the constellation's own
            label bits as the levels, whose rates then matter far less. "auto" designs both, and takes the one that is
            predicted to err less. That is the default, but on a `QAM` without measured gains it is "partition".
        shaping: Whether to send inner points more often than outer ones, on square QAM from 16 points on and with a
            set partition. The design chooses the number of shaping bits, which is 0 where they would not pay.
        palette: The column codes to choose from, as in `construct_concatenated`. Shaping adds polar codes to them.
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
        TypeError: If `channel` is no `SymbolChannel`.

    References:
        M. Seidl, A. Schenk, C. Stierstorfer and J. B. Huber, "Polar-coded modulation", IEEE Transactions on
        Communications 61(10), 2013.

        O. İşcan, R. Böhnke and W. Xu, arXiv:1910.13240, 2019.

    Examples:
        >>> from sionna_polarde import QAM
        >>> construct_multilevel(64, 128, QAM.from_ebno(5.0, 0.5, 4))
        MultilevelCode(k=64, n=128, column_length=32, num_bits_per_symbol=4)
    """
    (k, n), (sc, list_size) = checks.dimensions(k, n), for_design(decoder, keywords)
    choices = labellings(n, channel, sc, labelling, shaping)
    carried = crcs.carried_bits(k, n, crc := for_lists.choose_crc(crc, k, n, list_size, channel))
    if column_length is None and isinstance(palette, str) and palette == "full":
        column_length = min(32, 1 << (n // choices[0].count - 1).bit_length())
    codes, estimate = palette_of(palette, column_length), check_estimate(estimate)
    ways = [multilevel_mothers(n, labels, kernel, codes[0].length, rate_matching) for labels in choices]
    checks.list_size(list_size, ways[0][0].length)
    ways = with_shaping(carried, channel, ways) if shaping else ways
    model = choose_model(channel, ways[0][0], sc.arithmetic, grid, method, seed)

    def place(mothers: list[MotherCode]) -> Placement:
        frames = frames_of(channel, n, mothers[0].labels, carried + len(mothers[0].shaping), list_size)
        best = place_columns(k, codes, frames.typical if frames else channel, estimate, crc, list_size, mothers, model)
        return refitted(best.mother, codes, frames, model, estimate, crc) if frames else best

    best, method = min(map(place, ways), key=lambda own: own.log_bound), for_lists.describe(model.name, list_size)
    code = cast(MultilevelCode, best.mother.with_columns(best.choice, crc=crc, method=method))
    if not (fading.meets_shared_fades(code, channel, list_size) and fading.has_fatal_symbol(code)):
        return calibrated(code)
    if not channel.fading:
        return calibrated(fading.with_fades_apart(code))
    reward = for_lists.log_distance_reward(best.mother, crc, list_size)
    options = ColumnOptions(codes, best.mother, channel, model, estimate, reward)
    return calibrated(fading.redesigned(code, channel, options, best.mother))


def labellings(n: int, channel: Channel, decoder: Decoder, labelling: str | None, shaping: bool) -> list[Levels]:
    """The labels to try, once it is checked that there can be such a code. Those that bear fading best come first."""
    if not isinstance(channel, SymbolChannel):
        raise TypeError(f"a multilevel code needs a channel such as QAM(4, esno_db=7), got {channel!r:.60}")
    if not decoder.capabilities.symbols:
        raise ValueError(f"a MultilevelCode is designed for SC or SCL in floating point, and not {decoder}")
    channel._check_length(n)
    if checks.flag("shaping", shaping):
        if labelling == "gray" or not channel.constellation.is_square_qam or channel.num_bits_per_symbol < 4:
            raise ValueError('shaping needs square QAM of 16 points or more, and not labelling="gray"')
        labelling = "partition" if labelling == "auto" else labelling or "partition"
    if labelling is None:
        labelling = "partition" if channel.constellation.is_square_qam and channel.gains is None else "auto"
    names = LABELLINGS if checks.choice("labelling", labelling, ("auto", *LABELLINGS)) == "auto" else [labelling]
    return list(dict.fromkeys(Levels.of(channel.constellation, name) for name in names))[:: -1 if channel._fades else 1]


def multilevel_mothers(n: int, labels: Levels, kernel: Any, column_length: int, rate_matching: str) -> list[MotherCode]:
    """All levels are shortened or punctured alike."""
    levels = labels.count

    def stacked(level: MotherCode) -> MotherCode:
        if levels * level.length > checks.MAX_LENGTH:
            raise ValueError(f"n = {n} needs a mother code of length {levels * level.length}, past the limit of 2^20")
        starts = level.length * np.arange(levels)[:, None]
        order = labels.sent(np.random.default_rng(0).permutation(level.sent), level.length)
        unsent = (starts + level.punctured).ravel(), (starts + level.shortened).ravel()
        return MotherCode(labels.kernels + level.kernels, column_length, *unsent, order, labels)

    return list(map(stacked, candidate_mothers(n // levels, kernel, column_length, rate_matching)))
