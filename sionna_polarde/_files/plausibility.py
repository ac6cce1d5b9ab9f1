"""Whether a frozen set was read in the wrong bit order or from the wrong first index, which no file states."""

import numpy as np
from scipy.special import log_expit, logsumexp

from .._channels import BEC
from .._codes import stages
from .._density import MotherCode, choose_model, reliability
from .._support import Array

_FAR = 8


def is_far_better(other: Array, frozen: Array) -> bool:
    """Of two masks for the 2x2 kernel: whether the other has both far fewer inversions and a far lower SC bound."""
    if not is_far_more_regular(other, frozen):
        return False
    mother, channel = MotherCode(stages(None, len(frozen))), BEC(frozen.mean() / 2)
    log_erasures = log_expit(reliability(choose_model(channel, mother), channel, mother).badness)
    return bool(logsumexp(log_erasures[~frozen]) - logsumexp(log_erasures[~other]) > np.log(_FAR))


def is_far_more_regular(other: Array, frozen: Array) -> bool:
    return len(frozen).bit_count() == 1 and _inversions(frozen) > _FAR * _inversions(other)


def _inversions(frozen: Array) -> int:
    """Pairs that go against the universal partial order of the bits, which holds on every channel.

    A position gets better when a 0 among its digits becomes 1, or a 1 moves to a higher place. A designed code has no
    such pair.
    """
    count = np.count_nonzero(frozen[1::2] > frozen[::2])
    for place in range(len(frozen).bit_length() - 2):
        digits = frozen.reshape(-1, 4, 2**place)
        count += np.count_nonzero(digits[:, 1:] > digits[:, :-1])
    return int(count)
