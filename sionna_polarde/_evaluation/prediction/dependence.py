"""Warnings for links whose LLRs depend on each other, which density evolution takes as independent."""

import math
from itertools import permutations
from typing import cast

import numpy as np

from ..._channels import Channel, SymbolChannel, posteriors
from ..._codes import Code, MultilevelCode
from ..._decoders import SC
from ..._density import MotherCode, column_error, followed_stages
from ..._support import Array, checks
from .coincidence import at_the_channel

_MOST_CLOSENESS = 0.2  # up to here, predictions stayed within a quarter
_WORD_BITS, _FEWEST_WORDS, _MOST_WORDS = 2**22, 256, 2**14  # that are drawn for a level
_MOST_EXCESS = 1.25


def warn_of_dependence(code: Code, channel: Channel, decoder: SC, is_bound: bool) -> None:
    """Only `predict_bler`, which is no bound, allows for the fades that a multilevel code's positions share."""
    is_bicm = isinstance(channel, SymbolChannel) and not code.constellation
    if channel._shares_fades and not channel._gains and (is_bicm or (is_bound and code.labels.per_symbol == 2)):
        _warn("the bits of a symbol share their fade", "several times too low")
    elif is_bicm and _closeness(code, cast(SymbolChannel, channel), decoder) > _MOST_CLOSENESS:
        _warn("bits of one symbol share their noise, and meet early in this code's tree", "far too high or too low")
    elif channel._has_memory(code.n):
        _warn(f"the logits of a frame of {channel} depend on each other", "far too low")


def warn_of_shared_fades(code: MultilevelCode, channel: SymbolChannel, errors: list[Array], allowed_for: Array) -> None:
    """errors are those of each level's columns under independent fades, and allowed_for the levels' predicted rates."""
    pairs, excess = code.labels.positions(code.sent), 0.0
    log_costs = posteriors.log_costs_of_sharing(code.labels, channel._law_of(code.labels))
    for number, level in enumerate(code.level_codes):
        if (alone := errors[number].sum()) > 1e-4 * allowed_for.sum():
            factor = _factor(level, errors[number], pairs, log_costs[number])
            excess += max(alone * factor - max(allowed_for[number], alone), 0)
    if excess > (_MOST_EXCESS - 1) * allowed_for.sum():
        _warn("light words of this code lie on both axes of a symbol, which share their fade", "far too low")


def _warn(cause: str, outcome: str) -> None:
    checks.warn(
        f"{cause}; this result takes them as independent, and can be {outcome}, so simulate the link, or use rare_sweep"
    )


def _closeness(code: Code, channel: SymbolChannel, decoder: SC) -> float:
    """How soon a sent bit meets another that shares its noise, on average: 1 in the first stage, then half for each.

    After some stages, a node's position combines all those of the mother code that equal it modulo the node's length.
    A meeting does not count where density evolution follows it.
    """
    labels, followed = channel._labels, followed_stages(channel, MotherCode.of(code), bool(decoder.quantization))
    bits = code.sent.reshape(-1, labels.count, labels.per_symbol).transpose(1, 0, 2)
    closeness, joined = np.zeros(bits.shape), np.cumprod([kernel.size for kernel in code.kernels], dtype=np.int64)
    for own, other in permutations(range(len(bits)), 2):
        has_met = np.zeros(bits[own].shape, bool)
        for stage, count in enumerate(joined[joined * _MOST_CLOSENESS < 32].tolist()):
            meets = ((bits[own] - bits[other]) % (length := code.mother_length // count) == 0) & ~has_met
            counts = meets & ~followed[stage][bits[own] % length] if stage < len(followed) else meets
            closeness[own], has_met = np.maximum(closeness[own], counts * 2 / count), has_met | meets
    return float(closeness.mean())


def _factor(level: Code, errors: Array, pairs: Array, log_cost: float) -> float:
    """About how much shared fades raise a level's errors, from a seeded sample of the light words that cause them.

    Each symbol that a word has on both axes adds log_cost. One such symbol is added, for those that the sample misses.
    """
    rng, count = np.random.default_rng(0), int(np.clip(_WORD_BITS // level.mother_length, _FEWEST_WORDS, _MOST_WORDS))
    shared = [np.zeros(0)]
    for column, own in enumerate(column_error.apportion(errors, count).tolist()):
        if own:
            words = column_error.draw(level.palette[level.assignment[column]], own, rng)
            shared.append(at_the_channel(level, words, column, rng)[:, pairs].all(axis=2).sum(axis=1))
    return 1 + (np.concatenate(shared).sum() + 1) / count * math.expm1(min(log_cost, 600))
