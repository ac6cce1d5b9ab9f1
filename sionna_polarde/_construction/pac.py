"""Arikan's polarization-adjusted convolutional (PAC) codes, as polar codes with dynamic frozen bits."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._basics import checks
from .._basics.types import Array
from .._channels.base import Channel, check_channel
from .._channels.gaussian import AWGN
from .._codes import crc as crcs
from .._codes.polar import PolarCode
from .._density.reliability import choose_model, reliability
from .._density.skeleton import Skeleton
from .lengths import candidate_skeletons
from .lists import log_row_weights


def construct_pac(
    k: int,
    n: int,
    channel: Channel | None = None,
    polynomial: int = 0o133,
    *,
    profile: ArrayLike | None = None,
    crc: str | None = None,
) -> PolarCode:
    """The PAC code with k payload bits: u is the convolution of a vector v that is 0 outside the profile.

    The codewords are Arikan's. The message is the bits of u in the profile, as in every PolarCode, and not those of v.
    If n is no power of 2, the last positions are shortened.

    Args:
        channel: the profile is Reed-Muller's, and density evolution on this channel chooses among rows of equal
            weight. By default it is the Gaussian channel whose cutoff rate is the code's.
        polynomial: its leading bit is the tap on the present bit; 0o133 is 1, 0, 1, 1, 0, 1, 1.
        profile: your own information positions, or a mask of n booleans.
        crc: one of Sionna's CRC names; its bits come on top of k.

    Examples:
        >>> construct_pac(4, 8, polynomial=0b111).dynamic
        {4: [3]}
    """
    k, n = checks.dimensions(k, n)
    carried = crcs.carried_bits(k, n, crc)
    taps = [int(bit) for bit in f"{checks.integer('polynomial', polynomial, 1, 2**32 - 1):b}"]
    skeleton = candidate_skeletons(n, None, 1, "shorten")[0]
    if profile is None:
        info_pos = _reed_muller_profile(carried, skeleton, channel)
    elif channel is not None:
        raise ValueError("a channel only serves to choose the profile; give one or the other")
    else:
        info_pos = _own_profile(profile, carried, n)
    return PolarCode(
        np.delete(np.arange(skeleton.length), info_pos),
        n,
        dynamic=_convolution(np.isin(np.arange(n), info_pos).tolist(), taps),
        crc=crc,
        method=f"PAC {polynomial:#o}, {'Reed-Muller' if profile is None else 'own'} profile",
        **skeleton.code_arguments,
    )


def _reed_muller_profile(carried: int, skeleton: Skeleton, channel: Channel | None) -> Array:
    n = skeleton.n
    if channel is None:
        bhattacharyya = 2 ** (1 - (carried + 0.5) / (n + 1)) - 1
        channel = AWGN(sigma=math.sqrt(-0.5 / math.log(bhattacharyya)))
    badness = reliability(choose_model(check_channel(channel), skeleton), channel, skeleton).badness[:n]
    return np.lexsort((-badness, log_row_weights(skeleton)[:n].round(6)))[n - carried :]


def _own_profile(profile: ArrayLike, carried: int, n: int) -> Array:
    given = np.asarray(sorted(profile) if isinstance(profile, set) else profile)
    is_mask = given.shape == (n,) and (given.dtype.kind == "b" or (n > 2 and np.isin(given, (0, 1)).all()))
    info_pos = np.flatnonzero(given) if is_mask else checks.positions("profile", given, n)
    if len(info_pos) != carried:
        raise ValueError(f"the profile has {len(info_pos)} positions, but the payload and any CRC need {carried}")
    return info_pos


def _convolution(carries: list[bool], taps: list[int]) -> dict[int, Array]:
    """Each frozen bit of u as a sum of earlier ones. Bit j of a sum stands for the position j steps back.

    Written out, v depends on all of u so far. Adding earlier constraints shortens the sums until no two start at the
    same position, so that no more are open at once than the convolution has memory.
    """
    register = [0] * (len(taps) - 1)  # the last bits of v, as sums over u
    by_start: dict[int, int] = {}
    dynamic = {}

    def shortened(total: int, now: int) -> int:
        while total and (known := by_start.get(now + 1 - total.bit_length())):
            total ^= known << total.bit_length() - known.bit_length()
        return total

    for position, is_free in enumerate(carries):
        v = 1
        for tap, earlier in zip(taps[1:], register, strict=True):
            v ^= tap * earlier
        if not is_free:
            zero, v = shortened(v, position), 0
            by_start[position + 1 - zero.bit_length()] = zero
            digits = np.frombuffer(f"{zero:b}".encode(), np.uint8)[:-1]
            if digits.size:
                dynamic[position] = position - len(digits) + np.flatnonzero(digits == ord("1"))
            register = [shortened(total, position) for total in register]
        register = [total << 1 for total in [v, *register][:-1]]
    return dynamic
