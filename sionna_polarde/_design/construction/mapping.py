"""Which code bit goes to which of several unequal channels, such as the bit levels of a QAM.

A mapping is an order in which the positions of the mother code take the sent bits, from the best channel to the worst.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..._channels import Channel, check_channel
from ..._density import Model, MotherCode, choose_model
from ..._support import Array
from .lengths import column_orders
from .placement import COARSE, Placement

_MOST_BLOCKS = 16  # the first four stages then see whole blocks, and density evolution few different channels
_MOST_TRIALS, _POSITIONS_TRIED = 200, 2**19  # a few seconds in all
_LEAST_GAIN = 0.02  # in ln of the bound; a list does not profit from a swap that gains less

Place = Callable[[list[MotherCode], Model], Placement | None]


def arranged(mothers: list[MotherCode], channel: Channel) -> list[MotherCode]:
    """These, and on unequal channels also each with a mapping that makes a column's rows alike."""
    if len(check_channel(channel)._parts(mothers[0].n)[0]) == 1 or mothers[0].column_length == 1:
        return mothers
    ranks = _ranks(channel, mothers[0].n)
    return mothers + [
        _filled(mother, order, ranks)
        for mother in mothers
        for order in column_orders(mother)[: max(len(mother.kernels), 1)]
    ]


def best_mapping(mothers: list[MotherCode], channel: Channel, place: Place, effort: float = 1.0) -> list[MotherCode]:
    """One of these, with its best mapping. Blocks of positions swap their turns while that lowers the bound.

    At the start, the first stage joins the best channels with the worst, which polarises most.
    """
    n, length = mothers[0].n, mothers[0].length
    if channel._is_symmetric and len(channel._parts(n)[0]) == 1:
        return mothers[:1]
    count = max(blocks for blocks in range(1, _MOST_BLOCKS + 1) if length % blocks == 0)
    blocks, ranks = np.arange(length).reshape(count, -1), _ranks(channel, n)
    blocks[count // 2 :] = blocks[count // 2 :][::-1].copy()
    model, rng = choose_model(channel, mothers[0], grid=COARSE), np.random.default_rng(0)
    best = place([_filled(mother, blocks.ravel(), ranks) for mother in mothers], model)
    if best is None:
        return mothers[:1]
    swaps, since_gain = rng.permutation(np.transpose(np.triu_indices(count, 1))), 0
    trials, pattern = effort * min(_MOST_TRIALS, _POSITIONS_TRIED // length + 2), channel._parts(n)[1]
    while trials >= 1 and since_gain < len(swaps):
        swaps, swapped, since_gain = np.roll(swaps, 1, axis=0), blocks.copy(), since_gain + 1
        swapped[swaps[0]] = blocks[swaps[0, ::-1]]
        trial = _filled(best.mother, swapped.ravel(), ranks)
        if (pattern[np.argsort(trial.sent)] != pattern[np.argsort(best.mother.sent)]).any():
            trials -= 1
            if (placed := place([trial], model)) and placed.log_bound < best.log_bound - _LEAST_GAIN:
                best, blocks, since_gain = placed, swapped, 0
    return [best.mother]


def _ranks(channel: Channel, n: int) -> Array:
    """Of the sent bits. Those of one channel are shuffled, since neighbours on a link often share noise or fading."""
    parts, pattern = channel._parts(n)
    of_parts = np.argsort(np.argsort([part._log_error_and_bhattacharyya()[1] for part in parts], kind="stable"))
    return np.argsort(np.lexsort((np.random.default_rng(0).random(n), of_parts[pattern])))


def _filled(mother: MotherCode, order: Array, ranks: Array) -> MotherCode:
    return replace(mother, order=order[np.isin(order, mother.sent)][ranks])
