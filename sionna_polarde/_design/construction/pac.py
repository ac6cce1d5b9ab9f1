"""Arikan's polarization-adjusted convolutional (PAC) codes, as polar codes with dynamic frozen bits."""

import math
import re

import numpy as np
from numpy.typing import ArrayLike

from ..._channels import AWGN, Channel, check_channel
from ..._codes import PolarCode
from ..._codes import crc as crcs
from ..._density import MotherCode, choose_model, reliability
from ..._support import Array, checks
from .lengths import candidate_mothers

# The octal digits of the generators in use for PAC codes, and of the classic convolutional codes that they come from.
_PUBLISHED = (133, 155, 165, 171, 247, 371, 561, 753, 1131, 1151, 1167, 1545, 2213, 2335, 3211, 3661)
_MAX_TAPS = 32


def construct_pac(
    k: int,
    n: int,
    channel: Channel | None = None,
    polynomial: int | str | ArrayLike = 0o133,
    *,
    profile: str | ArrayLike | None = None,
    crc: crcs.AnyCRC = None,
) -> PolarCode:
    """The PAC code with k payload bits: u is the convolution of a vector v that is 0 outside the profile.

    The codewords are Arikan's. The message is the bits of u in the profile, as in every PolarCode, and not those of v.
    If n is no power of 2, the last positions are shortened.

    Args:
        k: The number of payload bits.
        n: The number of bits that are sent.
        channel: The profile is Reed-Muller's, and density evolution on this channel chooses among rows of equal
            weight. By default it is the Gaussian channel whose cutoff rate is the code's.
        polynomial: The convolution has up to 32 taps, and the first is that on the present bit. The integer 0o133, the
            octal text "133" and the list [1, 0, 1, 1, 0, 1, 1] are the same. Text may start with 0o, 0b or 0x.
        profile: These are your own information positions, or a mask of n entries in which 1 marks information. As text
            the mask is n binary digits, or hexadecimal with position 0 as the highest bit of the first digit.
        crc: The bits of this CRC come on top of k. There is no "auto", since no list size is given.

    Returns:
        The result is a PolarCode whose dynamic frozen bits are the convolution.

    Raises:
        ValueError: The polynomial or the profile cannot be read, the profile's size is not that of the payload and the
            CRC, or both a channel and a profile are given.

    Warns:
        UserWarning: The polynomial seems to be meant in another base, or the profile looks like a frozen set.

    References:
        E. Arikan, "From sequential decoding to channel polarization and back again", arXiv:1908.09594, 2019.

    Examples:
        >>> construct_pac(4, 8, polynomial=0b111).dynamic
        {4: [3]}
    """
    k, n = checks.dimensions(k, n)
    carried = crcs.carried_bits(k, n, crc := crcs.checked(crc))
    generator = _generator(polynomial)
    taps = [int(bit) for bit in f"{generator:b}"]
    mother = candidate_mothers(n, None, 1, "shorten")[0]
    if profile is None:
        info_pos = _reed_muller_profile(carried, mother, channel)
    elif channel is not None:
        raise ValueError("a channel only serves to choose the profile; give one or the other")
    else:
        info_pos = _own_profile(profile, carried, n)
    return PolarCode(
        np.delete(np.arange(mother.length), info_pos),
        n,
        dynamic=_convolution(np.isin(np.arange(n), info_pos).tolist(), taps),
        crc=crc,
        method=f"PAC {generator:#o}, {'Reed-Muller' if profile is None else 'own'} profile",
        **mother.code_arguments,
    )


def _generator(polynomial: int | str | ArrayLike) -> int:
    """The taps as the bits of a number, from the highest."""
    if isinstance(polynomial, str) and len(words := re.findall(r"[^\s,\[\]()]+", polynomial)) > 1:
        polynomial = [{"0": 0, "1": 1}.get(word, -1) for word in words]
    if np.ndim(polynomial):
        taps = np.atleast_1d(np.squeeze(polynomial))
        if taps.ndim > 1 or not 0 < len(taps) <= _MAX_TAPS or not np.isin(taps, (0, 1)).all() or not taps[0]:
            raise ValueError(f"polynomial as a list must hold up to {_MAX_TAPS} taps of 0 or 1, and start with 1")
        return int("".join("01"[int(tap)] for tap in taps), 2)
    number, digits = polynomial, str(polynomial).strip()
    if isinstance(polynomial, str):
        try:
            number = int(digits, 0 if digits[1:2].isalpha() else 8)
        except ValueError:
            raise ValueError(
                f"polynomial as text must be octal, as 133 is, or start with 0b or 0x; got {polynomial!r:.40}"
            ) from None
    looks_binary = re.fullmatch("1[01]{3,}", digits)
    advice = f"; for the taps {digits}, write 0b{digits}" if looks_binary else ""
    generator = checks.integer("polynomial", number, 1)
    if generator.bit_length() > _MAX_TAPS:
        raise ValueError(f"polynomial must be between 1 and {2**_MAX_TAPS - 1}, which is {_MAX_TAPS} taps{advice}")
    if generator in _PUBLISHED and not isinstance(polynomial, str):
        advice = f"; the published {generator} is octal, so write 0o{generator}"
    if advice:
        base = "octal" if isinstance(polynomial, str) else "decimal"
        checks.warn(
            f'polynomial {digits} is read as {base}{advice}. To keep it without this warning, write "{generator:#o}"'
        )
    return generator


def _reed_muller_profile(carried: int, mother: MotherCode, channel: Channel | None) -> Array:
    n = mother.n
    if channel is None:
        bhattacharyya = 2 ** (1 - (carried + 0.5) / (n + 1)) - 1
        channel = AWGN(sigma=math.sqrt(-0.5 / math.log(bhattacharyya)))
    badness = reliability(choose_model(check_channel(channel), mother), channel, mother).badness[:n]
    return np.lexsort((-badness, mother.log_row_weights[:n].round(6)))[n - carried :]


def _own_profile(profile: str | ArrayLike, carried: int, n: int) -> Array:
    if isinstance(profile, str):
        profile = _mask_of_text(profile, n)
    given = np.asarray(sorted(profile) if isinstance(profile, set | frozenset) else profile)
    given = given.ravel() if given.ndim == 2 and 1 in given.shape else given
    is_mask = given.shape == (n,) and (given.dtype.kind == "b" or (n > 2 and np.isin(given, (0, 1)).all()))
    info_pos = np.flatnonzero(given) if is_mask else checks.positions("profile", given, n)
    advice = "a profile lists the information positions, or marks them with 1, and not the frozen ones"
    if len(info_pos) != carried:
        raise ValueError(
            f"the profile has {len(info_pos)} positions, but the payload and any CRC need {carried}"
            + f"; {advice}" * (len(info_pos) == n - carried)
        )
    log_weights = np.array([position.bit_count() for position in range(n)])
    if log_weights[info_pos].sum() * n < log_weights.sum() * carried:
        checks.warn(f"the profile has the lighter rows, which gives a poor code; {advice}")
    return info_pos


def _mask_of_text(text: str, n: int) -> Array:
    digits, length = re.sub(r"[\s,_]", "", text).lower(), -(-n // 4)
    if len(digits) == n and not digits.strip("01"):
        return np.array(list(digits)) == "1"
    if digits.startswith("0x"):  # as a number, it may have lost its leading zeros
        digits = digits[2:].zfill(length)
    if not re.fullmatch(f"[0-9a-f]{{{length}}}", digits) or int(digits, 16) % 2 ** (-n % 4):
        raise ValueError(
            f"a profile as text must be {n} binary or {length} hexadecimal digits"
            f"{', filled up with zeros at the end' * bool(n % 4)}; got {text!r:.40}"
        )
    return np.unpackbits(np.frombuffer(bytes.fromhex(digits + "0" * (length % 2)), np.uint8), count=n).astype(bool)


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
