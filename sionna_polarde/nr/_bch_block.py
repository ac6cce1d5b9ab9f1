"""The payload of the broadcast channel: its timing bits, interleaving and scrambling."""

from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._codes import ts38212
from .._support import Array, checks

# Places among the 32 bits before the interleaver. The MIB holds the frame number's first six bits.
_MIB_BITS, _SFN, _HALF_FRAME, _SSB = 24, [*range(1, 7), *range(24, 28)], 28, [29, 30, 31]
_SCRAMBLING_PHASE = [25, 26]  # the frame number's third and second lowest bits
_CELL_BITS, _GOLD_DELAY = 10, 1600


class BchBlock(NamedTuple):
    """What `read_bch_block` finds. The numbers have the block's leading dimensions.

    Attributes:
        mib: The 24 bits of the master information block.
        sfn: The system frame number. Its highest six bits are bits 1 to 6 of the MIB.
        half_frame: It is 0 or 1.
        k_ssb: The part of k_SSB that the MIB does not hold: 0 or 16. It is 0 for l_max = 64.
        ssb_index: The part of the SS/PBCH block index that its reference signal does not hold: a multiple of 8. It is 0
            unless l_max = 64.
    """

    mib: Array
    sfn: Any
    half_frame: Any
    k_ssb: Any
    ssb_index: Any


def bch_block(
    mib: ArrayLike,
    *,
    sfn: ArrayLike,
    half_frame: ArrayLike,
    cell_id: ArrayLike,
    k_ssb: ArrayLike = 0,
    ssb_index: ArrayLike = 0,
    l_max: int = 8,
) -> Array:
    """Add the timing bits to a master information block (MIB), and interleave and scramble them for `bch`.

    Each number may be an array that broadcasts to the MIB's leading dimensions. The MIB is sent as it is given.

    Args:
        mib: The bits [..., 24].
        sfn: The system frame number, from 0 to 1023. Its lowest four bits are added; the MIB holds the others.
        half_frame: It is 0 or 1.
        cell_id: The physical cell identity, from 0 to 1007.
        k_ssb: The subcarrier offset, from 0 to 31. Unless l_max is 64, its highest bit is added.
        ssb_index: The index of the SS/PBCH block, below l_max. If l_max is 64, its highest three bits are added.
        l_max: The most SS/PBCH blocks in a half frame: 4, 8 or 64.

    Returns:
        The bits [..., 32], in the dtype of mib.

    Raises:
        ValueError: If the MIB has another length or is not binary, or a number is out of range.

    References:
        3GPP TS 38.212, sections 7.1.1 and 7.1.2, and TS 38.211, section 5.2.1.

    Examples:
        >>> block = bch_block([0] * 24, sfn=13, half_frame=1, cell_id=500)
        >>> int(read_bch_block(block, cell_id=500).sfn)
        13
    """
    bits, is_64 = _binary("mib", mib, _MIB_BITS), _check_l_max(l_max) == 64
    numbers = partial(_numbers, shape=bits.shape[:-1])
    offset, index = numbers("k_ssb", k_ssb, 32), numbers("ssb_index", ssb_index, l_max)
    last = index >> 3 if is_64 else offset >> 4 << 2
    timing = (numbers("sfn", sfn, 1024) & 15) << 4 | numbers("half_frame", half_frame, 2) << 3 | last
    plain = np.concatenate([bits, np.unpackbits(timing.astype(np.uint8)[..., None], axis=-1)], axis=-1)
    return _scrambled(plain[..., np.argsort(_interleaved_places())], cell_id, is_64).astype(np.asarray(mib).dtype)


def read_bch_block(bits: ArrayLike, *, cell_id: ArrayLike, l_max: int = 8) -> BchBlock:
    """Undo `bch_block`.

    Args:
        bits: The decoded payload [..., 32] of `bch`.
        cell_id: The physical cell identity, as a number or an array that broadcasts to the leading dimensions.
        l_max: It is 4, 8 or 64.

    Returns:
        The MIB, in the dtype of bits, and what the timing bits say.

    Raises:
        ValueError: If the block has another length or is not binary, or a number is out of range.
    """
    is_64 = _check_l_max(l_max) == 64
    plain = _scrambled(_binary("bits", bits, 32), cell_id, is_64)[..., _interleaved_places()]
    mib, last = plain[..., :_MIB_BITS].astype(np.asarray(bits).dtype), _value(plain[..., _SSB])
    k_ssb, ssb_index = (0 * last, last << 3) if is_64 else (last >> 2 << 4, 0 * last)
    return BchBlock(mib, _value(plain[..., _SFN]), _value(plain[..., [_HALF_FRAME]]), k_ssb, ssb_index)


@cache
def _interleaved_places() -> Array:
    """7.1.1: the table gives places to the frame number's bits, the half frame, the last three, and then all others."""
    first = [*_SFN, _HALF_FRAME, *_SSB]
    return ts38212.sequence("bch_payload")[np.argsort([*first, *np.delete(np.arange(32), first)])]


def _scrambled(bits: Array, cell_id: ArrayLike, is_64: bool) -> Array:
    """7.1.2. It is its own inverse, because the bits that choose the sequence are not scrambled."""
    places, cells = _interleaved_places(), _numbers("cell_id", cell_id, 1008, bits.shape[:-1])
    touched = np.delete(np.arange(32), places[[*_SCRAMBLING_PHASE, _HALF_FRAME, *_SSB * is_64]])
    start = len(touched) * _value(bits[..., places[_SCRAMBLING_PHASE]])
    bits[..., touched] ^= _gold_sequences()[cells[..., None], start[..., None] + np.arange(len(touched))]
    return bits


@cache
def _gold_sequences() -> Array:
    """[cell, bit]: as much of TS 38.211's pseudo-random sequence as four blocks take."""
    first, second = np.zeros(_GOLD_DELAY + 128, np.uint8), np.zeros((_GOLD_DELAY + 128, 2**_CELL_BITS), np.uint8)
    first[0], second[:_CELL_BITS] = 1, np.arange(2**_CELL_BITS) >> np.arange(_CELL_BITS)[:, None] & 1
    for i in range(len(first) - 31):
        first[i + 31], second[i + 31] = first[i] ^ first[i + 3], np.bitwise_xor.reduce(second[i : i + 4])
    return (first ^ second.T)[:, _GOLD_DELAY:]


def _value(bits: Array) -> Any:
    return bits @ (1 << np.arange(bits.shape[-1]))[::-1]


def _binary(name: str, given: ArrayLike, size: int) -> Array:
    checks.last_dimension(name, (bits := np.asarray(given)).shape, "its length", size)
    if not np.isin(bits, (0, 1)).all():
        raise ValueError(f"{name} must be binary (0 or 1)")
    return bits.astype(np.uint8)


def _numbers(name: str, given: ArrayLike, stop: int, shape: tuple[int, ...]) -> Any:
    checks.broadcasts(name, (numbers := np.asarray(given)).shape, "the blocks", shape)
    if not np.isin(numbers, np.arange(stop)).all():
        raise ValueError(f"{name} must be an integer from 0 to {stop - 1}")
    return np.broadcast_to(numbers.astype(np.int64), shape)


def _check_l_max(l_max: Any) -> int:
    if checks.integer("l_max", l_max, 0) not in (4, 8, 64):
        raise ValueError(f"l_max must be 4, 8 or 64 (TS 38.212, 7.1.2), got {l_max}")
    return int(l_max)
