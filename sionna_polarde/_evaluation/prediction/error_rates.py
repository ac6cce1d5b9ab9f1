"""Error rates without simulation.

A column's error starts as a union bound (`column_estimates`, or `_density.column_bound` on unequal rows), which
`_density.column_error` corrects by sampling. `copula` and `coincidence` then join the errors of all columns into that
of the block.
"""

import math
from functools import partial
from typing import Any, cast

import numpy as np
from scipy.special import ndtr, ndtri
from typing_extensions import Unpack

from ..._channels import MAX_DB, Channel, SymbolChannel, check_link, posteriors
from ..._codes import Code, MultilevelCode, stages
from ..._decoders import SC, Decoder, Keywords, check_pair, for_prediction
from ..._density import (
    Grid,
    MotherCode,
    apportion,
    check_grid,
    choose_model,
    evolve,
    followed_stages,
    reliability,
    union_bound,
)
from ..._density.column_error import column_error
from ..._support import Array, checks
from . import coincidence
from .column_estimates import as_received, best_column_errors, check_estimate, log_column_errors
from .copula import chance_of_any, chance_of_any_independent
from .dependence import warn_of_dependence, warn_of_shared_fades
from .measured_fading import effective_snrs

_SHARES, _POINTS = 256, 128  # 32,768 sampled columns in all leave about 2%
_END_OF_THE_GRID = math.exp(-Grid().A)
_WIDEST_SPREAD_DB = 2.5  # a wider one comes from rare deep fades, which are far from normal
_LEAST_SAMPLED = 1e-13  # rarer errors come near the end of the grid


def bit_error_probabilities(
    n: int,
    channel: Channel,
    *,
    kernel: Any = None,
    method: str = "density",
    grid: Grid | None = None,
    seed: int = 0,
    decoder: Decoder | None = None,
    **keywords: Unpack[Keywords],
) -> Array:
    """Give each bit's probability that SC gets it wrong when all bits before it are right.

    These are the paper's E_i, the error probabilities of the bit channels. A tie counts as half an error.

    Args:
        n: The length of the transform, which must be one that the kernels give.
        channel: The channel of the sent bits.
        kernel: A matrix up to 8x8 for all stages, or a list with one for each stage, from the channel inwards. By
            default it is Arikan's.
        method: It is "density", "gaussian" or "bhattacharyya", as in `construct_polar`.
        grid: The grid of density evolution; by default `Grid()`.
        seed: It serves kernels that have no formula for some bit, and so are sampled.
        decoder: The `SC` whose check_node and quantization to follow; by default `SC()`.
        keywords: In place of a decoder, check_node and quantization give the fields of an `SC`.

    Returns:
        The probabilities as float64 [n], in the order of decoding.

    Raises:
        ValueError: If the kernels do not give n, the method does not suit the kernel or the decoder, the decoder is not
            SC, or both a decoder and keywords are given.
        TypeError: If `channel` is not a channel, or `grid` is not a `Grid`.

    References:
        G. Bonik, S. Goreinov and N. Zamarashkin, arXiv:1207.4343, 2012.

        R. Mori and T. Tanaka, "Performance of polar codes with the construction using density evolution", IEEE
        Communications Letters 13(7), 2009.

    Examples:
        >>> from sionna_polarde import BEC
        >>> bit_error_probabilities(4, BEC(0.5))
        array([0.46875, 0.28125, 0.21875, 0.03125])
    """
    mother = whole_mother(n, kernel)
    model = choose_model(channel, mother, for_prediction(decoder, keywords).arithmetic, grid, method, seed)
    return np.exp(reliability(model, channel, mother).log_pair_errors[:, 0])


def whole_mother(n: int, kernel: Any) -> MotherCode:
    mother = MotherCode(stages(kernel, checks.length(n)))
    if mother.length != n:
        raise ValueError(f"n must be a power of 2, or what the kernels give ({mother.length}); got {n}")
    return mother


def column_error_probabilities(
    code: Code,
    channel: Channel,
    *,
    estimate: str = "weights",
    grid: Grid | None = None,
    decoder: Decoder | None = None,
    **keywords: Unpack[Keywords],
) -> Array:
    """Give the terms of `bler_bound`: one for each column, or for each bit of a polar code.

    A term stands for the chance that SC gets this column wrong when all before it are right. For a column of several
    bits it is a union bound, which can exceed 1, or the paper's fitted estimate. With measured gains it is the mean
    over their frames, in each of which it counts up to 1.

    Args:
        code: Any code.
        channel: The channel of the sent bits.
        estimate: How a column's error is estimated. "weights" sums over its code's weight distribution. "fitted" is the
            paper's m·P(f, d): the chance that one word at the minimum distance wins, times a factor that is fitted by
            simulation.
        grid: The grid of density evolution; by default `Grid()`.
        decoder: The `SC` whose check_node and quantization to follow; by default `SC()`.
        keywords: In place of a decoder, check_node and quantization give the fields of an `SC`.

    Returns:
        The terms as float64 [mother_length / column_length], in the order of decoding. They are 0 where nothing but
        frozen bits stand.

    Raises:
        ValueError: If the estimate is unknown, the decoder is not SC, min-sum meets a kernel that lacks a formula for
            some bit, or both a decoder and keywords are given.
        TypeError: If `code`, `channel` or `grid` is of another type.

    References:
        G. Bonik, S. Goreinov and N. Zamarashkin, arXiv:1207.4343, 2012.

    Examples:
        >>> from sionna_polarde import BEC, PolarCode
        >>> column_error_probabilities(PolarCode([0, 1], 4), BEC(0.5))
        array([0.     , 0.     , 0.21875, 0.03125])
    """
    columns = _Columns(code, channel, for_prediction(decoder, keywords), grid, estimate)
    warn_of_dependence(code, channel, columns.sc, is_bound=True)
    if not (isinstance(channel, SymbolChannel) and channel._gains):
        return columns.errors(channel, code.dimensions > 0)[0]

    def terms(level: int, db: float) -> Array:
        return np.split(columns.errors(channel._steady(db), code.dimensions > 0)[0], code.levels)[level]

    levels, shares = effective_snrs(code, channel)
    return np.concatenate([shares @ own.error_rates(partial(terms, level)) for level, own in enumerate(levels)])


def bler_bound(
    code: Code,
    channel: Channel,
    *,
    estimate: str = "weights",
    grid: Grid | None = None,
    decoder: Decoder | None = None,
    **keywords: Unpack[Keywords],
) -> float:
    """Give the paper's sum of the errors of all information bits or columns, which bounds SC's block error rate.

    The constructions minimise this sum. It counts a frame once for each bit or column that would fail, so
    `predict_bler` is closer to the truth.

    Args:
        code: Any code.
        channel: The channel of the sent bits.
        estimate: It is "weights" or "fitted", as in `column_error_probabilities`.
        grid: The grid of density evolution; by default `Grid()`.
        decoder: The `SC` whose check_node and quantization to follow; by default `SC()`.
        keywords: In place of a decoder, check_node and quantization give the fields of an `SC`.

    Returns:
        The sum of `column_error_probabilities`. It can exceed 1.

    Raises:
        ValueError: As `column_error_probabilities` does.
        TypeError: If `code`, `channel` or `grid` is of another type.

    References:
        G. Bonik, S. Goreinov and N. Zamarashkin, arXiv:1207.4343, 2012.

    Examples:
        >>> from sionna_polarde import BEC, PolarCode
        >>> round(bler_bound(PolarCode([0, 1], 4), BEC(0.5)), 6)
        0.25
    """
    terms = column_error_probabilities(code, channel, estimate=estimate, grid=grid, decoder=decoder, **keywords)
    return float(terms.sum())


def predict_bler(
    code: Code,
    channel: Channel,
    *,
    estimate: str = "weights",
    grid: Grid | None = None,
    decoder: Decoder | None = None,
    **keywords: Unpack[Keywords],
) -> float:
    """Give the best estimate of the block error rate under SC, without simulating the decoder.

    It starts from the terms of `bler_bound`, and takes out what their sum counts twice; the manual's page on the method
    tells how. It predicts SC also for a code that has a CRC or was designed for a list. A list decoder does better:
    simulate it. With measured gains it is the mean over their frames, and knows no fade that is not among them.

    Args:
        code: Any code.
        channel: The channel of the sent bits.
        estimate: It is "weights" or "fitted", as in `column_error_probabilities`.
        grid: The grid of density evolution; by default `Grid()`.
        decoder: The `SC` whose check_node and quantization to follow; by default `SC()`.
        keywords: In place of a decoder, check_node and quantization give the fields of an `SC`.

    Returns:
        The estimate, from 0 to 1. The same arguments always give the same number.

    Warns:
        UserWarning: If LLRs share their fade or their noise in a way that can put the estimate far off.

    Raises:
        ValueError: As `column_error_probabilities` does.
        TypeError: If `code`, `channel` or `grid` is of another type.

    References:
        G. Bonik, S. Goreinov and N. Zamarashkin, arXiv:1207.4343, 2012.

    Examples:
        >>> from sionna_polarde import BSC, PolarCode
        >>> round(predict_bler(PolarCode([0, 1, 2], 4), BSC(0.1)), 3)
        0.028
    """
    columns = _Columns(code, channel, sc := for_prediction(decoder, keywords), grid, estimate)
    warn_of_dependence(code, channel, sc, is_bound=False)
    if isinstance(channel, SymbolChannel) and channel._gains:
        levels, shares = effective_snrs(code, channel)
        rates = [own.error_rates(partial(columns.on_steady, channel, level)) for level, own in enumerate(levels)]
        return min(float(shares @ np.apply_along_axis(chance_of_any_independent, 0, rates)), 1.0)
    if code.constellation:
        return _multistage(columns, cast(SymbolChannel, channel))
    return _chance_of_any_error(columns, channel)


def _chance_of_any_error(columns: "_Columns", link: Channel) -> float:
    """The errors follow bits that share their noise. How they coincide is worked out as if no bits did."""
    code, sc, channel, carries = columns.code, columns.sc, link._bit_channels, columns.code.dimensions > 0
    if not code.systematic:  # an error after the last payload bit spoils only the CRC
        carries[code.message_pos[: code.k].max(initial=-1) // code.column_length + 1 :] = False
    uncoded = carries & (code.dimensions == code.column_length)

    def errors_on(own: Channel, matter: Array) -> Array:
        return columns.errors(own, matter | uncoded, uncoded)[1]

    errors = errors_on(link, carries)
    if columns.estimate == "weights" and errors[~uncoded].sum() > _LEAST_SAMPLED:
        factor = columns.true_over_estimated(link, errors * ~uncoded)
        with np.errstate(divide="ignore"):  # as a rate, so that no error passes 1
            errors = np.where(uncoded, errors, -np.expm1(factor * np.log1p(-errors)))
    bler = chance_of_any(errors, errors_on, channel, code.n, code.column_length)
    is_joint = followed_stages(link, columns.mother, bool(sc.quantization))
    if not is_joint and coincidence.matters(bler, code, channel, sc, check_grid(columns.grid)):
        return coincidence.corrected(bler, code, columns.mother, errors, uncoded, channel, sc)
    return bler


def _multistage(columns: "_Columns", channel: SymbolChannel) -> float:
    """Where two random positions of a level share each fade, that spreads the frame's capacity as a common gain would.

    So a level's error is averaged over a normal shift of the SNR, with its normal score taken as linear in that shift.
    """
    code = cast(MultilevelCode, columns.code)
    blers = np.array([columns.of_level(channel, level) for level in range(code.levels)])
    if channel.fading and code.labels.per_symbol == 2:
        for level, spread_db in enumerate(posteriors.fading_spreads_db(code.labels, channel._law_of(code.labels))):
            gain_db = min(spread_db / math.sqrt(code.level_codes[level].n), _WIDEST_SPREAD_DB)
            better = columns.of_level(channel.at(min(channel.esno_db + gain_db, MAX_DB)), level)
            if 0 < better < blers[level] < 1:
                score = ndtri(blers[level])
                blers[level] = ndtr(score / math.hypot(1, score - ndtri(better)))
        errors = columns.errors(channel, code.dimensions > 0)[1]
        warn_of_shared_fades(code, channel, np.split(errors, code.levels), blers)
    return chance_of_any_independent(blers)


class _Columns:
    """The errors of a code's columns, under the model that suits this channel and decoder."""

    def __init__(self, code: Code, channel: Channel, decoder: SC, grid: Grid | None, estimate: str) -> None:
        check_pair(decoder, code, from_symbols=None)
        self.code, self.mother, self.estimate = code, MotherCode.of(code), check_estimate(estimate)
        self.sc, self.grid = decoder, grid
        self.model = choose_model(check_link(code, channel), self.mother, decoder.arithmetic, grid)

    def of_level(self, channel: SymbolChannel, level: int) -> float:
        """The error rate of a multilevel code's level when those before it are right."""
        code = cast(MultilevelCode, self.code)
        own = channel._level_channels(code.labels)[level]
        return _chance_of_any_error(_Columns(code.level_codes[level], own, self.sc, self.grid, self.estimate), own)

    def on_steady(self, channel: SymbolChannel, level: int, db: float) -> float:
        steady = channel._steady(db)
        return self.of_level(steady, level) if self.code.constellation else _chance_of_any_error(self, steady)

    def errors(self, channel: Channel, wanted: Array, uncoded: Array | None = None) -> tuple[Array, Array]:
        """For each wanted column, the term of the bound and the best estimate. uncoded is as in `reliability`."""
        code, mother, unions = self.code, self.mother, np.full(self.mother.columns, np.nan)

        def note_union(column: int, rows: Array, places: Array) -> None:
            if (own := code.palette[code.assignment[column]]).k < own.length:
                unions[column] = union_bound(own, [self.model.density(rows[row:]) for row in range(len(rows))], places)

        pairs = reliability(self.model, channel, mother, wanted, uncoded, note_union).log_pair_errors
        hidden = mother.row_masks(mother.hidden)
        bounds, best = np.ones(mother.columns), np.ones(mother.columns)
        for erased in np.unique(hidden).tolist():
            for number, column in enumerate(code.palette):
                chosen = (code.assignment == number) & (hidden == erased)
                if chosen.any() and (received := as_received(column, erased) if column.length > 1 else column):
                    alike = np.exp(log_column_errors(received, pairs[chosen], self.estimate))
                    unequal = np.maximum(unions[chosen], np.minimum(alike, _END_OF_THE_GRID))
                    bounds[chosen] = np.where(np.isnan(unequal), alike, unequal)
                    best[chosen] = best_column_errors(received, bounds[chosen], self.estimate)
        return bounds, best * wanted if uncoded is None else np.where(uncoded, np.exp(pairs[:, 0]), best * wanted)

    def true_over_estimated(self, channel: Channel, errors: Array) -> float:
        """The weight distribution does not tell how a column's competitors overlap. So integrate over its rows.

        Points go by the root of a column's estimate, so that small ones are checked too.
        """
        code, model, roots, factor = self.code, self.model, np.sqrt(errors), 0.0
        counts, chances = apportion(roots, _SHARES), np.minimum(_SHARES * roots / roots.sum(), 1)
        weights = np.divide(errors, chances, np.zeros(len(errors)), where=counts > 0)
        for columns, _, (rows, members) in evolve(model, self.mother.root(model, channel), code.kernels, counts > 0):
            for column, own in zip(columns, members, strict=True):
                used, places = np.unique(np.broadcast_to(own, code.column_length), return_inverse=True)
                words, error = code.palette[code.assignment[column]], errors[column]
                if words.k > 1 or len(used) > 1:
                    densities = [model.density(rows[row:]) for row in used]
                    error = column_error(words, densities, places, counts[column] * _POINTS, column)
                rates = np.log1p(-np.minimum([error, errors[column]], 0.99))
                factor += weights[column] * rates[0] / rates[1]
        return float(factor / weights.sum())
