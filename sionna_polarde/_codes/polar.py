"""The polar code."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import Array, checks
from .code import Code
from .columns.palettes import palette
from .parts.crc import AnyCRC
from .parts.kernel import Kernel
from .parts.rate_matching import mother_length_of


class PolarCode(Code):
    """A polar code from any frozen set, in Sionna's bit order: x = u F^(⊗m), without bit reversal.

    To have the frozen set designed for a channel, use `construct_polar`. All positions count from 0, and index the
    mother code. `Code` lists the attributes.

    Args:
        frozen_pos: The positions of u that carry no information.
        n: The number of bits that are sent. The mother code also has the punctured and shortened ones.
        dynamic: The frozen bits that are sums of earlier bits instead of 0. For example, {6: [3, 5]} means u6 = u3 +
            u5.
        kernel: One `Kernel` or matrix for all stages, or a list with one for each. By default it is Arikan's 2x2 one.
        systematic: Whether the payload shows at `info_pos` of the mother codeword. That needs lower triangular kernels,
            no dynamic frozen bits, and no punctured information position.
        crc: The last information bits are this CRC of the others. It is a `CRC`, or a name such as "CRC11".
        interleaver: The i-th information position carries bit interleaver[i] of the payload and its CRC.
        sent: The position that each sent bit shows, in any order and with repeats. By default these are, in order, the
            positions that are neither punctured nor shortened. One that is in none of the three lists is shortened if
            it is 0 in every codeword, and else punctured.
        punctured: The positions that are not sent, and are unknown to the decoder.
        shortened: The positions that are not sent, and are 0 in every codeword.
        method: A note on how the code was designed. It is saved with the code, and does not affect equality.

    Raises:
        ValueError: If a position is out of range, the kernels do not give the mother code's length, an information bit
            reaches a shortened position, or the arguments contradict each other.
        TypeError: If the first argument is a number, such as k.

    Warns:
        UserWarning: If puncturing erases an information bit even without noise.

    References:
        E. Arikan, "Channel polarization: a method for constructing capacity-achieving codes for symmetric binary-input
        memoryless channels", IEEE Transactions on Information Theory 55(7), 2009.

        E. Arikan, "Systematic polar coding", IEEE Communications Letters 15(8), 2011.

        P. Trifonov and V. Miloslavskaya, "Polar subcodes", IEEE Journal on Selected Areas in Communications 34(2),
        2016.

    Examples:
        >>> PolarCode([0, 1, 2, 4], 8).encode([1, 0, 0, 1])
        array([0, 0, 0, 0, 1, 1, 1, 1])
    """

    def __init__(
        self,
        frozen_pos: ArrayLike,
        n: int,
        *,
        dynamic: Mapping[int, ArrayLike] | None = None,
        kernel: Any = None,
        systematic: bool = False,
        crc: AnyCRC = None,
        interleaver: ArrayLike | None = None,
        sent: ArrayLike | None = None,
        punctured: ArrayLike = (),
        shortened: ArrayLike = (),
        method: str | None = None,
    ) -> None:
        if isinstance(frozen_pos, Integral):
            raise TypeError(
                f"the first argument is the frozen positions, not k. For k = {frozen_pos}, design a code with "
                f"sionna_polarde.construct_polar({frozen_pos}, {n}, channel), or take construct_5g({frozen_pos}, {n})"
            )
        unsent = np.size(punctured) + np.size(shortened)
        mother_length = mother_length_of(n, kernel, sent, unsent, frozen_pos, punctured, shortened)
        carries = np.ones(mother_length, np.int32)
        carries[checks.positions("frozen_pos", frozen_pos, mother_length)] = 0
        sending = sent, punctured, shortened
        self._define(palette(column_length=1), carries, kernel, dynamic, interleaver, sending, crc, method, systematic)
        check_systematic(systematic, self.kernels)
        if systematic and self.dynamic_constraints:
            raise ValueError("systematic=True does not go with dynamic frozen bits, which can make it impossible")
        if systematic and carries[self.punctured].any():
            raise ValueError("a systematic code cannot puncture an information position")

    @property
    def frozen_pos(self) -> Array:
        """The positions of u that carry no information, in ascending order. The dynamic frozen bits are among them."""
        return checks.read_only(np.flatnonzero(self.assignment == 0))

    def file_fields(self) -> dict[str, Any]:
        own = {"systematic": self.systematic, "frozen_pos": self.frozen_pos.tolist()}
        return {"type": "polar", **super().file_fields(), **own}


def check_systematic(systematic: bool, kernels: tuple[Kernel, ...]) -> None:
    if checks.flag("systematic", systematic) and any(np.triu(kernel.matrix, 1).any() for kernel in kernels):
        raise ValueError("systematic=True needs lower triangular kernels")
