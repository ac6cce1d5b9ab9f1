"""Ways to reach a length that the kernels do not give.

For the digit-reversed patterns, see V. Bioglio, F. Gabry and I. Land, "Low-complexity puncturing and shortening of
polar codes", IEEE Wireless Communications and Networking Conference Workshops, 2017.
"""

from typing import Any

import numpy as np

from ..._codes import stages
from ..._density import MotherCode
from ..._support import Array, checks


def candidate_mothers(n: int, kernel: Any, column_length: int, rate_matching: str) -> list[MotherCode]:
    """Shorten the last positions or puncture the first, counted in natural or in digit-reversed order."""
    checks.choice("rate_matching", rate_matching, ("auto", "shorten", "puncture"))
    whole = MotherCode(stages(kernel, -(-n // column_length)), column_length)
    if whole.length > checks.MAX_LENGTH:
        raise ValueError(f"n = {n} needs a mother code of length {whole.length}, past the limit of 2^20")
    if whole.length < n:
        raise ValueError(f"the kernels give a length of {whole.length}, less than n = {n}")
    if whole.length == n:
        return [whole]
    orders, mothers = column_orders(whole), []
    if rate_matching != "puncture":
        mothers += [MotherCode(whole.kernels, column_length, shortened=np.sort(order[n:])) for order in orders]
    if rate_matching != "shorten":
        mothers += [MotherCode(whole.kernels, column_length, punctured=np.sort(order[:-n])) for order in orders]
    return mothers


def column_orders(mother: MotherCode) -> list[Array]:
    """The positions, with the columns in natural and in digit-reversed order."""
    natural = np.arange(mother.length)
    digits = natural.reshape(*(kernel.size for kernel in mother.kernels), mother.column_length)
    return [natural, digits.transpose(*reversed(range(len(mother.kernels))), -1).ravel()]
