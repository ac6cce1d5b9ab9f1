"""Belief propagation on the factor graph of Arikan's transform, with Sionna's schedule and its cut of the LLRs.

An iteration passes messages from u up to the codeword, then down again, a whole level at a time.
"""

from dataclasses import dataclass, replace

from .._codes import ARIKAN, Code
from .interface import Capabilities
from .iterative import Iterative
from .operations.backend import Ops, Tensor
from .operations.llr_rules import LLR_MAX, check_node
from .operations.soft_encoder import blocks_of, joined


@dataclass(frozen=True)
class BP(Iterative):
    """Belief propagation on the factor graph of the polar transform, with Sionna's schedule and its cut at ±19.3.

    It takes polar codes with the 2x2 kernel, without dynamic frozen bits, whose mother code has up to 2^18 positions.
    Its logits have gradients.

    Args:
        num_iter: The number of iterations.
        check_node: The rule is "exact" or "minsum".

    Raises:
        ValueError: If an argument is out of range.

    References:
        E. Arikan, "A performance comparison of polar codes and Reed-Muller codes", IEEE Communications Letters 12(6),
        2008.

    Examples:
        >>> BP()
        BP(num_iter=20, check_node='exact')
    """

    num_iter: int = 20

    def check(self, code: Code) -> None:
        super().check(code)
        if code.column_length > 1 or set(code.kernels[bool(code.code_blocks) :]) - {ARIKAN}:
            raise ValueError('BP needs a polar code with the 2x2 kernel; SCAN (method="scan"), SC and SCL do not')

    @property
    def capabilities(self) -> Capabilities:
        return replace(super().capabilities, gpu=True)  # it takes a whole level at a time

    def _beliefs(self, ops: Ops, code: Code, channel: Tensor, at_codeword: bool) -> Tensor:
        return _propagate(ops, code, channel, self.num_iter, self.arithmetic.is_exact, at_codeword)


def _propagate(ops: Ops, code: Code, channel: Tensor, iterations: int, exact: bool, at_codeword: bool) -> Tensor:
    blocks = code.kernels[0].size if code.code_blocks else 1  # they lie side by side, as the nodes of a level do
    stages = len(code.kernels) - (blocks > 1)
    prior = ops.take(ops.concat([ops.row(LLR_MAX, channel), ops.row(0.0, channel)]), code.dimensions)

    def pass_level(level: int, along: Tensor, against: Tensor) -> Tensor:
        """Both directions obey one rule. along are the messages that travel toward the result."""
        (upper, lower), (facing_upper, facing_lower) = (blocks_of(ops, x, blocks << level, 2) for x in (along, against))
        checked = check_node(ops, upper, ops.math.stack([lower + facing_lower, facing_upper], 0), exact, LLR_MAX)
        return joined(ops, [checked[0], checked[1] + lower], code.mother_length)

    def upward(down: list[Tensor], top: int) -> dict[int, Tensor]:
        up = {stages: prior}
        for level in reversed(range(top, stages)):
            up[level] = pass_level(level, up[level + 1], down[level])
        return up

    def iterate(below: list[Tensor]) -> list[Tensor]:
        up, down = upward([channel, *below], 1), [channel]
        for level in range(stages):
            down.append(pass_level(level, down[level], up[level + 1]))
        return down[1:]

    down = [channel, *ops.repeat(iterate, [ops.filled(0.0, channel)] * stages, iterations if stages else 0)]
    return channel + upward(down, 0)[0] if at_codeword else down[-1]
