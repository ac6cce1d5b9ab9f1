"""Which code bit goes to which of several unequal channels, such as the bit levels of a QAM.

A mapping is an order in which the positions of the mother code take the sent bits, from the best channel to the worst.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice, permutations

import numpy as np

from ..._channels import Channel, SymbolChannel, check_channel
from ..._codes import ARIKAN
from ..._density import Model, MotherCode, choose_model, followed_stages
from ..._support import Array
from .lengths import column_orders
from .placement import COARSE, Placement

_MOST_BLOCKS = 16  # the first four stages then see whole blocks, and density evolution few different channels
_MOST_TRIALS, _POSITIONS_TRIED = 200, 2**19  # a few seconds in all
_MOST_ORDERS, _SWAPS_FOR_A_PAIRING = 120, 4  # of the bits that share their noise
_LEAST_GAIN = 0.02  # in ln of the bound; a list does not profit from a swap that gains less

Place = Callable[[list[MotherCode], Model], Placement | None]


def arranged(mothers: list[MotherCode], channel: Channel) -> list[MotherCode]:
    """These, and on unequal channels also each with a mapping that makes a column's rows alike."""
    if len(check_channel(channel)._parts(mothers[0].n)[0]) == 1 or mothers[0].column_length == 1:
        return mothers
    ranks = ranks_of(channel, mothers[0].n)
    return mothers + [
        _filled(mother, order, ranks)
        for mother in mothers
        for order in column_orders(mother)[: max(len(mother.kernels), 1)]
    ]


def best_mapping(mothers: list[MotherCode], channel: Channel, place: Place, effort: float = 1.0) -> list[MotherCode]:
    """One of these, with its best mapping. Blocks of positions swap their turns while that lowers the bound.

    At the start, the first stage joins the best channels with the worst, which polarises most. Last, the mappings of
    `_paired` compete.
    """
    n, length = mothers[0].n, mothers[0].length
    if channel._is_symmetric and len(channel._parts(n)[0]) == 1:
        return mothers[:1]
    count = max(blocks for blocks in range(1, _MOST_BLOCKS + 1) if length % blocks == 0)
    blocks, ranks = np.arange(length).reshape(count, -1), ranks_of(channel, n)
    blocks[count // 2 :] = blocks[count // 2 :][::-1].copy()
    model, rng = choose_model(channel, mothers[0], grid=COARSE), np.random.default_rng(0)
    best = place([_filled(mother, blocks.ravel(), ranks) for mother in mothers], model)
    if best is None:
        return mothers[:1]
    swaps, since_gain = rng.permutation(np.transpose(np.triu_indices(count, 1))), 0
    trials = trials_wanted = effort * min(_MOST_TRIALS, _POSITIONS_TRIED // length + 2)
    pattern = channel._parts(n)[1]
    while trials >= 1 and since_gain < len(swaps):
        swaps, swapped, since_gain = np.roll(swaps, 1, axis=0), blocks.copy(), since_gain + 1
        swapped[swaps[0]] = blocks[swaps[0, ::-1]]
        trial = _filled(best.mother, swapped.ravel(), ranks)
        if (pattern[np.argsort(trial.sent)] != pattern[np.argsort(best.mother.sent)]).any():
            trials -= 1
            if (placed := place([trial], model)) and placed.log_bound < best.log_bound - _LEAST_GAIN:
                best, blocks, since_gain = placed, swapped, 0
    pairings = [own for mother in mothers for own in _paired(mother, channel)] if trials_wanted >= 1 else []
    for mother in pairings[:: -(-len(pairings) // math.ceil(trials_wanted / _SWAPS_FOR_A_PAIRING)) or 1]:
        if (placed := place([mother], model)) and placed.log_bound < best.log_bound - _LEAST_GAIN:
            best = placed
    return [best.mother]


def scattered(mother: MotherCode, channel: Channel) -> MotherCode:
    """Each bit of a label takes its positions in a random order, since neighbouring symbols fade together."""
    symbols = mother.sent.reshape(-1, channel._bits_per_symbol)
    return replace(mother, order=np.random.default_rng(0).permuted(symbols, axis=0).ravel())


def _paired(mother: MotherCode, channel: Channel) -> Iterator[MotherCode]:
    """Mappings whose first stages join the bits that share their noise. Those stages then act as a multistage demapper.

    Such a code suits one kind of fading only, like a multilevel one, and so a design for fading does without them.
    """
    if not isinstance(channel, SymbolChannel) or channel._fades:
        return
    labels, rng = channel._labels, np.random.default_rng(0)
    sources = (
        np.arange(mother.n).reshape(-1, labels.count, labels.per_symbol).transpose(1, 0, 2).reshape(labels.count, -1)
    )
    by_rank = np.argsort(ranks_of(channel, mother.n)[sources[:, 0]]).tolist()
    for stages in range(1, min((labels.count - 1).bit_length(), len(mother.kernels), 2) + 1):
        if mother.kernels[stages - 1] != ARIKAN:
            return
        groups = np.arange(mother.length).reshape(*[2] * stages, -1).T.reshape(-1, 2**stages)
        for bundles in _bundlings(by_rank, 2**stages):
            order, is_free = np.full(mother.n, -1), np.isin(groups, mother.sent)
            for bundle in (own for own in bundles if len(own) > 1):
                taken = np.flatnonzero(is_free.sum(axis=1) >= len(bundle))[: sources.shape[1]]
                slots = taken[:, None], np.argsort(~is_free[taken], axis=1, kind="stable")[:, : len(bundle)]
                order[sources[list(bundle)][:, rng.permutation(sources.shape[1])[: len(taken)]].T] = groups[slots]
                is_free[slots] = False
            left = np.flatnonzero(order < 0)
            order[left[np.argsort(ranks_of(channel, mother.n)[left])]] = np.sort(groups[is_free])
            if followed_stages(channel, trial := replace(mother, order=order, follows_pairs=True)):
                yield trial


def _bundlings(bits: list[int], size: int) -> list[tuple[tuple[int, ...], ...]]:
    """The ways to cut the bits into runs of this size, but for the order within a pair and among the pairs of a run."""

    def canonical(run: tuple[int, ...]) -> tuple[int, ...]:
        pairs = sorted((tuple(sorted(run[i : i + 2])) for i in range(0, len(run), 2)), key=lambda own: (-len(own), own))
        return sum(pairs, ())

    orders = islice(permutations(bits), _MOST_ORDERS)
    return list(dict.fromkeys(tuple(canonical(own[i : i + size]) for i in range(0, len(own), size)) for own in orders))


def ranks_of(channel: Channel, n: int) -> Array:
    """Of the sent bits. Those of one channel are shuffled, since neighbours on a link often share noise or fading."""
    parts, pattern = channel._parts(n)
    of_parts = np.argsort(np.argsort([part._log_error_and_bhattacharyya()[1] for part in parts], kind="stable"))
    return np.argsort(np.lexsort((np.random.default_rng(0).random(n), of_parts[pattern])))


def _filled(mother: MotherCode, order: Array, ranks: Array) -> MotherCode:
    return replace(mother, order=order[np.isin(order, mother.sent)][ranks])
