"""The codes of HARQ's rounds, each of which begins with the one before."""

from itertools import pairwise
from typing import Any

import numpy as np

from .code import Code, check_code


def round_lengths(codes: Any) -> tuple[int, ...]:
    """The bits that each round adds, once it is checked that the codes are nested."""
    if not isinstance(codes, list | tuple) or not codes:
        raise TypeError(f"expected the list of codes that construct_harq gives, got {codes!r:.60}")
    messages = np.random.default_rng(0).integers(0, 2, (32 * (len(codes) > 1), check_code(codes[0]).k), np.uint8)
    for shorter, longer in pairwise(map(check_code, codes)):
        if shorter.constellation or longer.constellation:
            raise ValueError("a MultilevelCode has one round; construct_harq gives BICM codes for QAM")
        is_larger = longer.k == shorter.k and longer.n > shorter.n
        if not is_larger or (longer.encode(messages)[:, : shorter.n] != shorter.encode(messages)).any():
            raise ValueError(f"the words of {longer} do not begin with those of {shorter}, as from construct_harq")
    return tuple(np.diff([0, *(code.n for code in codes)]).tolist())


def is_nest(given: Any) -> bool:
    return isinstance(given, list | tuple) and len(given) > 0 and isinstance(given[0], Code)
