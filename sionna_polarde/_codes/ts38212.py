"""The interleavers and the rate matching of 3GPP TS 38.212, sections 5.3.1 and 5.4.1.

An interleaver here is the list of input positions in the order of its output.
"""

import json
import math
from collections.abc import Callable
from functools import cache
from importlib import resources
from typing import Any

import numpy as np

from .._support import Array, checks


def barred_by_puncturing(length: int, n: int) -> Array:
    return np.union1d(sub_block_interleaver(length)[: length - n], np.arange(first_usable(length, n)))


def first_usable(length: int, n: int) -> int:
    """Under puncturing, all positions before it are frozen."""
    return math.ceil(3 * length / 4 - n / 2 if 4 * n >= 3 * length else 9 * length / 16 - n / 4)


def rate_matched(
    carried: int, n: int, longest: int, is_uplink: bool, bar: Callable[[int, int], Array] = barred_by_puncturing
) -> tuple[int, Array, dict[str, Any]]:
    """The mother length, its usable positions from the least reliable, and the rate matching as PolarCode takes it."""
    length = 1 << (n - 1).bit_length()
    if 16 * n <= 9 * length and 16 * carried < 9 * n:  # a little repetition beats much puncturing
        length //= 2
    length = max(min(length, 1 << (8 * carried - 1).bit_length(), longest), 32)
    buffer = sub_block_interleaver(length)
    punctured = shortened = barred = buffer[:0]
    if n >= length:
        sent = np.resize(buffer, n)
    elif 16 * carried <= 7 * n:
        punctured, sent = np.split(buffer, [length - n])
        barred = bar(length, n)
    else:
        sent, shortened = np.split(buffer, [n])
        barred = shortened
    order, sent = sequence("reliability"), sent[channel_interleaver(n)] if is_uplink else sent
    usable = order[(order < length) & ~np.isin(order, barred)]
    return length, usable, {"sent": sent, "punctured": punctured, "shortened": shortened}


def input_interleaver(size: int) -> Array:
    """Spreads the downlink's CRC bits among the payload."""
    pattern = sequence("input")
    shifted = pattern - (len(pattern) - checks.integer("the length of the input interleaver", size, 0, len(pattern)))
    return shifted[shifted >= 0]


def sub_block_interleaver(size: int) -> Array:
    if size % 32:
        raise ValueError(f"the sub-block interleaver needs a multiple of 32 positions, got {size}")
    return np.arange(size).reshape(32, -1)[sequence("sub_block")].ravel()


def channel_interleaver(size: int) -> Array:
    """The uplink's: write a triangle row by row, and read it column by column."""
    side = math.ceil((math.sqrt(8 * size + 1) - 1) / 2)
    columns = np.concatenate([np.arange(side - row) for row in range(side + 1)])
    return np.argsort(columns[:size], kind="stable")


@cache
def sequence(name: str) -> Array:
    return np.array(json.loads(resources.files(__package__).joinpath("ts38212.json").read_text())[name])
