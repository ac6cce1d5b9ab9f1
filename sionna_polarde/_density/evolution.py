"""The walk of density evolution: carry a model of the channels from the codeword down to the columns.

A row here is a model's description of one channel, and no row of the transform. A batch of nodes is a pool of distinct
rows and, for each node, the row at each of its positions. Equal pairs are combined once, so equal channels cost one
convolution a node and shortening about two.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from .._codes import Kernel, Rule, rules
from .._support import Array
from .models.model import Model, Rules

_BATCH_BYTES = 2**23
_MAX_POOL_BYTES = 2**30


class Channels(NamedTuple):
    rows: Array
    members: Array  # [nodes, positions] into rows; one column if each node's positions are all alike


Nodes = tuple[Array, int, Channels]  # each node's first column, the number of columns below each, and their channels


def evolve(
    model: Rules, root: Channels, kernels: Sequence[Kernel], wanted: Array, merged: Array | None = None
) -> Iterator[Nodes]:
    """Yield the wanted columns, depth first and in batches. A node whose columns are all merged comes as a whole.

    The root may be all nodes of a later stage, such as the levels of a multilevel code.
    """

    def descend(nodes: Array, channels: Channels, level: int) -> Iterator[Nodes]:
        keep = needed[level][nodes]
        nodes, members = nodes[keep], channels.members[keep]
        if (members == members[:, :1]).all():
            members = members[:, :1]
        if (ends := is_end[level][nodes]).any():
            span = len(wanted) // len(needed[level])
            yield nodes[ends] * span, span, Channels(channels.rows, members[ends])
            nodes, members = nodes[~ends], members[~ends]
        if not len(nodes):
            return
        kernel = kernels[level]
        per_node = len(channels.rows) / len(keep) * model.row_bytes + members.shape[1] * 8
        batch = max(1, int(_BATCH_BYTES / per_node))
        for first in range(0, len(nodes), batch):
            parents = Channels(channels.rows, members[first : first + batch])
            children = _side_by_side([_child(model, rule, parents) for rule in rules(kernel)])
            numbers = nodes[first : first + batch] * kernel.size + np.arange(kernel.size)[:, None]
            yield from descend(numbers.ravel(), children, level + 1)

    needed = _on_every_level(kernels, wanted, np.any)
    is_end = [*_on_every_level(kernels, np.zeros_like(wanted) if merged is None else merged, np.all)[:-1], wanted]
    return descend(np.arange(len(root.members)), root, list(map(len, needed)).index(len(root.members)))


def spans(kernels: Sequence[Kernel], merged: Array) -> Array:
    """For each column, the number of columns in the node that `evolve` yields it in."""
    sizes = ((own, len(merged) // len(own)) for own in _on_every_level(kernels, merged, np.all))
    return np.maximum(np.max([np.repeat(own * size, size) for own, size in sizes], axis=0), 1)


def _on_every_level(kernels: Sequence[Kernel], columns: Array, join: Any) -> list[Array]:
    levels = [columns]
    for kernel in reversed(kernels):
        levels.insert(0, join(levels[0].reshape(-1, kernel.size), axis=1))
    return levels


def combine(model: Rules, operation: str, a: Channels, b: Channels) -> Channels:
    """The model's "variable_node" or "check_node", position by position."""
    operands, members = _distinct(model, [a, b])
    return Channels(getattr(model, operation)(*operands), members)


def _child(model: Rules, rule: Rule, parents: Channels) -> Channels:
    arity = len(rule.flips)
    alike = parents.members.shape[1] == 1
    blocks = [parents.members] * arity if alike else np.split(parents.members, arity, axis=1)
    registers = [Channels(parents.rows, block) for block in blocks]
    for operation, target, other in rule.steps:
        registers[target] = combine(model, operation, registers[target], registers[other])
    operands, members = _distinct(model, [registers[register] for register in rule.inputs])
    if rule.has_formula:
        return Channels(operands[0], members)
    return Channels(cast(Model, model).marginal(rule.word_matrix, operands), members)


def _distinct(model: Rules, operands: list[Channels]) -> tuple[list[Array], Array]:
    """The operands' rows for each distinct combination, and the combination at each position."""
    first, combination = np.zeros(1, np.int64), np.zeros(operands[0].members.size, np.int64)
    for rows, members in operands:
        first, combination = _numbered(combination * len(rows) + members.ravel(), len(first) * len(rows))
    check_pool(model, len(first))
    picked = [operands[0].rows[operands[0].members.ravel()[first]]]
    for rows, members in operands[1:]:  # the same object twice lets a model do half the work
        same = rows is operands[0].rows and np.array_equal(members, operands[0].members)
        picked.append(picked[0] if same else rows[members.ravel()[first]])
    return picked, combination.reshape(operands[0].members.shape)


def _numbered(keys: Array, limit: int) -> tuple[Array, Array]:
    """A place of each distinct key, and each key's rank among those. Keys are below limit."""
    if limit > 8 * len(keys):
        return np.unique(keys, return_index=True, return_inverse=True)[1:]
    places = np.full(limit, -1)
    places[keys] = np.arange(len(keys))
    return places[places >= 0], (np.cumsum(places >= 0) - 1)[keys]


def _side_by_side(children: list[Channels]) -> Channels:
    offsets = np.cumsum([0] + [len(child.rows) for child in children])
    members = [child.members + offset for child, offset in zip(children, offsets, strict=False)]
    return Channels(np.concatenate([child.rows for child in children]), np.concatenate(members))


def check_pool(model: Rules, channels: int) -> None:
    if channels * model.row_bytes > _MAX_POOL_BYTES:
        raise ValueError(
            f"the positions give {channels} different channels, past the limit of "
            f"{_MAX_POOL_BYTES // model.row_bytes} on this grid; use a periodic pattern or a smaller Q"
        )
