"""Cyclic redundancy checks. A code holds its CRC by name if it has one, and else as a `CRC`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np

from ..._support import Array, checks

_MAX_DEGREE = 32
OF_5G = {  # 3GPP TS 38.212, section 5.1, under Sionna's names: the normal form and the degree
    "CRC6": (0x21, 6),
    "CRC11": (0x621, 11),
    "CRC16": (0x1021, 16),
    "CRC24A": (0x864CFB, 24),
    "CRC24B": (0x800063, 24),
    "CRC24C": (0xB2B117, 24),
}
NAMED = OF_5G | {"CRC8": (0x9B, 8), "CRC32": (0x04C11DB7, 32)}  # LTE's and Ethernet's
# Other polynomials in wide use. With those above, they tell a normal form from another spelling that is odd too.
_WELL_KNOWN = {*NAMED.values(), (0x3, 4), (0x07, 8), (0x31, 8), (0xD5, 8), (0x80F, 12), (0x8005, 16), (0x1EDC6F41, 32)}


@dataclass(frozen=True, init=False, repr=False)
class CRC:
    """A cyclic redundancy check of up to 32 bits, for any argument named `crc`.

    Its bits are the remainder of the payload, first bit highest, times x^degree. The register starts at 0, and nothing
    is reflected or inverted, as in 3GPP's standards.

    Args:
        polynomial: The generator, in one of three spellings. An integer is the normal form, which leaves out the
            highest term: x^16 + x^12 + x^5 + 1 is 0x1021. A list holds all coefficients, highest first, or the
            exponents in falling order. A string is a name, such as "CRC16", or the normal form and the degree, as in
            "0x1021:16".
        degree: The number of CRC bits. An integer polynomial needs it.

    Attributes:
        polynomial: The generator in normal form.
        degree: The number of CRC bits.

    Raises:
        ValueError: If the name is unknown, the degree does not fit, or the polynomial has no constant term, as its
            Koopman or reversed form often has not.
        TypeError: If an integer polynomial comes without its degree.

    Warns:
        UserWarning: If the Koopman or reversed form of a well-known polynomial passes for a normal one.

    References:
        3GPP TS 38.212, "NR; Multiplexing and channel coding", section 5.1.

    Examples:
        >>> CRC([1, 0, 1, 1]) == CRC([3, 1, 0]) == CRC(0b011, 3)
        True
    """

    polynomial: int
    degree: int

    def __init__(self, polynomial: "int | str | Sequence[int] | Array | CRC", degree: int | None = None) -> None:
        if isinstance(polynomial, CRC):
            normal, own = polynomial.polynomial, polynomial.degree
        elif isinstance(polynomial, Integral):
            if degree is None:
                raise TypeError(f"the CRC polynomial {int(polynomial):#x} needs its degree, as in CRC(0x1021, 16)")
            normal, own = int(polynomial), degree
        else:
            normal, own = _of_text(polynomial) if isinstance(polynomial, str) else _of_list(polynomial)
            if degree not in (None, own):
                raise ValueError(f"the CRC {polynomial!r} has degree {own}, not {degree}")
        own = checks.integer("the degree of a CRC", own, 1, _MAX_DEGREE)
        if not 0 < normal < 2 << own:
            raise ValueError(f"{normal:#x} is no polynomial of degree {own}")
        normal &= ~(1 << own)  # the highest term may be written too
        if not isinstance(polynomial, CRC):  # which has had its warning
            _check_form(normal, own)
        vars(self).update(polynomial=normal, degree=own)

    def __str__(self) -> str:
        return f"{self.polynomial:#x}:{self.degree}"

    def __repr__(self) -> str:
        return f"CRC({self.polynomial:#x}, {self.degree})"


AnyCRC: TypeAlias = CRC | str | Sequence[int] | Array | None  # as a user gives it
Checked: TypeAlias = CRC | str | None


def _of_text(text: str) -> tuple[int, int]:
    if text in NAMED:
        return NAMED[text]
    if found := re.fullmatch(r"(0[xX][0-9a-fA-F]{1,9}):([0-9]{1,3})", text):
        return int(found[1], 16), int(found[2])
    if re.fullmatch(r"[0-9]{1,3}(,[0-9]{1,3})+", text):
        return _of_list(list(map(int, text.split(","))))
    raise ValueError(
        f"crc must be one of {', '.join(NAMED)}, or a polynomial's normal form and degree, such as 0x1021:16; "
        f"got {text!r:.60}"
    )


def _of_list(given: Any) -> tuple[int, int]:
    array = np.atleast_1d(np.squeeze(given))
    if array.ndim != 1 or array.dtype.kind not in "biuf" or not len(array) >= 2 or not np.isfinite(array).all():
        raise TypeError(f"a CRC is a name, a CRC(polynomial, degree) or a list of coefficients; got {given!r:.60}")
    terms = array.astype(np.int64).tolist()
    if (array == terms).all() and set(terms) <= {0, 1} and terms[0] == terms[-1] == 1:
        return int("".join(map(str, terms)), 2), len(terms) - 1
    if (array == terms).all() and terms == sorted(set(terms), reverse=True) and terms[-1] == 0:
        return sum(1 << exponent for exponent in terms if exponent <= _MAX_DEGREE), terms[0]
    raise ValueError(
        "a CRC's coefficients run from the highest term to the constant, so they begin and end with 1, and its "
        f"exponents fall to 0; got {given!r:.60}"
    )


def _check_form(normal: int, length: int) -> None:
    """Koopman's form and the reversed one both have the top bit set."""
    others = {"Koopman's": (2 * normal + 1) % 2**length, "reversed": int(f"{normal:0{length}b}"[::-1], 2)}
    readings = {form: meant for form, meant in others.items() if normal >> length - 1}
    if normal % 2 == 0:
        advice = "".join(f"; in {form} form it means CRC({meant:#x}, {length})" for form, meant in readings.items())
        raise ValueError(f"the CRC polynomial {normal:#x} has no constant term, so it is not in normal form{advice}")
    for form, meant in readings.items():
        if (meant, length) in _WELL_KNOWN and (normal, length) not in _WELL_KNOWN:
            checks.warn(
                f"the CRC polynomial {normal:#x} is taken in normal form, but it is also the {form} form of the "
                f"well-known CRC({meant:#x}, {length})"
            )


def checked(crc: AnyCRC) -> Checked:
    """Equal CRCs give equal values, however they were spelled."""
    if crc is None:
        return None
    own = CRC(crc)
    return next((name for name, pair in NAMED.items() if pair == (own.polynomial, own.degree)), own)


def is_auto(crc: AnyCRC) -> bool:
    return isinstance(crc, str) and crc == "auto"


def degree(crc: AnyCRC) -> int:
    return 0 if crc is None else CRC(crc).degree


def parity_sets(crc: Checked, k: int) -> list[Array]:
    """For each CRC bit, the payload bits that it sums."""
    if crc is None:
        return []
    normal, length = NAMED[crc] if isinstance(crc, str) else (crc.polynomial, crc.degree)
    remainders = [1 << length - 1]
    for _ in range(k):
        doubled = remainders[-1] << 1
        remainders.append(min(doubled, doubled ^ normal ^ 1 << length))
    by_bit = np.array(remainders[:0:-1], np.int64)
    return [np.flatnonzero(by_bit >> exponent & 1) for exponent in reversed(range(length))]


def carried_bits(k: int, n: int, crc: Checked) -> int:
    """The information bits of the mother code: the payload and its CRC."""
    if k + degree(crc) > n:
        raise ValueError(f"k = {k} and the {degree(crc)} bits of {crc} exceed n = {n}")
    return k + degree(crc)
