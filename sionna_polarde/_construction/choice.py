"""Choose the best of several frames."""

from collections.abc import Callable
from typing import NamedTuple

from .._density.frame import Frame
from .._density.grid import Grid
from .._density.model import Model
from .._density.quantized import GridModel
from .._types import Array

_LONG = 2**15
_COARSE = Grid(Q=128)


class NoSuchCode(ValueError):
    """No code of this kind has the dimension asked for."""


class Placement(NamedTuple):
    log_bound: float
    choice: Array  # per bit or column


def best_placement(
    frames: list[Frame], model: Model, place: Callable[[Model, Frame], Placement | None]
) -> tuple[Frame, Array] | None:
    """The frame with the least error bound. Long ones compete on a coarse grid first."""
    if len(frames) > 1 and frames[0].length > _LONG and isinstance(model, GridModel):
        scouted = _best(frames, GridModel(_COARSE, model.seed), place)
        frames = [scouted[0]] if scouted else []
    return _best(frames, model, place)


def _best(
    frames: list[Frame], model: Model, place: Callable[[Model, Frame], Placement | None]
) -> tuple[Frame, Array] | None:
    placed = [(placement, frame) for frame in frames if (placement := place(model, frame))]
    if not placed:
        return None
    placement, frame = min(placed, key=lambda pair: pair[0].log_bound)
    return frame, placement.choice
