"""How reliable each bit or column of a mother code is on a channel."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._channels import BEC, Channel, check_channel
from .._codes import has_formulas
from .._engine import Arithmetic
from .._support import Array, checks, progress_bar
from .evolution import Channels, check_pool, evolve
from .grid import Grid, check_grid
from .models.erasure import ErasureModel
from .models.gaussian_approximation import GaussianModel
from .models.minsum import MinSumModel
from .models.model import Model
from .models.quantized import GridModel
from .mother_code import MotherCode

METHODS = ("density", "gaussian", "bhattacharyya")
_EXACT = Arithmetic()


class Reliability(NamedTuple):
    log_pair_errors: Array  # [columns, column_length]: ln P(f_i, w); for w = 1 the paper's ln E_i
    badness: Array  # [columns]


def choose_model(
    channel: Channel,
    mother: MotherCode,
    arithmetic: Arithmetic = _EXACT,
    grid: Grid | None = None,
    method: str = "density",
    seed: int = 0,
) -> Model:
    grid, seed = check_grid(grid), checks.integer("seed", seed, 0)
    parts, has_rules = check_channel(channel)._parts(mother.n)[0], all(map(has_formulas, mother.kernels))
    method, (is_exact, quantization) = checks.choice("method", method, METHODS), arithmetic
    arithmetic.check(mother.kernels, mother.column_length)
    if not is_exact and method != "density":
        raise ValueError(f'method="{method}" knows the exact rule only; min-sum and fixed point need method="density"')
    if method == "gaussian":
        return GaussianModel()
    if quantization is None and all(isinstance(part, BEC) for part in parts):  # where min-sum is exact
        return ErasureModel("exact erasure recursion")
    if method == "bhattacharyya":
        return ErasureModel("Bhattacharyya bound")
    if not is_exact and not has_rules:
        raise ValueError('min-sum is modelled for kernels with a formula for every bit; use check_node="exact"')
    model = GridModel(grid, None if has_rules else seed) if is_exact else MinSumModel(grid, quantization)
    check_pool(model, len(parts))
    return model


def reliability(
    model: Model,
    channel: Channel,
    mother: MotherCode,
    wanted: Array | None = None,
    uncoded: Array | None = None,
    on_unequal_rows: Callable[[int, Array, Array], None] | None = None,
) -> Reliability:
    """Columns that are not wanted are skipped and reported as perfect.

    SC decides a rate-1 node, whose columns are all uncoded, by the signs of its LLRs. Its first column then gets the
    chance that any of these is wrong, in place of ln P(f, 1), and its others are skipped.

    A column whose rows see different channels gets their average, which can be far too hopeful. So it is also given to
    on_unequal_rows, with the distinct channels and the one that each row sees.
    """
    log_pair_errors = np.full((mother.columns, mother.column_length), -np.inf)
    badness = np.full(mother.columns, -np.inf)
    wanted = np.ones(mother.columns, bool) if wanted is None else wanted
    count = wanted.sum() + 1
    with progress_bar("density evolution", None) as bar:
        for columns, span, leaves in evolve(model, mother.root(model, channel), mother.kernels, wanted, uncoded):
            bar.update(len(columns) * span / count)
            if uncoded is not None and (whole := uncoded[columns]).any():
                logs = model.log_error(leaves.rows)[leaves.members[whole]]
                log_pair_errors[columns[whole], 0] = _log_of_any(logs, span * mother.column_length)
                columns, leaves = columns[~whole], Channels(leaves.rows, leaves.members[~whole])
            if len(columns):
                rows = leaves.rows[leaves.members[:, 0]]
                if leaves.members.shape[1] > 1:
                    used = ~(mother.zeroed[columns] | mother.hidden[columns])  # hold code bits, and are seen
                    used[~used.any(axis=1)] = True
                    rows = model.mix(leaves.rows, leaves.members, used / used.sum(axis=1, keepdims=True))
                    for column, members, own in zip(columns.tolist(), leaves.members, used, strict=True):
                        if on_unequal_rows and np.ptp(members[own]):
                            distinct, places = np.unique(members, return_inverse=True)
                            on_unequal_rows(column, leaves.rows[distinct], places)
                if mother.column_length > 1:
                    log_pair_errors[columns] = model.log_pair_errors(rows, mother.column_length)
                log_pair_errors[columns, 0] = model.log_error(rows)
                badness[columns] = model.badness(rows)
    return Reliability(log_pair_errors, badness)


@np.errstate(divide="ignore")
def _log_of_any(log_errors: Array, positions: int) -> Array:
    return np.log(-np.expm1(positions * np.log1p(-np.exp(log_errors)).mean(axis=1)))
