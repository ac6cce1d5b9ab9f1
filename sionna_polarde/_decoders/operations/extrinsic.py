"""What a short code says about some of its bits, from the LLRs of its others: for columns, and for kernels."""

import math
from collections.abc import Sequence
from functools import singledispatch
from typing import NamedTuple

import numpy as np

from ..._codes import ColumnCode, Passes, passes
from ..._support import Array
from .backend import Ops, Tensor


class Words(NamedTuple):
    """Words of one code."""

    passes: Passes
    positions: Array  # [length, words]: where their LLRs are


@singledispatch
def extrinsic(ops: Ops, llrs: Tensor, groups: Sequence[Words], exact: bool) -> Tensor:
    """The groups in turn, each as [wanted coordinates × words, batch]; max-log unless exact.

    The trellises of all groups advance together, so the graph does not grow with their number.
    """
    length, cost_of_one = llrs.shape[0], ops.where(llrs < 0, 0.0, llrs, llrs)
    pools = [ops.concat([cost_of_one - llrs, cost_of_one, ops.row(0.0, llrs), ops.row(ops.certain(llrs), llrs)])]
    numbers = []  # for each group, [entries, words], counting through all pools
    for own, positions in groups:
        numbers.append(np.zeros((own.entries, positions.shape[1]), np.int64))
        leaves = np.stack([positions, positions + length], axis=1).reshape(-1, positions.shape[1])
        numbers[-1][: len(leaves)] = leaves
        numbers[-1][len(leaves) : len(leaves) + 2] = [[2 * length], [2 * length + 1]]
    total = 2 * length + 2
    for key in sorted({key for group in groups for key in group.passes.layers}):
        edges, fans = [], []
        for group, number in zip(groups, numbers, strict=True):
            if layer := group.passes.layers.get(key):
                made = number[layer.first : layer.first + len(layer.fans)]
                made[:], total = total + np.arange(made.size).reshape(made.shape[::-1]).T, total + made.size
                edges.append(number[layer.edges].transpose(2, 0, 1).reshape(-1, 2))
                fans.append(np.tile(layer.fans, number.shape[1]))
        left, right = (_pick(ops, pools, side) for side in np.concatenate(edges).T)
        pools.append(_soft_least(ops, left + right, np.concatenate(fans), exact))
    zeros = np.concatenate([n[g.passes.results].ravel() for g, n in zip(groups, numbers, strict=True)])
    both = _pick(ops, pools, np.stack([zeros, zeros + 1]))
    return both[1] - both[0]


def of_blocks(ops: Ops, code: ColumnCode, wanted: tuple[int, ...], blocks: list[Tensor], exact: bool) -> list[Tensor]:
    """A block for each wanted coordinate, from a block for each coordinate."""
    shape = tuple(blocks[0].shape[:-1])
    positions = np.arange(len(blocks) * math.prod(shape)).reshape(len(blocks), -1)
    llrs = ops.regroup(ops.math.stack(blocks, 0), positions.size)
    found = ops.regroup(extrinsic(ops, llrs, [Words(passes(code, wanted), positions)], exact), len(wanted), *shape)
    return [found[i] for i in range(len(wanted))]


def _pick(ops: Ops, pools: list[Tensor], numbers: Array) -> Tensor:
    """Joins only the pools that are read."""
    sizes = np.array([pool.shape[0] for pool in pools])
    owners = np.searchsorted(np.cumsum(sizes), numbers, "right")
    is_read = np.bincount(owners.ravel(), minlength=len(pools)) > 0
    read = ops.concat([pools[i] for i in np.flatnonzero(is_read)])
    return ops.take(read, numbers - np.cumsum(sizes * ~is_read)[owners])


def _soft_least(ops: Ops, costs: Tensor, fans: Array, exact: bool) -> Tensor:
    if fans.max() == 1:
        return costs
    runs = np.repeat(np.arange(len(fans)), fans)
    if not exact:
        return ops.least_of_runs(costs, runs)
    least = ops.least_of_runs(ops.stop_gradient(costs), runs)
    return least - ops.math.log(ops.total_of_runs(ops.math.exp(ops.take(least, runs) - costs), runs))
