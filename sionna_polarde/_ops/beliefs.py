"""Belief propagation on the factor graph of Arikan's transform, with Sionna's schedule and its cut of the LLRs.

An iteration passes messages from u up to the codeword, then down again, a whole level at a time.
"""

from .._codes.base import Code
from .backend import Ops, Tensor
from .encoder import blocks_of, joined
from .rules import check_node

LLR_MAX = 19.3


def propagate(ops: Ops, code: Code, channel: Tensor, iterations: int, exact: bool, at_codeword: bool) -> Tensor:
    """From the mother code's LLRs to the beliefs in its bits, or in the information bits of u."""
    stages = len(code.kernels)
    prior = ops.take(ops.concat([ops.row(LLR_MAX, channel), ops.row(0.0, channel)]), code._dimensions)

    def pass_level(level: int, along: Tensor, against: Tensor) -> Tensor:
        """Both directions obey one rule. along are the messages that travel toward the result."""
        (upper, lower), (facing_upper, facing_lower) = (blocks_of(ops, x, 1 << level, 2) for x in (along, against))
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
