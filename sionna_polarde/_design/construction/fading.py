"""Keep a multilevel code's light words off the two axes of one symbol, which a single deep fade erases together.

Density evolution takes the fades of a level's positions as independent, and so does not see such a word.
"""

import math
from typing import Any

import numpy as np

from ..._channels import Channel, SymbolChannel
from ..._codes import Code, MultilevelCode, with_fields
from ..._density import MotherCode
from ..._support import Array
from . import for_lists
from .allocation import allocate
from .column_options import ColumnOptions

_PARTNERS_TRIED, _MOST_FAILURES, _MOST_DESIGNS = 32, 8, 8


def meets_shared_fades(code: Code, channel: Channel, list_size: int) -> bool:
    """A list with a strong CRC rejects such words."""
    has_axes = code.labels and code.labels.per_symbol == 2
    return has_axes and channel._shares_fades and (list_size == 1 or not for_lists.is_strong(code.crc))


def with_fades_apart(code: Any) -> MultilevelCode:
    """The same columns, with axes traded between symbols until none holds a word, as far as that can be done."""
    pairs, rng = _pairs(code), np.random.default_rng(0)
    for level in code.level_codes:
        failures = 0
        for symbol in _fatal(level, pairs):
            if failures < _MOST_FAILURES and _fatal(level, pairs[[symbol]]):
                others = (other for other in rng.permutation(len(pairs))[:_PARTNERS_TRIED] if other != symbol)
                if both := next(([symbol, other] for other in others if _gains(code, pairs[[symbol, other]])), None):
                    pairs[both] = pairs[both].T
                failures += not both
    sent = code.labels.sent(pairs.ravel(), code.mother_length // code.levels)
    return code if np.array_equal(sent, code.sent) else with_fields(code, sent=sent)


def redesigned(
    code: MultilevelCode, channel: SymbolChannel, options: ColumnOptions, mother: MotherCode
) -> MultilevelCode:
    """A column that one fade can defeat under any pairing gets that error as a cost, and the bits are shared anew."""
    designs: list[tuple[float, int, MultilevelCode]] = []
    log_costs, columns = options.log_costs.copy(), np.arange(mother.columns)
    dimensions, per_level = code.dimensions, mother.columns // code.levels
    for _ in range(_MOST_DESIGNS):
        log_bound = np.logaddexp.reduce(options.log_costs[columns, dimensions])
        pairs = _pairs(code := with_fades_apart(code))
        for number, level in enumerate(code.level_codes):
            if fatal := _fatal(level, pairs):
                # Two axes under one fade err half as often as one axis alone.
                log_error = channel._level_channels(code.labels)[number]._log_error_and_bhattacharyya()[0]
                log_error += math.log(len(fatal) / 2)
                column = number * per_level + _lost(level, pairs[fatal[0]])[0] // code.column_length
                heavier = log_costs[column, dimensions[column] :]
                heavier[:], log_bound = np.logaddexp(heavier, log_error), np.logaddexp(log_bound, log_error)
        designs.append((log_bound, len(designs), code))
        earlier, dimensions = dimensions, allocate(log_costs, int(dimensions.sum()))  # type: ignore[assignment]
        if np.array_equal(dimensions, earlier):
            break
        code = mother.with_columns(options.codes[columns, dimensions], crc=code.crc, method=code.method)  # type: ignore[assignment]
    return min(designs)[-1]


def has_fatal_symbol(code: MultilevelCode) -> bool:
    return any(_fatal(level, _pairs(code)) for level in code.level_codes)


def _pairs(code: MultilevelCode) -> Array:
    """[symbols, 2]: the positions of a level that each symbol shows."""
    return code.labels.positions(code.sent).copy()


def _gains(code: MultilevelCode, two: Array) -> bool:
    """Whether these two symbols do better by trading an axis."""
    before, after = (sum(len(_fatal(level, pairs)) for level in code.level_codes) for pairs in (two, two.T))
    return after < before


def _fatal(level: Code, pairs: Array) -> list[int]:
    """The symbols whose erasure leaves SC guessing, although that of either axis alone does not.

    Most codes survive the erasure of many symbols at once, which settles them all.
    """
    if not len(_lost(level, pairs.ravel())):
        return []
    if len(pairs) == 1:
        return [] if any(len(_lost(level, [position])) for position in pairs[0]) else [0]
    half = len(pairs) // 2
    return _fatal(level, pairs[:half]) + [half + symbol for symbol in _fatal(level, pairs[half:])]


def _lost(level: Code, erased: Any) -> Array:
    return level.unreachable_positions(np.append(level.punctured, erased))
