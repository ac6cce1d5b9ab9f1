"""What changes when a code is designed for a list decoder.

A list forgives SC's early mistakes, and is then limited by codewords of low weight. A CRC removes most of those
at a cost in rate; with a short CRC or none, it pays to avoid the light rows of the transform as well. The
thresholds here are those that measured best; docs/list-decoding.md has the reasons.
"""

from typing import Any

import numpy as np

from ..._channels import Channel, check_channel
from ..._codes import crc as crcs
from ..._density import MotherCode
from ..._evaluation import normal_approximation
from ..._support import Array, checks

_LONGEST_FOR_CRC = {"CRC6": 512, "CRC11": 4096, "CRC16": checks.MAX_LENGTH}
_LEAST_BITS_FOR_CRC = 32  # of payload, and of redundancy
_SHORTEST_STRONG_CRC = 9  # bits
_DYNAMIC_BITS = 64  # more gained nothing measurable, and these fit two words of running sums
_MOST_SOURCES, _MOST_REDRAWN = 4096, 3
_SOME_OUTAGE = 1e-5  # above it the frames in a deep fade make most errors, and not the light words that a CRC removes


def choose_crc(crc: crcs.AnyCRC, k: int, n: int, list_size: int, channel: Channel) -> crcs.Checked:
    if checks.list_size(list_size) == 1 or not crcs.is_auto(crc):
        return None if crcs.is_auto(crc) else crcs.checked(crc)
    fitting = next(name for name, longest in _LONGEST_FOR_CRC.items() if n <= longest)
    if fitting == "CRC11" and check_channel(channel)._gains and normal_approximation(k, n, channel) > _SOME_OUTAGE:
        fitting = "CRC6"
    return fitting if min(k, n - k) >= _LEAST_BITS_FOR_CRC else None


def is_strong(crc: crcs.Checked) -> bool:
    """Whether it lets so few wrong words pass that neither light ones nor SC's errors matter."""
    return crcs.degree(crc) >= _SHORTEST_STRONG_CRC


def log_distance_reward(mother: MotherCode, crc: crcs.Checked, list_size: int) -> Array:
    """[columns, column_length]: ln of what an error is divided by, from the weight of its lightest codeword."""
    exponent = 0.0 if list_size == 1 or is_strong(crc) else 1.0 if crc else 2.0
    return exponent * np.add.outer(mother.log_row_weights, np.log(np.arange(1, mother.column_length + 1)))


def random_dynamic_bits(mother: MotherCode, log_errors: Array, info_pos: Array, seeds: list[Any]) -> dict[int, Array]:
    """The most reliable checks, over the least reliable information bits. Each further seed draws a few again."""
    errors, length = np.repeat(log_errors, mother.column_length), mother.column_length
    steady = info_pos[~np.isin(info_pos // length, list(mother.shaping_words))]
    sources = np.sort(steady[np.argsort(-errors[steady], kind="stable")[:_MOST_SOURCES]])
    frozen = np.setdiff1d(np.flatnonzero(~mother.zeroed), info_pos)
    frozen = frozen[frozen - frozen % length > sources.min(initial=mother.length)]
    frozen = frozen[np.argsort(errors[frozen], kind="stable")[:_DYNAMIC_BITS]]
    first, *others = map(np.random.default_rng, seeds)
    terms = first.random((len(frozen), len(sources))) < 0.5
    for rng in others:
        rows = rng.permutation(len(frozen))[: rng.integers(1, _MOST_REDRAWN + 1)]
        terms[rows] = rng.random(terms[rows].shape) < 0.5
    return {
        position: sources[(sources < position - position % length) & own]
        for position, own in zip(frozen.tolist(), terms, strict=True)
    }


def describe(method: str, list_size: int) -> str:
    return method if list_size == 1 else f"{method}, for a list of {list_size}"
