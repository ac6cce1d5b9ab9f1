"""Numbers from their spellings in text, a million at a time."""

import re
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal

import numpy as np

from ..._support import Array

UNSIGNED = r"(?:[0-9]+(?:\.(?!\.)[0-9]*)?|\.[0-9]+)(?:[eEdD][+-]?[0-9]{1,3})?"
NUMBER = re.compile(rf"[+-]?{UNSIGNED}")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")
_OF_NUMBERS = str.maketrans("", "", "0123456789.e+- ")
_MAX_DIGITS = 40


def whole_numbers(tokens: list[str], line_of: Callable[[int], int]) -> Array:
    """line_of(i) is the line of token i, for an error. What looks unusual in bulk is checked one by one."""
    given = " ".join(tokens)
    text = given.lower().replace("d", "e")
    plain = tokens if text == given else text.split(" ")
    values = np.full(len(tokens), np.nan)
    if len(plain) == len(tokens) and not text.translate(_OF_NUMBERS):
        with suppress(ValueError):
            values = np.fromiter(map(float, plain), float, len(plain))
    doubtful = (values != np.floor(values)) | (np.abs(values) > 2**53)
    if not doubtful.any() and "e" in text:
        digits = np.array([token.find("e") for token in plain]) - 1  # less a point
        doubtful = (values >= 10**5) & (digits >= 0) & (digits <= np.log10(np.maximum(values, 1)))
    for i in np.flatnonzero(doubtful).tolist():
        try:
            values[i] = _whole_number(tokens[i])
        except ValueError as error:
            raise ValueError(f"line {line_of(i)}: {error}") from None
    if 0 < text.count("+") - text.count("e+") < len(tokens):
        i = next(i for i, token in enumerate(tokens) if token[0] == "+")
        raise ValueError(f"line {line_of(i)}: {tokens[i]!r} could be an offset; put the list before it in brackets")
    return values


def real_numbers(tokens: list[str], line_of: Callable[[int], int]) -> Array:
    """A comma is a decimal one here, since the cells are apart already. Before three digits it may group thousands."""
    values = np.empty(len(tokens))
    for i, token in enumerate(tokens):
        plain = token.lower().replace("d", "e").replace(",", ".")
        if not (NUMBER.fullmatch(plain) or plain.lstrip("+-") == "inf") or _THOUSANDS.fullmatch(token):
            raise ValueError(f"line {line_of(i)}: {token!r:.40} is not a plain number")
        values[i] = float(plain)
    return values


def _whole_number(token: str) -> int:
    if len(token) > _MAX_DIGITS or not NUMBER.fullmatch(token):
        raise ValueError(f"{token!r:.40} is not a number")
    value = Decimal(token.lower().replace("d", "e"))
    if value != value.to_integral_value() or abs(value) > 2**53:
        raise ValueError(f"{token} is not a whole number of a usable size")
    if value >= 10**5 and int(value.as_tuple().exponent) > 0:
        raise ValueError(f"{token} has too few digits to name one position; save it in full")
    return int(value)
