"""Choose the best of several mother codes, which are the ways to shorten, puncture and order a mother code."""

from collections.abc import Callable
from typing import NamedTuple

from ..._density import Grid, GridModel, Model, MotherCode
from ..._support import Array

_LONG = 2**15
COARSE = Grid(Q=128)


class NoSuchCode(ValueError):
    """No code of this kind has the dimension asked for."""


class Placement(NamedTuple):
    """Where the information goes on a mother code."""

    mother: MotherCode
    log_bound: float
    choice: Array  # the frozen positions, or each column's code


def coarse_model(model: Model, mother: MotherCode) -> Model | None:
    """The same model on a coarse grid, if the code is long."""
    if isinstance(model, GridModel) and model.grid != COARSE and mother.length > _LONG:
        return GridModel(COARSE, model.seed)
    return None


def best_placement(
    mothers: list[MotherCode], model: Model, place: Callable[[Model, MotherCode], Placement | None]
) -> Placement | None:
    """On the mother code with the least error bound. Long ones compete on a coarse grid first."""
    if len(mothers) > 1 and (coarse := coarse_model(model, mothers[0])):
        winner = best_placement(mothers, coarse, place)
        mothers = [winner.mother] if winner else []
    placements = filter(None, (place(model, mother) for mother in mothers))
    return min(placements, key=lambda placement: placement.log_bound, default=None)
