"""How reliable each bit or column of a mother code is on a channel."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .._channels.base import Channel, check_channel
from .._channels.binary import BEC
from .._codes.kernel import Kernel, product_size
from .._types import Array
from .erasure import CERTAIN, ErasureModel
from .grid import Grid, check_grid
from .model import Model
from .quantized import GridModel
from .walk import Channels, evolve


def _no_positions() -> Array:
    return np.zeros(0, np.int64)


@dataclass(frozen=True, eq=False)
class Frame:
    """A code before its information is placed: the transform, and which positions are sent."""

    kernels: tuple[Kernel, ...]
    column_length: int = 1
    punctured: Array = field(default_factory=_no_positions)
    shortened: Array = field(default_factory=_no_positions)

    @property
    def columns(self) -> int:
        return product_size(self.kernels)

    @property
    def length(self) -> int:
        return self.columns * self.column_length

    @property
    def n(self) -> int:
        return self.length - len(self.punctured) - len(self.shortened)


class Reliability(NamedTuple):
    log_pair_errors: Array  # [columns, column_length]: ln P(f_i, w); for w = 1 the paper's ln E_i
    badness: Array  # [columns]


def choose_model(channel: Channel, n: int, grid: Grid | None) -> Model:
    grid = check_grid(grid)
    if all(isinstance(part, BEC) for part in check_channel(channel)._parts(n)[0]):
        return ErasureModel("exact erasure recursion")
    return GridModel(grid)


def reliability(model: Model, channel: Channel, frame: Frame, wanted: Array | None = None) -> Reliability:
    """Columns that are not wanted are skipped and reported as perfect."""
    parts, sent = channel._parts(frame.n)
    members = np.full(frame.length, -1)
    members[frame.punctured], members[frame.shortened] = len(parts), len(parts) + 1
    members[members < 0] = sent
    root = Channels(model.start([*parts, BEC(1), BEC(0)]), members[None])
    result = Reliability(np.full((frame.columns, frame.column_length), -np.inf), np.full(frame.columns, -np.inf))
    wanted = np.ones(frame.columns, bool) if wanted is None else wanted
    for columns, leaves in evolve(model, root, frame.kernels, wanted):
        rows = _one_row_each(model, leaves)
        if frame.column_length > 1:
            result.log_pair_errors[columns] = model.log_pair_errors(rows, frame.column_length)
        result.log_pair_errors[columns, 0] = model.log_error(rows)
        result.badness[columns] = model.badness(rows)
    return result


def _one_row_each(model: Model, leaves: Channels) -> Array:
    """A column whose rows see different channels gets their average; shortened rows hold no code bits."""
    if leaves.members.shape[1] == 1:
        return leaves.rows[leaves.members[:, 0]]
    used = model.log_error(leaves.rows)[leaves.members] > -CERTAIN / 2
    used[~used.any(axis=1)] = True
    return model.mix(leaves.rows, leaves.members, used / used.sum(axis=1, keepdims=True))
