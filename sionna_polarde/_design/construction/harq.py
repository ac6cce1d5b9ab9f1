"""Nested polar codes for hybrid ARQ with incremental redundancy.

A mother code that doubles keeps its word as the second half, so a round can send positions of the first half without
changing what was sent. That opens new positions of u. Where one is better than a position in use, the bit moves there,
and the old position becomes a dynamic frozen copy of it.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from typing_extensions import Unpack

from ..._channels import AWGN, Channel
from ..._codes import ARIKAN, MAX_REPEATS, PolarCode
from ..._codes import crc as crcs
from ..._decoders import Decoder, Keywords, for_design
from ..._density import MotherCode, choose_model, reliability
from ..._support import Array, checks
from . import for_lists
from .lengths import candidate_mothers, column_orders
from .mapping import ranks_of
from .mean_over_frames import frames_of
from .working_point import working_point

MOST_ROUNDS = 16
_GAP_DB, _GAP_WITH_GAINS_DB = 0.7, 0.3  # above the normal approximation
_BEAM = 4  # the ways that are kept after each round
_COST_OF_DOUBLING = 0.1  # in ln of the bound: a mother code that is twice as slow must gain so much
# For a list, a bit's error is divided by its row's sent weight to a power, which is lower from so many bits on.
_DISTANCE_POWERS, _MANY_BITS = (0.6, 0.3), 512


class _Round(NamedTuple):
    mother: MotherCode
    log_errors: Array  # of all positions
    holders: Array  # for each bit of the payload and the CRC, its position in u
    copies: Array  # [2, count]: positions that once held a bit, and which
    log_bound: float  # summed over this round and those before it, with their weights


def construct_harq(
    k: int,
    rounds: Iterable[int],
    channel: Channel | None = None,
    *,
    crc: crcs.AnyCRC = "auto",
    decoder: Decoder | None = None,
    **keywords: Unpack[Keywords],
) -> tuple[PolarCode, ...]:
    """Design a code for each round of hybrid ARQ, such that each one's word begins with that of the round before.

    Each round is designed for the SNR at which it will about work, by the Gaussian approximation. It sends new
    positions of a longer polar code, or repeats old ones, whichever is predicted to be better.

    Args:
        k: The number of payload bits.
        rounds: The number of bits that each round sends, for up to 16 rounds.
        channel: The kind of channel, by default `AWGN`. Its own SNR is not used. On symbols the codes are for BICM,
            and they choose the order of their bits, so a link needs no interleaver.
        crc: A `CRC`, its name, or None. "auto" takes one that suits a list and all rounds together, if there is room.
        decoder: The `SC` or `SCL` to design for; by default `SC()`.
        keywords: In place of a decoder, its fields, as in `decode`.

    Returns:
        For each round, the ordinary code of all bits that have been sent by then.

    Raises:
        ValueError: If the first round cannot hold the payload and its CRC, a round is no whole number of symbols, or
            all rounds together are past 2^20 bits.

    References:
        L. Ma, J. Xiong, Y. Wei and M. Jiang, "An incremental redundancy HARQ scheme for polar code", arXiv:1708.09679,
        2017.

    Examples:
        >>> first, second = construct_harq(40, [64, 48])
        >>> bool((second.encode(np.ones(40))[:64] == first.encode(np.ones(40))).all()), second.n
        (True, 112)
    """
    if not isinstance(rounds, Iterable):
        raise TypeError(f"rounds must list the number of bits of each round, such as [384, 384]; got {rounds!r}")
    lengths = [checks.integer("a round's length", n, 1) for n in rounds]
    checks.integer("the number of rounds", len(lengths), 1, MOST_ROUNDS)
    k, first = checks.dimensions(checks.integer("k", k, 1), lengths[0])
    chosen = for_lists.choose_crc(crc, k, checks.length(sum(lengths)), 2, AWGN(0))
    chosen = None if crcs.is_auto(crc) and k + crcs.degree(chosen) > first else chosen
    return nested_codes(k, lengths, channel or AWGN(0), chosen, for_design(decoder, keywords)[1], 0.5)


def nested_codes(
    k: int, lengths: list[int], channel: Channel, crc: crcs.Checked, list_size: int, patience: float
) -> tuple[PolarCode, ...]:
    """A round counts patience times as much as the one before, which is used more often."""
    carried, beam = crcs.carried_bits(k, lengths[0], crc), list[list[_Round]]([[]])
    for number, n in enumerate(lengths):
        own = working_point(carried, total := sum(lengths[: number + 1]), channel, _GAP_DB)
        own._check_length(n)
        if frames := frames_of(own, total, None, carried, list_size):  # the usual frame is far better than these
            own = working_point(carried, total, frames.typical, _GAP_WITH_GAINS_DB)
        design = _Design(carried, own._bit_channels, list_size, patience**number)
        longer = [[*way, new] for way in beam for new in design.following(way[-1] if way else None, n)]
        if not longer:
            raise ValueError(f"round {number} would pass a limit: of the length, or of {MAX_REPEATS} copies of a bit")
        beam = sorted(longer, key=lambda way: way[-1].log_bound)[: _BEAM if patience else 1]
    first, sums = beam[0][0], {}
    if list_size > 1:
        drawn = for_lists.random_dynamic_bits(first.mother, first.log_errors, first.holders, [0])
        sums = {at: np.searchsorted(first.holders, own) for at, own in drawn.items() if not first.mother.hidden[at, 0]}
    options = {"crc": crc, "method": for_lists.describe("HARQ, Gaussian approximation", list_size)}
    return tuple(_code(own, sums, own.mother.length - first.mother.length, options) for own in beam[0])


class _Design:
    """Of one round."""

    def __init__(self, carried: int, channel: Channel, list_size: int, weight: float) -> None:
        self._carried, self._channel, self._list_size, self._weight = carried, channel, list_size, weight

    def following(self, last: _Round | None, n: int) -> Iterator[_Round]:
        """For each way to choose the positions, the best way to map them."""
        before = last.mother.sent if last else np.zeros(0, np.int64)
        longest = min(checks.MAX_LIST_POSITIONS // self._list_size, checks.MAX_LENGTH)
        firsts = ((own, own.sent) for own in candidate_mothers(n, None, 1, "auto"))
        for mother, new in _extensions(last.mother, n) if last else firsts:
            shift = mother.length - last.mother.length if last else 0
            times = np.bincount(np.append(before + shift, new), minlength=mother.length)
            if mother.length <= longest and times.max() <= MAX_REPEATS:
                mother = replace(mother, punctured=np.setdiff1d(np.flatnonzero(times == 0), mother.shortened))
                mapped = (replace(mother, order=np.append(before + shift, own)) for own in self._mappings(new))
                placed = filter(None, (self._placed(own, last, shift) for own in mapped))
                yield from sorted(placed, key=lambda own: own.log_bound)[:1]

    def _mappings(self, new: Array) -> list[Array]:
        """The best channels come first, last, or where the first stage joins them with the worst; or all take turns."""
        parts, pattern = self._channel._parts(len(new))
        ranks, half = ranks_of(self._channel, len(new)), len(new) // 2
        if len(parts) == 1:
            return [new[ranks]]
        in_turn = np.empty_like(new)
        in_turn[np.lexsort((ranks, pattern))] = new[np.argsort(pattern, kind="stable")]
        return [in_turn, new[ranks], new[::-1][ranks], np.append(new[:half], new[half:][::-1])[ranks]]

    def _placed(self, mother: MotherCode, last: _Round | None, shift: int) -> _Round | None:
        model = choose_model(self._channel, mother, method="gaussian")
        log_errors = reliability(model, self._channel, mother).log_pair_errors[:, 0]
        power = _DISTANCE_POWERS[self._carried >= _MANY_BITS] * (self._list_size > 1)
        log_costs = log_errors - power * _log_row_weights(mother)
        fixed = np.append(mother.shortened, mother.sent[: last.mother.n if last else 0])
        free = np.flatnonzero(~(replace(mother, shortened=fixed).zeroed | mother.hidden))
        best = free[np.argsort(log_costs[free], kind="stable")[: self._carried]]
        if last:
            holders = last.holders + shift
            worst = np.argsort(-log_costs[holders], kind="stable")[: len(best)]
            gains = log_costs[best] < log_costs[holders[worst]]
            targets, bits = np.sort(best[gains]), worst[gains][np.argsort(holders[worst[gains]])]
            targets, bits = targets[is_earlier := targets < holders[bits]], bits[is_earlier]
            copies = np.hstack([last.copies + np.array([[shift], [0]]), [holders[bits], bits]])
            holders[bits] = targets
        elif len(best) == self._carried:
            holders, copies = np.sort(best), np.zeros((2, 0), np.int64)
        else:
            return None
        log_bound = np.logaddexp.reduce(log_costs[holders]) + _COST_OF_DOUBLING * len(mother.kernels)
        log_bound = self._weight * log_bound + last.log_bound if last and self._weight else log_bound
        return _Round(mother, log_errors, holders, copies, log_bound)


def _log_row_weights(mother: MotherCode) -> Array:
    weights = np.bincount(mother.sent, minlength=mother.length)
    for stage in range(len(mother.kernels)):
        halves = weights.reshape(2**stage, 2, -1)
        halves[:, 1] += halves[:, 0]
    return np.log(np.maximum(weights, 1))


def _extensions(mother: MotherCode, n: int) -> Iterator[tuple[MotherCode, Array]]:
    """Mother codes, each with the positions of n more bits, counted from the end in natural or digit-reversed order.

    What is still punctured comes first, and then repeats or a new half. Or a new half comes at once.
    """
    for kind, order in enumerate(column_orders(mother)):
        left, usable = order[np.isin(order, mother.punctured)][::-1][:n], order[~np.isin(order, mother.shortened)]
        times = np.bincount(np.append(mother.sent, left), minlength=mother.length)
        yield (
            mother,
            np.sort(np.append(left, np.resize(usable[np.argsort(times[usable], kind="stable")], n - len(left)))),
        )
        for new in [left] * (len(left) < n) + [left[:0]] * (len(left) > 0):
            longer = mother
            while len(new) < n:
                half, known = column_orders(longer)[kind], longer.shortened
                new = np.append(new + longer.length, half[~np.isin(half, known)][::-1])[:n]
                longer = MotherCode((*longer.kernels, ARIKAN), shortened=np.append(known, known + longer.length))
            yield longer, np.sort(new)


def _code(own: _Round, sums: dict[int, Array], shift: int, options: dict[str, Any]) -> PolarCode:
    """sums has positions of the first round, and the bits that each adds up."""
    mother, (positions, bits) = own.mother, own.copies
    dynamic = {position + shift: own.holders[terms] for position, terms in sums.items()}
    dynamic |= dict(zip(positions.tolist(), own.holders[bits, None], strict=True))
    options = options | {"dynamic": dynamic, "interleaver": np.argsort(own.holders), **mother.code_arguments}
    return PolarCode(np.delete(np.arange(mother.length), own.holders), mother.n, **options)
