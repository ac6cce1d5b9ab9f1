"""What a list needs to know of a code: the sizes that it grows through, its limits, and how it judges a frame."""

import math
from typing import Literal

import numpy as np

from ..._codes import ARIKAN, Code, crc
from ..._support import Array
from ..lists.evidence import Verdict
from ..memory import list_bytes
from .arithmetic import Arithmetic
from .planning import plan_for

# In longer codes most ratios are at their limit. All forks then cost the same, and no bound can rule them out.
_LONGEST_ON_RATIOS = 2048
_MAX_BYTES = 2**32  # of all threads together
_GROWTH = 4
_GAP_TO_CAPACITY = 1.39  # the SNR at which BPSK has a quality of 1 at rate 1/2, over Shannon's

Adaptive = bool | Literal["doubling", "full"]


def most_threads(code: Code, size: int, dtype: object = np.float32) -> int:
    """As many as fit in the memory that lists may take."""
    needed = list_bytes(plan_for(code), dtype, size)
    if needed > _MAX_BYTES:
        raise ValueError(f"a list of {size} needs {needed / 2**30:.1f} GiB for this code, past the limit of 4 GiB")
    return _MAX_BYTES // needed


def suits_ratios(code: Code) -> bool:
    is_plain = set(code.kernels[code.levels > 1 :]) == {ARIKAN} and not code.copies_and_sums[0]
    return is_plain and code.mother_length <= _LONGEST_ON_RATIOS


def sizes_for(largest: int, adaptive: Adaptive) -> list[int]:
    """Those that a frame may go through, in turn."""
    if adaptive == "full" and largest >= 2 * _GROWTH:
        return [*sizes_for(largest // _GROWTH, adaptive), largest]
    if adaptive == "doubling":
        return [*(2**power for power in range((largest - 1).bit_length())), largest]
    return [1, largest] if adaptive is True and largest > 1 else [largest]


def verdict_for(code: Code, arithmetic: Arithmetic, is_last: bool, with_evidence: bool, weighs: bool) -> Verdict:
    flags = is_last, with_evidence or weighs, weighs
    rate = (code.k + 0.5) / (code.n + 1)
    of_crc = math.log(2) * code.checked_crc_bits - math.log(code.share_accepted)
    if code.levels > 1:
        snr = _GAP_TO_CAPACITY * (2 ** (rate * code.labels.bits) - 1)
        unit = code.labels.constellation.energy / code.labels.unit**2
        return Verdict(*flags, unit, of_crc, snr, code.n // code.levels)
    unit = 1 / arithmetic.fixed._scale if arithmetic.fixed else 1.0
    return Verdict(*flags, unit, of_crc, math.log(1 - rate), 0)


def discounts_for(code: Code, size: int) -> Array:
    """Those of a `Tally`. A shortened position stands for a check that every path meets."""
    carries = np.zeros(code.mother_length, bool)
    carries[code.info_pos] = carries[code.spare] = True
    is_check = ~carries
    is_check[code.shortened] = False
    later = is_check.sum() - np.cumsum(is_check) + crc.degree(code.crc)
    return np.where(np.cumsum(carries) > math.log2(size), math.log(2) * later, np.inf)
