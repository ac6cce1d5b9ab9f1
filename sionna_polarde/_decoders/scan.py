"""Soft cancellation (SCAN), after Fayyaz and Barry: SC's order of steps, but a node returns LLRs and no decisions.

What a node returns is extrinsic: all that its own constraints say about each of its bits. A child that has not had its
turn yet counts with what it returned in the iteration before.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from .._codes import ARIKAN, Code, ColumnCode, Kernel, passes
from .._engine import RATE_0, RATE_1, RATE_R, node_kinds
from .._support import Array
from .iterative import Iterative
from .operations.backend import Ops, Tensor
from .operations.extrinsic import Words, extrinsic, of_blocks
from .operations.llr_rules import check_node
from .operations.soft_encoder import blocks_of, joined, place

Node = tuple[int, int]  # its level, and its number there
Turn = Callable[[int, Tensor], Tensor]  # (child, its LLRs) -> what it returns


@dataclass(frozen=True)
class SCAN(Iterative):
    """Soft cancellation, which follows SC's order of steps but passes LLRs up the tree in place of decisions.

    It takes any code without dynamic frozen bits whose mother code has up to 2^18 positions. Its logits have gradients.

    Args:
        num_iter: The number of passes over the code's tree.
        check_node: The rule is "exact" or "minsum", which also makes the columns of a concatenated code max-log.

    Raises:
        ValueError: If an argument is out of range.

    References:
        U. U. Fayyaz and J. R. Barry, "Low-complexity soft-output decoding of polar codes", IEEE Journal on Selected
        Areas in Communications 32(5), 2014.

    Examples:
        >>> SCAN(2)
        SCAN(num_iter=2, check_node='exact')
    """

    num_iter: int = 4

    def _beliefs(self, ops: Ops, code: Code, channel: Tensor, at_codeword: bool) -> Tensor:
        return _scan(ops, code, channel, self.num_iter, self.arithmetic.is_exact, at_codeword)


def _scan(ops: Ops, code: Code, channel: Tensor, iterations: int, exact: bool, at_codeword: bool) -> Tensor:
    kinds, stages = node_kinds(code), len(code.kernels)
    sizes = [code.mother_length // len(own) for own in kinds]
    reached = [(0, 0)]
    for level, kernel in enumerate(code.kernels):
        parents = [node for own, node in reached if own == level and kinds[level][node] == RATE_R]
        reached += [(level + 1, node * kernel.size + child) for node in parents for child in range(kernel.size)]
    reached = [(level, node) for level, node in reached if kinds[level][node] != RATE_0]
    remembered = [(level, node) for level, node in reached[1:] if node % code.kernels[level - 1].size]
    remembered = [(0, 0), *((level, node) for level, node in remembered if kinds[level][node] != RATE_1)]
    ends = [] if at_codeword else [(level, node) for level, node in reached if kinds[level][node] != RATE_R]

    def constant(level: int, kind: int) -> Tensor:
        return ops.filled(ops.certain(channel) if kind == RATE_0 else 0.0, channel[: sizes[level]])

    def iterate(state: list[Tensor]) -> list[Tensor]:
        returned, beliefs = dict(zip(remembered, state, strict=False)), {}

        def visit(level: int, node: int, llrs: Tensor) -> Tensor:
            if (kind := kinds[level][node]) == RATE_R:
                kernel, size = code.kernels[level], sizes[level + 1]
                own = range(node * kernel.size, (node + 1) * kernel.size)
                blocks = [llrs[start : start + size] for start in range(0, sizes[level], size)]
                priors = [
                    returned[level + 1, i] if (level + 1, i) in returned else constant(level + 1, kinds[level + 1][i])
                    for i in own
                ]
                waiting = [child for child, i in enumerate(own) if kinds[level + 1][i] != RATE_0]
                turns = _take_turns(
                    ops, kernel, blocks, priors, waiting, lambda i, x: visit(level + 1, own[i], x), exact
                )
                answer = ops.concat(turns)
            elif kind < 0:
                answer, beliefs[level, node] = constant(level, kind), llrs
            else:
                column = np.arange(sizes[level])
                words = Words(passes(code.palette[kind], tuple(column.tolist())), column[:, None])
                answer = extrinsic(ops, llrs, [words], exact)
                beliefs[level, node] = llrs + answer
            returned[level, node] = answer
            return answer

        visit(0, 0, channel)
        return [returned[node] for node in remembered] + [beliefs[node] for node in ends]

    state = ops.repeat(iterate, [constant(level, RATE_1) for level, _ in remembered + ends], iterations)
    if at_codeword:
        return channel + state[0]
    llrs, positions = channel[:0], np.zeros(0, np.int64)
    for level in range(stages + 1):  # from the nodes without frozen bits on down, a whole level at a time
        own = [(node, belief) for (at, node), belief in zip(ends, state[len(remembered) :], strict=True) if at == level]
        llrs = ops.concat([llrs, *(belief for _, belief in own)])
        positions = np.concatenate([positions, *(np.arange(sizes[level]) + node * sizes[level] for node, _ in own)])
        if level < stages and len(positions):
            llrs = _children_of_free_nodes(ops, code.kernels[level], llrs, len(positions) // sizes[level], exact)
    return place(ops, llrs, positions, code.mother_length, ops.certain(channel))


def _take_turns(
    ops: Ops, kernel: Kernel, blocks: list[Tensor], priors: list[Tensor], waiting: list[int], turn: Turn, exact: bool
) -> list[Tensor]:
    """What a node returns. The children that wait for their turn are those that are not frozen."""
    if kernel != ARIKAN:
        for child in waiting:
            priors[child] = turn(child, of_blocks(ops, _graph(kernel), (child,), priors + blocks, exact)[0])
        return of_blocks(ops, _graph(kernel), tuple(range(kernel.size, 2 * kernel.size)), priors + blocks, exact)
    (upper, lower), (left, right) = blocks, priors
    if 0 in waiting:
        left = turn(0, check_node(ops, upper, lower + right, exact))
        upper = check_node(ops, upper, left, exact)
    if 1 in waiting:
        right = turn(1, lower + upper)
    return [check_node(ops, left, lower + right, exact) if 0 in waiting else lower + right, right + upper]


def _children_of_free_nodes(ops: Ops, kernel: Kernel, llrs: Tensor, nodes: int, exact: bool) -> Tensor:
    blocks, children = blocks_of(ops, llrs, nodes, kernel.size), []
    nothing = ops.filled(0.0, blocks[0])

    def turn(_: int, own: Tensor) -> Tensor:
        children.append(own)
        return nothing

    _take_turns(ops, kernel, blocks, [nothing] * kernel.size, list(range(kernel.size)), turn, exact)
    return joined(ops, children, llrs.shape[0])


@cache
def _graph(kernel: Kernel) -> ColumnCode:
    """The words (u, uK)."""
    generator: Array = np.hstack([np.eye(kernel.size, dtype=np.uint8), kernel.matrix])
    return ColumnCode(generator)
